import cv2
import numpy as np
import pytest
from slam_runs import scene

from stereo_slam.geometry.matching import match_descriptors
from stereo_slam.tracking.anms import ROBUSTNESS, suppression_radii
from stereo_slam.tracking.features import Detector, describe, spread

NOWHERE = np.zeros((0, 2))


@pytest.mark.parametrize(("count", "taken"), [(1, 0), (2, 0), (400, 0), (400, 30)])
def test_suppression_radii_equal_the_definition(count, taken):
    random = np.random.default_rng(count)
    pixels, strengths = random.uniform(0, [900, 300], (count, 2)), random.lognormal(size=count)
    others = np.r_[random.uniform(0, [900, 300], (taken, 2)), pixels]
    stronger = np.r_[np.full(taken, np.inf), strengths] > ROBUSTNESS * strengths[:, None]
    distances = np.linalg.norm(pixels[:, None] - others, axis=2)
    expected = np.where(stronger, distances, np.inf).min(axis=1)
    assert np.allclose(suppression_radii(pixels, strengths, others[:taken]), expected)


def test_spread_features_cover_more_of_the_image_than_the_strongest():
    pixels, strengths = Detector(4000).detect(scene().render(0)[0])
    chosen, strongest = spread(pixels, strengths, 300, NOWHERE), np.argsort(-strengths)[:300]
    cells = [len(np.unique(pixels[rows] // 32, axis=0)) for rows in (chosen, strongest)]
    assert len(chosen) == 300
    assert cells[0] > 1.5 * cells[1]


def test_descriptors_survive_a_quarter_turn():
    image = scene().render(0)[0]
    pixels, strengths = Detector(4000).detect(image)
    pixels = pixels[spread(pixels, strengths, 200, NOWHERE)]
    turned = np.c_[image.shape[0] - 1 - pixels[:, 1], pixels[:, 0]]
    ours, theirs = match_descriptors(
        describe(image, pixels), describe(cv2.rotate(image, cv2.ROTATE_90_CLOCKWISE), turned), 20
    )
    assert (ours == theirs).sum() > 190


def test_a_blank_image_has_no_features():
    assert Detector(4000).detect(np.zeros((100, 100), np.uint8))[0].shape == (0, 2)
