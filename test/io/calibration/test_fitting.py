from dataclasses import replace

import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.calibration import fit_calibration

BOTH = replace(rigs.DISTORTED, alternatives=(rigs.projections(rigs.DISTORTED)[1],))
BLANK = np.zeros((2, 240, 320), np.uint8)


@pytest.mark.parametrize("topic", ["", "left/image_raw", "left/image_rect"])
def test_the_images_tell_whether_they_are_rectified_whatever_their_name(topic):
    raw, rectified = rigs.views(rigs.DISTORTED), rigs.driver_rectified(rigs.DISTORTED)
    assert not fit_calibration(BOTH, [BLANK, raw], topic=topic).is_rectified
    assert fit_calibration(BOTH, [BLANK, rectified], topic=topic).is_rectified


def test_the_name_decides_where_the_images_cannot():
    assert fit_calibration(BOTH, [BLANK], topic="left/image_rect").is_rectified
    assert not fit_calibration(BOTH, [BLANK], topic="direct/left/image").is_rectified


def test_the_setting_overrules_both():
    assert fit_calibration(BOTH, [rigs.views(rigs.DISTORTED)], "rectified").is_rectified
    with pytest.raises(StereoSlamError, match="describes only raw images"):
        fit_calibration(rigs.DISTORTED, [BLANK], "rectified")


@pytest.mark.parametrize("stated", [rigs.SIZE, None])
@pytest.mark.parametrize("shape", [(120, 160), (480, 640), (240, 640)])
def test_a_size_that_is_not_the_calibrations_is_named(stated, shape):
    with pytest.raises(
        StereoSlamError, match=f"size is {shape[1]}x{shape[0]}, but the calibration"
    ):
        fit_calibration(replace(rigs.IDEAL, size=stated), [np.zeros((2, *shape), np.uint8)])


def test_an_unstated_size_is_taken_from_the_images():
    assert fit_calibration(replace(rigs.IDEAL, size=None), [BLANK]).size == rigs.SIZE
