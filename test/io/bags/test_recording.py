from dataclasses import replace

import numpy as np
import pytest
import rigs
from bag_writer import FRAMES, IMAGES, open_bag, write_bag

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.io.detect import open_recording

PAIRS = rigs.pairs(rigs.IDEAL, 10)
MOUNT = se3.from_vector(np.array([0.4, 0.1, 0.8, 0, 0.3, 0.1]))


def assert_pairs(recording, expected):
    found = list(recording.pairs())
    assert [pair.stamp_ns for pair in found] == [pair.stamp_ns for pair in expected]
    for pair, wanted in zip(found, expected, strict=True):
        assert np.array_equal([pair.left, pair.right], [wanted.left, wanted.right])


def test_late_right_stamps_a_dropped_image_and_late_camera_info(tmp_path):
    late = [replace(pair, skew_ns=5_000_000) for pair in PAIRS]
    with open_bag(tmp_path / "bag") as bag:
        bag.pairs(late[:4], compressed=True)
        bag.image(IMAGES[0], late[4].stamp_ns, late[4].left, compressed=True)
        bag.pairs(late[5:], compressed=True)
        bag.infos(rigs.IDEAL)
    recording = open_recording(tmp_path / "bag")
    assert_pairs(recording, late[:4] + late[5:])
    assert recording.warnings == ["Images skipped for want of a partner: 1."]


def test_unsynchronised_cameras_are_named(tmp_path):
    write_bag(tmp_path / "bag", rigs.IDEAL, [replace(p, skew_ns=45_000_000) for p in PAIRS])
    with pytest.raises(StereoSlamError, match=r"45\.0 ms apart"):
        open_recording(tmp_path / "bag")


def test_repeated_and_late_stamps_are_skipped_and_a_loop_is_kept(tmp_path):
    order = [0, 1, 1, 2, 4, 3, 5, 6, 7, 8, 0, 9, 0, 1, 2]
    recording = open_recording(write_bag(tmp_path / "bag", rigs.IDEAL, [PAIRS[i] for i in order]))
    assert_pairs(recording, [PAIRS[i] for i in (0, 1, 2, 4, 5, 6, 7, 8, 9, 0, 1, 2)])
    late, jumps = recording.warnings
    assert late.endswith("late stamp: 3.") and jumps.endswith("afresh: 1.")


def test_zero_stamps_give_way_to_the_time_of_recording(tmp_path):
    with open_bag(tmp_path / "bag") as bag:
        for pair in PAIRS:
            bag.pairs([replace(pair, stamp_ns=0)])
            bag.infos(rigs.IDEAL)
    recording = open_recording(tmp_path / "bag")
    assert np.diff([pair.stamp_ns for pair in recording.pairs()]).tolist() == [4_000_000] * 9
    assert "stamps are zero" in recording.warnings[0]


@pytest.mark.parametrize(("storage", "topic"), [("mcap", "/tf_static"), ("ros1", "/tf")])
def test_baseline_and_mount_come_from_tf(tmp_path, storage, topic):
    with open_bag(tmp_path / "a.bag", storage) as bag:
        bag.infos(rigs.IDEAL, tx=(0, 0))
        bag.pairs(PAIRS[:2])
        bag.transform("base_link", "camera_link", MOUNT, topic)
        bag.transform("camera_link", FRAMES[0], se3.BODY_T_OPTICAL, topic)
        bag.transform("camera_link", FRAMES[1], se3.BODY_T_OPTICAL @ rigs.IDEAL.left_T_right, topic)
    recording = open_recording(tmp_path / "a.bag")
    rigs.assert_same_rig(recording.calibration, rigs.IDEAL)
    assert np.allclose(recording.base_T_camera, MOUNT @ se3.BODY_T_OPTICAL)
    assert recording.warnings == []


def test_a_camera_absent_from_tf_looks_forward(tmp_path):
    with open_bag(tmp_path / "bag") as bag:
        bag.infos(rigs.IDEAL)
        bag.pairs(PAIRS[:1])
        bag.transform("base_link", "lidar", MOUNT)
    recording = open_recording(tmp_path / "bag")
    assert np.array_equal(recording.base_T_camera, se3.BODY_T_OPTICAL)
    assert FRAMES[0] in recording.warnings[0]


def test_without_camera_info_a_file_is_asked_for(tmp_path):
    with open_bag(tmp_path / "bag") as bag:
        bag.pairs(PAIRS[:2])
    with pytest.raises(StereoSlamError, match=r"no CameraInfo.*--calibration"):
        open_recording(tmp_path / "bag")
    file = rigs.write_kalibr(tmp_path / "camchain.yaml", rigs.IDEAL)
    assert_pairs(open_recording(tmp_path / "bag", [file]), PAIRS[:2])


def test_both_views_in_one_image(tmp_path):
    with open_bag(tmp_path / "bag") as bag:
        for pair in PAIRS[:3]:
            bag.image("/usb_cam/image_raw", pair.stamp_ns, np.hstack([pair.left, pair.right]))
    with pytest.raises(StereoSlamError, match="only one camera"):
        open_recording(tmp_path / "bag")
    file = rigs.write_kalibr(tmp_path / "camchain.yaml", rigs.IDEAL)
    assert_pairs(open_recording(tmp_path / "bag", [file]), PAIRS[:3])
