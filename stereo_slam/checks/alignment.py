"""Measures where the left view's corners lie in the right view, assuming nothing about the rig.

Each corner is searched for along the whole width of a band of rows, and counts only if it is found
in just one place, from which the search leads back. So repetitive texture gives fewer matches, not
wrong ones.
"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array

ENOUGH_MATCHES = 12
_WANTED_MATCHES = 25
_SMALL_PIXELS = 35_000
_CELLS = (8, 12)  # rows, columns
_RADIUS, _FINE_RADIUS, _BAND = 5, 7, 10
_MIN_CORNERNESS = 1e-4
_MIN_CORRELATION, _MIN_FINE_CORRELATION = 0.8, 0.6
_MARGIN = 0.03  # a true match that falls between pixels may score this far under a copy


@dataclass(frozen=True)
class Alignment:
    """Left minus right position of each match, and the share of the view that has corners."""

    disparities_px: Array
    row_errors_px: Array
    texture: float

    @property
    def is_known(self) -> bool:
        """Whether there are enough matches to judge by."""
        return len(self.disparities_px) >= ENOUGH_MATCHES

    def row_error_px(self, percentile: float = 75) -> float:
        """Infinite when unknown. The default is high as distortion shows only near the edges."""
        if not self.is_known:
            return np.inf
        return float(np.percentile(abs(self.row_errors_px), percentile))


def measure_alignment(pairs: Iterable[Sequence[Array]]) -> Alignment:
    """From as few of the pairs as give enough matches."""
    shifts: list[Array] = []
    texture = 0.0
    for left, right in pairs:
        scale = max(1, round(np.sqrt(left.size / _SMALL_PIXELS)))
        small_left, small_right = _shrink(left, scale), _shrink(right, scale)
        corners = _corners(small_left)
        texture = max(texture, min(len(corners), len(_corners(small_right))) / np.prod(_CELLS))
        for corner in corners:
            if (found := _search(small_left, small_right, corner)) is None:
                continue
            back = _search(small_right, small_left, found)
            if back is not None and abs(back - corner).max() <= 1:
                start, guess = corner * scale + scale // 2, found * scale + scale // 2
                if (refined := _refine(left, right, start, guess, scale + 1)) is not None:
                    shifts.append(start - refined)
        if len(shifts) >= _WANTED_MATCHES:
            break
    disparities_px, row_errors_px = np.reshape(shifts, (-1, 2)).T
    return Alignment(disparities_px, row_errors_px, float(texture))


def _shrink(image: Array, scale: int) -> Array:
    height, width = image.shape[0] // scale, image.shape[1] // scale
    whole = image[: height * scale, : width * scale]
    small = cv2.resize(whole, (width, height), interpolation=cv2.INTER_AREA)
    return cv2.GaussianBlur(small, (3, 3), 0)


def _corners(image: Array) -> list[Array]:
    """The strongest corner (x, y) of each cell that has one."""
    margin = _FINE_RADIUS + 2
    strength = cv2.cornerMinEigenVal(image, 5)
    rows, columns = (
        np.linspace(margin, side - margin, count + 1).astype(int)
        for side, count in zip(image.shape, _CELLS, strict=True)
    )
    corners = []
    for top, bottom in pairwise(rows):
        for left, right in pairwise(columns):
            _, best, _, place = cv2.minMaxLoc(strength[top:bottom, left:right])
            if best > _MIN_CORNERNESS:
                corners.append(np.add(place, (left, top)))
    return corners


def _search(left: Array, right: Array, corner: Array) -> Array | None:
    top = max(corner[1] - _BAND - _RADIUS, 0)
    band = right[top : corner[1] + _BAND + _RADIUS + 1]
    scores = cv2.matchTemplate(band, _window(left, corner, _RADIUS), cv2.TM_CCOEFF_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(scores)
    scores[max(y - 2, 0) : y + 3, max(x - 2, 0) : x + 3] = -1
    if best < _MIN_CORRELATION or 1 - scores.max() < 1.5 * (1 - best) + _MARGIN:
        return None
    return np.array([x + _RADIUS, y + top + _RADIUS])


def _refine(left: Array, right: Array, start: Array, guess: Array, reach: int) -> Array | None:
    """The sub-pixel position near the guess: the top of a quadric through the best scores."""
    radius = max(_FINE_RADIUS, 2 * reach)
    patch, area = _window(left, start, radius), _window(right, guess, radius + reach)
    scores = cv2.matchTemplate(area, patch, cv2.TM_CCOEFF_NORMED)
    _, best, _, (x, y) = cv2.minMaxLoc(scores)
    if best < _MIN_FINE_CORRELATION or not (0 < x < 2 * reach and 0 < y < 2 * reach):
        return None
    near = scores[y - 1 : y + 2, x - 1 : x + 2].astype(float)
    slope = np.array([near[1, 2] - near[1, 0], near[2, 1] - near[0, 1]]) / 2
    xx, yy = near[1, 0] + near[1, 2] - 2 * best, near[0, 1] + near[2, 1] - 2 * best
    xy = (near[0, 0] + near[2, 2] - near[0, 2] - near[2, 0]) / 4
    if xx * yy - xy**2 <= 1e-9:
        return None
    step = np.linalg.solve([[xx, xy], [xy, yy]], -slope)
    return guess + np.array([x, y]) - reach + step if abs(step).max() < 1 else None


def _window(image: Array, centre: Array, radius: int) -> Array:
    side = 2 * radius + 1
    return cv2.getRectSubPix(image, (side, side), (float(centre[0]), float(centre[1])))
