import cv2
import numpy as np

from stereo_slam.geometry.matching import match_descriptors

RANDOM = np.random.default_rng(0)
FIRST = RANDOM.integers(0, 256, (80, 32), np.uint8)
SECOND = (FIRST ^ np.packbits(RANDOM.random((80, 256)) < 0.15, axis=1))[::-1][:60].copy()


def test_agrees_with_opencv():
    theirs = cv2.BFMatcher(cv2.NORM_HAMMING, crossCheck=True).match(FIRST, SECOND)
    expected = {(match.queryIdx, match.trainIdx) for match in theirs if match.distance <= 38}
    assert 10 < len(expected) < 50
    assert set(zip(*match_descriptors(FIRST, SECOND, 38), strict=True)) == expected


def test_a_twin_fails_the_ratio_test_unless_it_is_out_of_reach():
    one, twins = FIRST[-1:], SECOND[[0, 0]]
    assert not len(match_descriptors(one, twins, 64, ratio=0.9)[0])
    near = np.array([[100.0, 0]]), np.array([[0.0, 0], [103, 0]]), 5.0
    assert match_descriptors(one, twins, 64, 0.9, near)[1].tolist() == [1]
