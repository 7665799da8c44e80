"""ORB features: FAST corners ranked by their weaker gradient direction, and oriented BRIEF."""

from itertools import repeat

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel
from stereo_slam.tracking.anms import suppression_radii

BORDER_PX = 8
_MIN_SPACING_PX = 4.0
_THRESHOLDS = (4, 40)
_OFFSETS = np.mgrid[-15:16, -15:16].reshape(2, -1).T
_DISC_MOMENTS = (_OFFSETS * ((_OFFSETS**2).sum(axis=1, keepdims=True) <= 240)).astype(np.float32)


class Detector:
    """Finds corners, with a threshold that follows the contrast of the scene."""

    def __init__(self, candidates: int) -> None:
        self._candidates = candidates
        self._threshold = 14

    def detect(self, image: Array) -> tuple[Array, Array]:
        """Whole-pixel positions (n, 2) and strengths of about the wanted number of candidates."""
        margin = BORDER_PX - 3  # FAST keeps three pixels from the edge by itself
        inner = image[margin:-margin, margin:-margin]
        while True:
            found = cv2.FastFeatureDetector.create(self._threshold).detect(inner)
            surplus, used = (len(found) + 1) / self._candidates, self._threshold
            wanted = round(used * np.clip(np.sqrt(surplus), 0.5, 1.5))
            self._threshold = int(np.clip(wanted, *_THRESHOLDS))
            if surplus > 0.3 or used == _THRESHOLDS[0]:
                break
        pixels = (
            np.array(cv2.KeyPoint.convert(found) if found else (), float).reshape(-1, 2) + margin
        )
        return pixels, _corner_strengths(image, pixels)


def spread(pixels: Array, strengths: Array, count: int, taken: Array) -> Array:
    """Rows of at most `count` corners, far from stronger ones and from the `taken` pixels."""
    radii = suppression_radii(pixels, strengths, taken)
    best = np.argsort(-radii)[: max(count, 0)]
    return best[radii[best] >= _MIN_SPACING_PX]


def describe(image: Array, pixels: Array) -> Array:
    """The ORB descriptor (n, 32) at each pixel."""
    if not len(pixels):
        return np.zeros((0, 32), np.uint8)
    whole = np.clip(np.rint(pixels), 0, np.array(image.shape[::-1]) - 1).astype(int)
    padded = cv2.copyMakeBorder(image, 15, 15, 15, 15, cv2.BORDER_REFLECT_101)
    discs = np.lib.stride_tricks.sliding_window_view(padded, (31, 31))[whole[:, 1], whole[:, 0]]
    moments = discs.reshape(len(whole), -1).astype(np.float32) @ _DISC_MOMENTS
    angles = np.degrees(np.arctan2(*moments.T)) % 360  # towards the intensity centroid
    u, v = whole.T.astype(float).tolist()
    keypoints = list(map(cv2.KeyPoint, u, v, repeat(31.0), angles.tolist()))
    return cv2.ORB.create(nlevels=1, edgeThreshold=0).compute(image, keypoints)[1]


@kernel
def _corner_strengths(image: Array, pixels: Array) -> Array:
    """The smaller eigenvalue of the 7x7 gradient matrix (Shi and Tomasi)."""
    strengths = np.zeros(len(pixels))
    for i in range(len(pixels)):
        u, v = int(pixels[i, 0]), int(pixels[i, 1])
        xx = xy = yy = np.int32(0)
        for row in range(v - 3, v + 4):
            for offset in range(7):
                column = u - 3 + offset
                dx = np.int32(image[row, column + 1]) - np.int32(image[row, column - 1])
                dy = np.int32(image[row + 1, column]) - np.int32(image[row - 1, column])
                xx, xy, yy = xx + dx * dx, xy + dx * dy, yy + dy * dy
        strengths[i] = xx + yy - np.sqrt((xx - yy) ** 2 + 4.0 * xy**2)
    return strengths
