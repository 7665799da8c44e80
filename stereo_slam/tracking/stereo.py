"""Sub-pixel disparity at chosen pixels."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.kernel import kernel, plain
from stereo_slam.tracking import patches
from stereo_slam.tracking.dense import dense_disparity, max_disparity_px
from stereo_slam.tracking.view import View

_SEARCH_RADIUS = 4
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
    side = 2 * _SEARCH_RADIUS + 1
    disparities, sums = np.zeros(len(centres)), np.zeros((5, width), np.float32)
    line, column_sums, column_squares, products, scores = (
        sums[0],
        sums[1],
        sums[2],
        sums[3],
        sums[4],
    )
    for i in range(len(centres)):
        disparities[i] = np.nan
        left_u, top = centres[i, 0] - _SEARCH_RADIUS, centres[i, 1] - _SEARCH_RADIUS
        first = max(left_u - ranges[i, 1], 0)
        count = min(left_u - ranges[i, 0], width - side) - first + 1
        if count < 3 or not 0 <= top + shift <= height - side:
            continue
        for k in range(count + side - 1):
            column_sums[k] = column_squares[k] = products[k] = 0
        total = squares = np.float64(0)
        for row in range(side):
            strip = right[top + shift + row, first:]
            for k in range(count + side - 1):
                line[k] = np.float32(strip[k]) - np.float32(128)
                column_sums[k] += line[k]
                column_squares[k] += line[k] * line[k]
            for column in range(side):
                grey = np.float32(left[top + row, left_u + column]) - np.float32(128)
                total, squares, shifted = total + grey, squares + grey * grey, line[column:]
                for k in range(count):
                    products[k] += grey * shifted[k]
        variance, best = squares - total**2 / side**2, 0
        for k in range(count):
            other = other_squares = np.float32(0)
            for column in range(side):
                other += column_sums[k + column]
                other_squares += column_squares[k + column]
            spread = np.sqrt(abs(variance * (other_squares - other**2 / side**2)) + 1)
            scores[k] = (products[k] - total * other / side**2) / spread
            if scores[k] > scores[best]:
                best = k
        rival = 0.0
        for k in range(1, count - 1):
            if abs(k - best) > 1 and scores[k - 1] <= scores[k] >= scores[k + 1]:
                rival = max(rival, scores[k])
        if 0 < best < count - 1 and 1.01 - scores[best] < _UNIQUENESS * (1.01 - rival):
            before, after = scores[best - 1], scores[best + 1]
            peak = 0.5 * (before - after) / (before - 2 * scores[best] + after - 1e-9)
            disparities[i] = left_u - (first + best + peak)
    return disparities
