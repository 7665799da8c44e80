import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.io.detect import open_recording
from stereo_slam.io.trajectories import write_kitti

POSES = np.array([rigs.true_pose(index) for index in range(9)])


def write_data_set(root, left=0):
    """An excerpt: times and poses go on after the images end. Camera 2 is 6 cm left of camera 0."""
    folder = root / "sequences" / "04"
    names = [f"image_{camera}/{{:06}}.png" for camera in (left, left + 1)]
    (rigs.write_folders(folder, rigs.IDEAL, 4, names) / "camchain.yaml").unlink()
    rows = (
        f"P{n}: 250 0 159.5 {tx} 0 250 119.5 0 0 0 1 0" for n, tx in enumerate((0, -30, 15, -20))
    )
    (folder / "calib.txt").write_text("\n".join(rows))
    np.savetxt(folder / "times.txt", np.arange(9) * 0.125)
    (root / "poses").mkdir()
    write_kitti(root / "poses" / "04.txt", POSES)
    return folder


def test_stamps_and_truth_follow_the_frame_numbers(tmp_path):
    folder = write_data_set(tmp_path)
    for name in ("image_0/000000.png", "image_1/000000.png", "image_1/000002.png"):
        (folder / name).unlink()
    recording = open_recording(tmp_path)
    rigs.assert_same_rig(recording.calibration, rigs.IDEAL)
    assert [pair.stamp_ns for pair in recording.pairs()] == [125_000_000, 375_000_000]
    assert recording.truth.stamps_ns.tolist() == [125_000_000, 375_000_000]
    assert np.allclose(recording.truth.poses, POSES[[1, 3]])


def test_the_colour_pair_has_its_own_baseline_and_place(tmp_path):
    recording = open_recording(write_data_set(tmp_path, left=2))
    assert recording.calibration.baseline_m == pytest.approx(0.14)
    assert np.allclose(recording.truth.poses[0, :3, 3], [-0.06, 0, 0])


def test_bad_truth_is_a_warning_but_bad_times_are_refused(tmp_path):
    folder = write_data_set(tmp_path)
    (folder / "poses.txt").write_text("1 2 3")
    recording = open_recording(folder)
    assert recording.truth is None
    assert "poses.txt" in recording.warnings[0]
    (folder / "times.txt").write_text("0\n0.1")
    with pytest.raises(StereoSlamError, match="2 stamps, too few for the 4 images"):
        open_recording(folder)


def test_a_missing_calibration_is_named(tmp_path):
    (write_data_set(tmp_path) / "calib.txt").unlink()
    with pytest.raises(StereoSlamError, match=r"calib\.txt is missing"):
        open_recording(tmp_path)


def test_a_raw_drive_moves_along_the_optical_axis_at_the_logged_speed(real_data):
    recording = open_recording(real_data / "kitti_raw")
    poses, stamps_ns = recording.truth.poses, recording.truth.stamps_ns
    x, y, z = (se3.invert(poses[0]) @ poses[2])[:3, 3] / ((stamps_ns[2] - stamps_ns[0]) / 1e9)
    assert z == pytest.approx(3.5, abs=0.5)  # 0.2 s of GPS positions are this noisy
    assert max(abs(x), abs(y)) < 0.3
    assert poses[0, 2, 1] < -0.99  # the camera's y axis points down
    assert recording.calibration.is_rectified
    assert stamps_ns[0] == 1317042272351950336
