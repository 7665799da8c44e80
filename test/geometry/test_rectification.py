from dataclasses import replace

import cv2
import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.calibration import Lens
from stereo_slam.geometry.rectification import Rectifier

RIGS = {name: getattr(rigs, name) for name in ("SHIFTED", "DISTORTED", "RATIONAL", "FISHEYE")}
each_rig = pytest.mark.parametrize("calibration", RIGS.values(), ids=RIGS)


@each_rig
def test_disparity_gives_the_true_depth(calibration):
    rectifier = Rectifier(calibration)
    camera, (left, right) = rectifier.camera, rectifier.rectify(*rigs.views(calibration))
    across = np.linspace(-0.3, 0.3, 9)  # on the far wall, which faces the camera
    rays = np.array([[x, y, 1] for x in across for y in across / 2])
    expected = camera.project(rays * rigs.trace(rays, rectifier.raw_T_rectified)[1][:, None])
    start = expected[:, :2].astype(np.float32)
    found = cv2.calcOpticalFlowPyrLK(left, right, start, None, winSize=(15, 15))[0]
    errors = start - found - expected[:, 2:] * [1, 0]
    assert abs(np.median(errors, axis=0)).max() < 0.03
    assert np.percentile(abs(errors), 90) < 0.15


@each_rig
def test_no_pixel_comes_from_outside_the_images_and_little_view_is_lost(calibration):
    rectifier = Rectifier(calibration)
    camera = rectifier.camera
    inside = np.zeros(rigs.SIZE[::-1], np.uint8)
    inside[1:-1, 1:-1] = 255  # so that whatever is taken from the rim or beyond it is black
    for image in rectifier.rectify(inside, inside):
        assert image.shape == (camera.height, camera.width)
        assert image[2:-2, 2:-2].min() > 0
    assert camera.fx == pytest.approx(calibration.left.matrix[0, 0], rel=0.15)
    assert camera.width / camera.fx > 0.95 * rigs.SIZE[0] / calibration.left.matrix[0, 0]


def test_rectified_images_are_not_touched():
    left, right = rigs.views(rigs.IDEAL)
    rectifier = Rectifier(rigs.IDEAL)
    assert rectifier.rectify(left, right)[0] is left
    assert np.allclose(rectifier.camera.matrix, rigs.IDEAL.left.matrix)
    assert np.allclose(rectifier.raw_T_rectified, np.eye(4))


def test_a_left_image_that_only_needs_cropping_is_not_blurred():
    rectifier = Rectifier(rigs.SHIFTED)
    raw = rigs.views(rigs.SHIFTED)
    left = rectifier.rectify(*raw)[0]
    x, y = np.round(rigs.SHIFTED.left.matrix[:2, 2] - rectifier.camera.matrix[:2, 2]).astype(int)
    assert np.array_equal(left, raw[0][y : y + left.shape[0], x : x + left.shape[1]])


def test_the_view_stops_where_the_distortion_model_folds_back():
    lens = Lens(rigs.IDEAL.left.matrix, np.array([-0.5, 0, 0, 0, 0]))  # folds at radius 0.82
    camera = Rectifier(replace(rigs.IDEAL, left=lens, right=lens)).camera
    assert 0.5 < camera.cx / camera.fx < 0.82


def test_images_of_another_size_are_refused():
    with pytest.raises(StereoSlamError, match=r"160x120.*320x240"):
        Rectifier(rigs.DISTORTED).rectify(*np.zeros((2, 120, 160), np.uint8))


def test_cameras_that_share_no_view_are_refused():
    lens = Lens.from_intrinsics(1500, 1500, 160, 120)
    apart = se3.from_vector(np.array([0.1, 0, 0, 0, 0.4, 0]))
    with pytest.raises(StereoSlamError, match="almost no view"):
        Rectifier(replace(rigs.IDEAL, left=lens, right=lens, left_T_right=apart))


@pytest.mark.parametrize(
    ("pose", "cause"),
    [
        ([120, 0, 0, 0, 0, 0], "millimetres"),
        ([2.6, 0, 0, 0, 0, 0], "chessboard squares"),
        ([-0.12, 0, 0, 0, 0, 0], "wrong sign"),
        ([0, 0, 0, 0, 0, 0], "baseline is 0"),
        ([0, -0.12, 0, 0, 0, 0], "side by side"),
        ([0.12, 0, 0, 0, 1.5, 0], "turned 86 degrees"),
    ],
)
def test_an_impossible_rig_is_named(pose, cause):
    with pytest.raises(StereoSlamError, match=cause):
        replace(rigs.IDEAL, left_T_right=se3.from_vector(np.array(pose, float)))


@pytest.mark.parametrize("size", [(100_000, 100_000), (8, 8), (-640, 480)])
def test_an_absurd_size_is_refused(size):
    with pytest.raises(StereoSlamError, match="48 to 5000"):
        replace(rigs.IDEAL, size=size)
