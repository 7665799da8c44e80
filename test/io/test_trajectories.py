import numpy as np
import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.trajectories import read_trajectory, write_kitti, write_tum

POSES = se3.from_vector(np.random.default_rng(0).normal(size=(4, 6)))
TUM = "1403636584.5 1.5 -2 3 0 0 0.6 0.8"
EUROC = "1403636584500000000,1.5,-2,3,0.8,0,0,0.6"


def test_round_trips_keep_poses_and_every_nanosecond(tmp_path):
    stamps_ns = np.array([-1_500_000_001, 0, 7, 1_403_636_584_603_560_123])
    write_tum(tmp_path / "tum", Trajectory(POSES, stamps_ns))
    write_kitti(tmp_path / "kitti", POSES)
    tum, kitti = read_trajectory(tmp_path / "tum"), read_trajectory(tmp_path / "kitti")
    assert tum.stamps_ns.tolist() == stamps_ns.tolist()
    assert kitti.stamps_ns is None
    np.testing.assert_allclose([tum.poses, kitti.poses], [POSES, POSES], atol=1e-8)


def test_a_run_that_tracked_nothing_writes_empty_files(tmp_path):
    write_tum(tmp_path / "tum", Trajectory(POSES[:0], np.empty(0, int)))
    write_kitti(tmp_path / "kitti", POSES[:0])
    assert (tmp_path / "tum").read_bytes() == (tmp_path / "kitti").read_bytes() == b""


@pytest.mark.parametrize(
    "content",
    [
        f"# stamp tx ty tz qx qy qz qw\r\n\r\n{TUM}  # first\r\n".encode("utf-16"),
        f"Monday's run\ntime x y z\n{TUM}".encode("utf-8-sig"),
        TUM.replace(" ", ",").encode(),
        TUM.replace(" ", "\t").replace(".", ",").encode(),
        TUM.replace(" ", ";").replace(".", ",").encode() + b";;\n;;;;\n",
        b"1403636584500000000.000000 1.5 -2 3 0 0 0.6 0.8",
        EUROC.encode(),
        b"t,x,y,z,qw,qx,qy,qz,vx,vy,vz,note\n" + EUROC.encode() + b",0,0,0,first pose",
        (EUROC + ", 0" * 9).encode(),
        b"#timestamp, x, y, z, q_RS_w [], q_RS_x []\n" + EUROC.replace(",", "\t").encode(),
        b"t,x,y,z,qx,qy,qz,qw\n1403636584500000000,1.5,-2,3,0,0,0.6,0.8",
    ],
)
def test_the_same_pose_however_it_was_saved(tmp_path, content):
    (tmp_path / "file").write_bytes(content)
    trajectory = read_trajectory(tmp_path / "file")
    assert trajectory.stamps_ns.tolist() == [1403636584500000000]
    expected = se3.from_quaternion(np.array([1.5, -2, 3]), np.array([0, 0, 0.6, 0.8]))
    np.testing.assert_allclose(trajectory.poses, [expected])


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ("# nothing\n", "holds no poses"),
        ("1 2 3\n", "Line 1 .* 3 values"),
        (f"{TUM}\n{TUM[:20]}", "Line 2 .* unlike the 8"),
        (f"{TUM}\n\n{TUM.replace('1.5', 'nan')}", "Line 3 .* finite"),
        (TUM.replace("1.5", "oops"), "oops"),
        ("1 0 0 0 0 0 0 0", "unit quaternion"),
        ("1e30 0 0 0 0 0 0 1", "neither seconds"),
        ("1 " * 12, "not 3x4 pose"),
    ],
)
def test_a_bad_file_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "file").write_text(content)
    with pytest.raises(StereoSlamError, match=cause):
        read_trajectory(tmp_path / "file")
