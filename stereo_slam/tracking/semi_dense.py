"""A keyframe's high-gradient pixels, each with an inverse depth and its variance."""

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.tracking import photometric
from stereo_slam.tracking.features import BORDER_PX
from stereo_slam.tracking.methods.interface import Reference
from stereo_slam.tracking.photometric import Residuals, Warp
from stereo_slam.tracking.stereo import StereoMatcher

PATTERN = np.array([[0, 0], [-2, -1], [1, -2], [2, 1], [-1, 2]])  # pixels that share a depth
_POINTS = 2500
_MIN_GRADIENT = 8  # of the Sobel filter: one grey level a pixel


class SemiDenseKeyframe:
    """Depth starts from static stereo and is refined by every frame aligned to it."""

    def __init__(self, camera: StereoCamera, reference: Reference) -> None:
        self.view, self._camera = reference.keyframe, camera
        pixels = _steepest_pixels(self.view.left)
        stereo = StereoMatcher(camera).match(self.view, pixels, None, reference.vertical_px)
        disparities = np.maximum(stereo.values_px + reference.disparity_offset_px, 0)
        self.pixels = pixels[stereo.found]
        self.inverse_depths = disparities[stereo.found] / camera.focal_baseline
        self.variances = (stereo.sigmas_px[stereo.found] / camera.focal_baseline) ** 2
        self._pyramid = photometric.pyramid(self.view.left)
        self.keep(np.ones(len(self.pixels), bool))

    def keep(self, wanted: Array) -> None:
        """Use only these points from now on."""
        camera, self.pixels = self._camera, self.pixels[wanted]
        self.inverse_depths, self.variances = self.inverse_depths[wanted], self.variances[wanted]
        self.greys, self._rays = [], []
        for level, image in enumerate(self._pyramid):
            # Whole pixels of this level, so that the keyframe's greys need no interpolation.
            spots = np.rint(self.pixels[:: self.stride(level), None] / 2**level) + PATTERN
            spots = np.clip(spots.reshape(-1, 2), 0, np.array(image.shape[::-1]) - 1).astype(int)
            self.greys.append(image[spots[:, 1], spots[:, 0]].astype(float))
            self._rays.append((spots * 2**level - [camera.cx, camera.cy]) / [camera.fx, camera.fy])

    @staticmethod
    def stride(level: int) -> int:
        """Coarse levels have fewer distinct pixels, so they use fewer points."""
        return 1 + level

    def compare(self, level: int, image: Array, warp: Warp) -> tuple[Residuals, Array]:
        """The residuals in this level of another image, and the variance that depth adds."""
        inverse_depths, variances = (
            np.repeat(values[:: self.stride(level)], len(PATTERN))
            for values in (self.inverse_depths, self.variances)
        )
        rays, greys = self._rays[level], self.greys[level]
        errors = photometric.residuals(
            self._camera, level, image, rays, inverse_depths, greys, warp
        )
        return errors, errors.by_inverse_depth**2 * variances

    def refine(self, errors: Residuals, weights: Array) -> None:
        """Temporal stereo: a Kalman update of each depth from its residuals at level 0."""
        slopes = errors.by_inverse_depth
        information = (weights * slopes**2).reshape(-1, len(PATTERN)).sum(axis=1)
        pull = (weights * slopes * errors.values).reshape(-1, len(PATTERN)).sum(axis=1)
        self.variances = 1 / (1 / self.variances + information)
        self.inverse_depths = np.maximum(self.inverse_depths - self.variances * pull, 0)


def _steepest_pixels(image: Array) -> Array:
    """In each cell of a grid, the pixel of the greatest gradient, unless the cell is flat."""
    inner = image[BORDER_PX:-BORDER_PX, BORDER_PX:-BORDER_PX]
    across, down = (
        np.abs(part) for part in cv2.spatialGradient(cv2.GaussianBlur(inner, (3, 3), 0))
    )
    cell = max(round(np.sqrt(inner.size / _POINTS)), 3)
    rows, columns = inner.shape[0] // cell, inner.shape[1] // cell
    steepness = (across + down // 2)[: rows * cell, : columns * cell]  # stereo needs `across` more
    cells = steepness.reshape(rows, cell, columns, cell).swapaxes(1, 2).reshape(rows, columns, -1)
    row, column = np.nonzero(cells.max(axis=2) >= _MIN_GRADIENT)
    v, u = np.divmod(cells.argmax(axis=2)[row, column], cell)
    return np.c_[column * cell + u, row * cell + v] + float(BORDER_PX)
