import numpy as np
import pytest
from slam_runs import scene

from stereo_slam.tracking.features import Detector, spread
from stereo_slam.tracking.stereo import StereoMatcher
from stereo_slam.tracking.view import View


def match(left, right, method="sparse"):
    view = View(left, right, Detector(4000))
    pixels = view.corners[0][spread(*view.corners, 400, np.zeros((0, 2)))]
    return pixels, StereoMatcher(scene().camera, method).match(view, pixels)


@pytest.mark.parametrize("method", ["sparse", "sgbm"])
def test_disparities_are_right_to_a_tenth_of_a_pixel_at_unequal_gain(method):
    left, right = scene().render(0)
    pixels, stereo = match(left, (0.6 * right + 20).astype(np.uint8), method)
    u, v = pixels.astype(int).T
    errors = (stereo.values_px - scene().camera.focal_baseline / scene().depths_m(0)[v, u])[
        stereo.found
    ]
    assert stereo.found.mean() > 0.6
    assert np.median(abs(errors)) < 0.1
    assert abs(np.median(errors)) < 0.03


def test_measures_vertical_misalignment():
    left, right = scene().render(0)
    stereo = match(left, np.roll(right, 1, axis=0))[1]
    assert np.median(stereo.vertical_px[stereo.found]) == pytest.approx(1, abs=0.1)


def test_a_repeating_pattern_is_not_matched():
    tiles = np.tile(scene().render(0)[0][:, 100:120], 32)
    pixels, stereo = match(tiles, np.roll(tiles, -7, axis=1))
    assert not stereo.found[pixels[:, 0] > 60].any()
