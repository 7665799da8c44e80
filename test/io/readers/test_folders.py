import shutil

import cv2
import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.io.detect import open_recording
from stereo_slam.io.trajectories import read_trajectory
from stereo_slam.settings import InputSettings


def assert_frames(recording, indices):
    pairs = list(recording.pairs())
    assert len(pairs) == len(indices) == recording.length
    for pair, index in zip(pairs, indices, strict=True):
        assert np.array_equal([pair.left, pair.right], rigs.views(rigs.IDEAL, index))
    return [pair.stamp_ns for pair in pairs]


@pytest.mark.parametrize(
    "names",
    [
        ("left/{}.png", "right/{}.png"),
        ("left/left{}.png", "right/right{}.PNG"),
        ("images_left/cam0_{}_L.bmp", "images_right/cam1_{:04}_R.bmp"),
        ("cam0/data/{:06}.png", "cam1/data/{:06}.png"),
    ],
)
def test_images_are_paired_by_name_in_natural_order_across_gaps(tmp_path, names):
    rigs.write_folders(tmp_path, rigs.IDEAL, 12, names)
    (tmp_path / names[0].format(3)).unlink()
    (tmp_path / names[1].format(7)).unlink()
    (tmp_path / names[0].format(0)).with_name("._0.png").write_text("left by a file manager")
    recording = open_recording(tmp_path, settings=InputSettings(rate_hz=20))
    kept = [0, 1, 2, 4, 5, 6, 8, 9, 10, 11]
    assert assert_frames(recording, kept) == [index * 50_000_000 for index in kept]
    assert "partner: 2" in recording.warnings[0]


def test_names_that_are_stamps_are_paired_by_time(tmp_path):
    rigs.write_folders(
        tmp_path, rigs.IDEAL, 4, ("left/1700000000.{}.png", "right/1700000000.{}05.png")
    )
    (tmp_path / "right" / "1700000000.105.png").unlink()
    recording = open_recording(tmp_path)
    stamps_ns = assert_frames(recording, [0, 2, 3])
    assert stamps_ns == [rigs.START_NS + index * rigs.PERIOD_NS for index in (0, 2, 3)]
    assert next(recording.pairs()).skew_ns == 5_000_000


def test_eurocs_table_gives_stamps_that_the_names_do_not(tmp_path):
    rigs.write_folders(tmp_path, rigs.IDEAL, 3, ("cam0/data/{}.png", "cam1/data/{}.png"))
    rows = "".join(f"{index * 33_000_000},{index}.png\r\n" for index in range(5))
    for camera in ("cam0", "cam1"):
        (tmp_path / camera / "data.csv").write_text("#timestamp [ns],filename\r\n" + rows)
    assert assert_frames(open_recording(tmp_path), [0, 1, 2]) == [0, 33_000_000, 66_000_000]


def test_the_start_can_be_skipped(tmp_path):
    rigs.write_folders(tmp_path, rigs.IDEAL, 4)
    assert_frames(open_recording(tmp_path, settings=InputSettings(first_frame=2)), [2, 3])
    with pytest.raises(StereoSlamError, match="beyond its end"):
        open_recording(tmp_path, settings=InputSettings(first_frame=4))


def test_unreadable_images_become_black_pairs_with_one_warning(tmp_path):
    rigs.write_folders(tmp_path, rigs.IDEAL, 5)
    (tmp_path / "left" / "0.png").write_bytes(b"")
    cv2.imwrite(str(tmp_path / "right" / "3.png"), np.ones((100, 100), np.uint8))
    recording = open_recording(tmp_path)
    for _ in range(2):
        assert [pair.left.any() for pair in recording.pairs()] == [False, True, True, False, True]
    [warning] = recording.warnings
    assert "black ones: 2" in warning and "0.png" in warning


def test_what_is_missing_is_named(tmp_path):
    with pytest.raises(StereoSlamError, match="does not exist"):
        open_recording(tmp_path / "absent")
    with pytest.raises(StereoSlamError, match="no stereo recording"):
        open_recording(tmp_path)
    rigs.write_folders(tmp_path, rigs.IDEAL, 1)
    (tmp_path / "camchain.yaml").unlink()
    with pytest.raises(StereoSlamError, match=r"no calibration.*--calibration"):
        open_recording(tmp_path)
    (tmp_path / "right" / "0.png").unlink()
    with pytest.raises(StereoSlamError, match="make no pair"):
        open_recording(tmp_path)


def test_a_folder_of_recordings_lists_them(tmp_path):
    rigs.write_folders(tmp_path / "set" / "monday", rigs.IDEAL, 1)
    assert open_recording(tmp_path).name == "monday"
    rigs.write_folders(tmp_path / "set" / "friday", rigs.IDEAL, 1)
    with pytest.raises(StereoSlamError, match="set/friday, set/monday"):
        open_recording(tmp_path)


def test_euroc_truth_is_the_cameras_not_the_bodys(real_data):
    recording = open_recording(real_data / "euroc")
    body = read_trajectory(real_data / "euroc" / "groundtruth_tum.txt")
    body_T_camera = se3.invert(body.poses[0]) @ recording.truth.poses[0]
    assert np.allclose(body_T_camera[:3, 3], [-0.0216, -0.0647, 0.0098], atol=1e-4)
    assert (recording.length, next(recording.pairs()).stamp_ns) == (10, 1403636584763555584)


def test_tum_vi_layout(real_data, tmp_path):
    for camera in ("cam0", "cam1"):
        shutil.copytree(real_data / "tumvi" / camera, tmp_path / "mav0" / camera / "data")
    for folder in ("dso", "mav0/mocap0"):
        (tmp_path / folder).mkdir()
    shutil.copy(real_data / "tumvi" / "camchain.yaml", tmp_path / "dso")
    (tmp_path / "mav0/mocap0/data.csv").write_text("1520530308199447626,0,0,0,1,0,0,0\n")
    recording = open_recording(tmp_path)
    assert recording.calibration.left.fisheye
    assert np.allclose(
        se3.invert(recording.truth.poses[0])[:3, 3], [0.047, -0.0478, -0.0697], atol=1e-3
    )
    assert 20 < next(recording.pairs()).left.mean() < 200
