"""One rectified image pair, with what is derived from it computed at most once."""

from functools import cached_property

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import plain
from stereo_slam.tracking.features import Detector


class View:
    """The images of one frame."""

    def __init__(self, left: Array, right: Array, detector: Detector) -> None:
        self.left = plain(left, np.uint8)
        self.right = plain(right, np.uint8)
        self._detector = detector

    @cached_property
    def corners(self) -> tuple[Array, Array]:
        """Pixels and strengths of the left image's corners."""
        return self._detector.detect(self.left)

    @cached_property
    def halved(self) -> Array:
        """The left image at half its size; pixel p of the full image is its pixel p / 2."""
        return cv2.pyrDown(self.left)

    @cached_property
    def brightness(self) -> tuple[float, float]:
        """Mean and standard deviation of the left image."""
        mean, deviation = cv2.meanStdDev(self.halved)
        return float(mean[0, 0]), max(float(deviation[0, 0]), 1e-3)
