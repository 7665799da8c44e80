"""Sub-pixel disparity at chosen pixels."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.kernel import kernel, plain
from stereo_slam.tracking import patches
from stereo_slam.tracking.dense import dense_disparity, max_disparity_px
from stereo_slam.tracking.view import View

_SEARCH_SIDE = 9
_SIMD = 32  # floats in one unrolled step
_LOWEST_PX = -2  # an imperfect rig sees far points at a negative disparity
_MIN_CORRELATION = 0.8
_UNIQUENESS = 0.6  # the best mismatch over that of the next peak
_FREEDOM = np.array(
    [3.0, 0.5, 0.05, 0.2, 1e-3, 1e-3]
)  # a slanted surface stretches and shears in x
_SIGMA_FLOOR_PX = 0.15


@dataclass(frozen=True)
class Disparities:
    """One row for each pixel asked about. Only the `found` rows have meaning."""

    found: Array
    values_px: Array
    sigmas_px: Array
    vertical_px: Array  # right row less left row


class StereoMatcher:
    """Finds the whole-pixel disparity by a row search or by SGBM, then aligns the patch."""

    def __init__(self, camera: StereoCamera, method: str = "sparse") -> None:
        self._camera = camera
        self._dense = method == "sgbm"

    def match(
        self, view: View, pixels: Array, expected_px: Array | None = None, vertical_px: float = 0.0
    ) -> Disparities:
        """Search the whole range where `expected_px` is missing or NaN, else only near it."""
        cuts, offsets = patches.cut(view.left, pixels)
        centres = np.rint(pixels - offsets)
        rough = self._rough(view, centres, expected_px, round(vertical_px))
        searched = np.isfinite(rough)
        start = centres + np.c_[np.where(searched, -rough, -1e6), np.full(len(rough), vertical_px)]
        identity = np.broadcast_to(np.eye(2), (len(pixels), 2, 2))
        fit = patches.align(cuts, view.right, start, identity, _FREEDOM)
        shift = fit.centres + np.einsum("nij,nj->ni", fit.warps, offsets) - pixels
        settled = (np.abs(fit.centres - start) < 1.5).all(axis=1)
        found = searched & settled & (fit.correlations > _MIN_CORRELATION)
        sigmas = np.hypot(_SIGMA_FLOOR_PX, fit.sigmas_px[:, 0])
        return Disparities(found, -shift[:, 0], sigmas, shift[:, 1])

    def _rough(self, view: View, centres: Array, expected_px: Array | None, rows: int) -> Array:
        if self._dense:
            u, v = centres.astype(int).T
            dense = dense_disparity(view.left, view.right, self._camera)[v, u]
            return np.where(dense >= 0, dense, np.nan)
        ranges = np.tile([_LOWEST_PX, max_disparity_px(self._camera)], (len(centres), 1))
        if expected_px is not None:
            known = expected_px < self._camera.width
            ranges[known] = np.rint(expected_px[known, None] * [0.9, 1.1] + [-3, 3])
        return _search_rows(view.left, view.right, plain(centres, np.int64), ranges, rows)


@kernel
def _search_rows(left: Array, right: Array, centres: Array, ranges: Array, shift: int) -> Array:
    """The unique peak of normalised cross-correlation in each range, or NaN."""
    height, width = left.shape
    disparities, work = np.zeros(len(centres)), np.zeros((5, width + _SIMD), np.float32)
    for i in range(len(centres)):
        disparities[i] = np.nan
        left_u, top = centres[i, 0] - _SEARCH_SIDE // 2, centres[i, 1] - _SEARCH_SIDE // 2
        first = max(left_u - ranges[i, 1], 0)
        count = min(left_u - ranges[i, 0], width - _SEARCH_SIDE) - first + 1
        if count < 3 or not 0 <= top + shift <= height - _SEARCH_SIDE:
            continue
        _correlate(left[top:], left_u, right[top + shift :], first, count, work)
        best, rival = 0, 0.0
        for k in range(count):
            if work[4, k] > work[4, best]:
                best = k
        for k in range(1, count - 1):
            score = work[4, k]
            if score > rival and abs(k - best) > 1 and work[4, k - 1] <= score >= work[4, k + 1]:
                rival = score
        if 0 < best < count - 1 and 1.01 - work[4, best] < _UNIQUENESS * (1.01 - rival):
            before, after = work[4, best - 1], work[4, best + 1]
            peak = 0.5 * (before - after) / (before - 2 * work[4, best] + after - 1e-9)
            disparities[i] = left_u - (first + best + peak)
    return disparities


@kernel
def _correlate(left: Array, left_u: int, right: Array, first: int, count: int, work: Array) -> None:
    """Fill `work[4]` with the correlation of the left window and `count` right ones.

    Every inner loop runs along the row, with an index that cannot be negative, to become SIMD.
    """
    line, sums, squares, products, scores = work[0], work[1], work[2], work[3], work[4]
    length, padded = count + _SEARCH_SIDE - 1, (count + _SIMD - 1) // _SIMD * _SIMD
    middle, area = np.float32(128), np.float32(_SEARCH_SIDE**2)
    for k in range(length):
        sums[k] = squares[k] = products[k] = 0
    own = own_squares = np.float32(0)
    for row in range(_SEARCH_SIDE):
        for k in range(length):
            line[k] = np.float32(right[row, np.uint64(first + k)]) - middle
            sums[k] += line[k]
            squares[k] += line[k] * line[k]
        for column in range(_SEARCH_SIDE):
            grey = np.float32(left[row, left_u + column]) - middle
            own, own_squares = own + grey, own_squares + grey * grey
            for k in range(padded):
                products[k] += grey * line[np.uint64(k + column)]
    variance = own_squares - own * own / area
    for k in range(count):
        other = other_squares = np.float32(0)
        for column in range(_SEARCH_SIDE):
            other += sums[np.uint64(k + column)]
            other_squares += squares[np.uint64(k + column)]
        spread = np.sqrt(abs(variance * (other_squares - other * other / area)) + np.float32(1))
        scores[k] = (products[k] - own * other / area) / spread
