"""The rectified stereo camera."""

from __future__ import annotations

from dataclasses import astuple, dataclass

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array


@dataclass(frozen=True)
class StereoCamera:
    """Two identical pinhole cameras, the right one `baseline_m` along the left one's x axis."""

    fx: float
    fy: float
    cx: float
    cy: float
    baseline_m: float
    width: int
    height: int

    def __post_init__(self) -> None:
        positive = (self.fx, self.fy, self.baseline_m, self.width, self.height)
        if not np.isfinite(astuple(self)).all() or min(positive) <= 0:
            raise StereoSlamError(
                f"{self} is no stereo camera. Give positive focal lengths, baseline and size."
            )

    @property
    def focal_baseline(self) -> float:
        """Disparity in pixels times depth in metres."""
        return self.fx * self.baseline_m

    @property
    def matrix(self) -> Array:
        """The 3x3 intrinsic matrix."""
        return np.array([[self.fx, 0, self.cx], [0, self.fy, self.cy], [0, 0, 1]])

    def project(self, points: Array) -> Array:
        """Rows of (u, v, disparity). Points behind the camera land far outside the image."""
        inverse_depth = 1 / np.maximum(points[:, 2], 1e-9)
        result = np.empty((len(points), 3))
        result[:, 0] = self.fx * points[:, 0] * inverse_depth + self.cx
        result[:, 1] = self.fy * points[:, 1] * inverse_depth + self.cy
        result[:, 2] = self.focal_baseline * inverse_depth
        return result

    def unproject(self, pixels: Array, disparities: Array) -> Array:
        """The points seen at these pixels with these positive disparities."""
        points = np.empty((len(pixels), 3))
        points[:, 2] = self.focal_baseline / disparities
        points[:, 0] = (pixels[:, 0] - self.cx) / self.fx * points[:, 2]
        points[:, 1] = (pixels[:, 1] - self.cy) / self.fy * points[:, 2]
        return points

    def contains(self, pixels: Array, margin_px: float = 0.0) -> Array:
        """Which pixels lie at least the margin inside the image."""
        u, v = pixels[:, 0], pixels[:, 1]
        inside = (u >= margin_px) & (u <= self.width - 1 - margin_px)
        return inside & (v >= margin_px) & (v <= self.height - 1 - margin_px)

    def resized(self, width: int, height: int) -> StereoCamera:
        """The camera whose images are this one's after `cv2.resize`."""
        x, y = width / self.width, height / self.height
        cx, cy = (self.cx + 0.5) * x - 0.5, (self.cy + 0.5) * y - 0.5
        return StereoCamera(self.fx * x, self.fy * y, cx, cy, self.baseline_m, width, height)
