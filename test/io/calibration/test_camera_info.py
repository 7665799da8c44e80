from dataclasses import replace

import numpy as np
import pytest
import rigs
from bag_writer import BagWriter

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.calibration import along_x
from stereo_slam.io.calibration import calibration_from_camera_info


def infos(calibration, tx=None):
    return BagWriter().make_infos(calibration, tx)


@pytest.mark.parametrize("is_ros1", [False, True])
@pytest.mark.parametrize("name", ["IDEAL", "SHIFTED", "DISTORTED", "RATIONAL"])
def test_the_rig_is_recovered(name, is_ros1):
    rig = getattr(rigs, name)
    found = calibration_from_camera_info(*BagWriter(is_ros1=is_ros1).make_infos(rig))
    rigs.assert_same_rig(found, rig)
    rigs.assert_same_rig((found, *found.alternatives)[-1], rigs.projections(rig)[1])


def test_tx_may_be_measured_from_either_camera():
    rigs.assert_same_rig(calibration_from_camera_info(*infos(rigs.IDEAL, (30, 0))), rigs.IDEAL)


@pytest.mark.parametrize("name", ["IDEAL", "DISTORTED"])
def test_tf_gives_the_baseline_where_tx_is_zero(name):
    rig = getattr(rigs, name)
    rigs.assert_same_rig(calibration_from_camera_info(*infos(rig, (0, 0)), rig.left_T_right), rig)


def test_two_fisheyes_calibrated_one_by_one_are_joined_by_tf():
    messages = infos(rigs.IDEAL, (0, 0))
    for message in messages:
        message.distortion_model, message.p[:] = "equidistant", 0
        message.k, message.d = rigs.FISHEYE.left.matrix.ravel(), [*rigs.FISHEYE.left.distortion, 0]
    found = calibration_from_camera_info(*messages, rigs.FISHEYE.left_T_right)
    rigs.assert_same_rig(found, rigs.FISHEYE)


def test_tx_is_believed_before_tf():
    found = calibration_from_camera_info(*infos(rigs.IDEAL), along_x(0.5))
    assert found.baseline_m == pytest.approx(0.12)


@pytest.mark.parametrize(
    ("tx", "cause"),
    [
        ((0, 0), "Tx is 0.*TF"),
        ((-30, -30), "same Tx"),
        ((0, 30), "wrong sign"),
        ((-30, 0), "swapped"),
        ((0, -30_000), "millimetres"),
        ((0, -0.12), r"-fx \* baseline"),
        ((0, np.nan), "not all numbers"),
    ],
)
def test_a_bad_tx_is_named(tx, cause):
    with pytest.raises(StereoSlamError, match=f"CameraInfo.*{cause}"):
        calibration_from_camera_info(*infos(rigs.IDEAL, tx))


@pytest.mark.parametrize(
    ("change", "cause"),
    [
        ({"k": np.zeros(9), "p": np.zeros(12)}, "not calibrated"),
        ({"distortion_model": "double_sphere"}, "double_sphere"),
        ({"width": 640}, "one resolution"),
    ],
)
def test_a_bad_camera_is_named(change, cause):
    left, right = infos(rigs.IDEAL)
    with pytest.raises(StereoSlamError, match=cause):
        calibration_from_camera_info(left, replace(right, **change))


def test_binning_and_a_region_change_the_pixel_grid():
    messages = infos(rigs.IDEAL)
    for message in messages:
        message.binning_x = message.binning_y = 2
        message.roi = replace(message.roi, x_offset=40, width=240, height=240)
    found = calibration_from_camera_info(*messages)
    assert (found.size, found.baseline_m) == ((120, 120), pytest.approx(0.12))
    assert found.left.matrix[0].tolist() == [125, 0, 59.75]
