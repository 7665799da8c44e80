"""Estimates the constant by which a rig's disparities are off, as its cameras yaw apart.

Stereo depth and depth from motion agree for near and far points alike only at the true offset.
"""

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.bundle import Bundle

_PRIOR_SIGMA_PX = 0.3
_WINDOW_SIGMA_PX = 0.1  # what lens errors and traffic add to each window's own uncertainty
_GAIN = 1.6  # robust weights and rejected outliers make one linear step fall short by about this
_MEMORY = 0.99
_NEGLIGIBLE_PX = 0.05  # as much as noise can feign, so a perfect rig stays at zero
_DEAD_BAND_PX = 0.02  # each change rewrites every edge of the graph
_LIMIT_PX = 3.0


class OffsetEstimator:
    """A weighted mean over windows, drawn towards zero while the evidence is thin."""

    def __init__(self) -> None:
        self.offset_px = 0.0
        self._weight = self._weighted_sum = 0.0

    def update(self, bundle: Bundle, focal_baseline: float) -> None:
        """Take the evidence of an adjusted window whose measurements hold the current offset."""
        step, sigma = (focal_baseline * value for value in measure_offset(bundle))
        if not (np.isfinite(step) and np.isfinite(sigma)):
            return
        weight = 1 / ((3 * sigma) ** 2 + _WINDOW_SIGMA_PX**2)
        self._weight = _MEMORY * self._weight + weight
        self._weighted_sum = _MEMORY * self._weighted_sum + weight * (self.offset_px + _GAIN * step)
        mean = self._weighted_sum / (self._weight + _PRIOR_SIGMA_PX**-2)
        if abs(mean) < _NEGLIGIBLE_PX:
            self.offset_px = 0.0
        elif abs(mean - self.offset_px) > _DEAD_BAND_PX:
            self.offset_px = round(float(np.clip(mean, -_LIMIT_PX, _LIMIT_PX)), 3)


def measure_offset(bundle: Bundle) -> tuple[float, float]:
    """The best change to all inverse depths and its sigma, with poses and points free to follow."""
    residuals = bundle.residuals
    weights = 1 / np.sqrt(1 + bundle.chi2 / 4)
    by_point, by_pose = _jacobians(bundle, weights)
    # Columns: the pose's six, the offset, and the residual, so that one product gives all terms.
    offset = np.zeros_like(residuals)
    offset[:, 2] = -weights / bundle.sigmas[:, 2]
    others = np.dstack([by_pose, offset, residuals * weights[:, None]])
    free = np.flatnonzero(~bundle.fixed)
    size, count = 6 * len(free) + 2, len(bundle.landmarks)
    system, coupling = np.zeros((size, size)), np.zeros((count, 3, size))
    mixed = by_point.transpose(0, 2, 1) @ np.dstack([by_point, others])
    for slot, keyframe in enumerate(free):
        edges, columns = bundle.edge_keyframes == keyframe, np.r_[6 * slot : 6 * slot + 6, -2, -1]
        block = others[edges].reshape(-1, 8)
        system[np.ix_(columns, columns)] += block.T @ block
        coupling[bundle.edge_landmarks[edges], :, 6 * slot : 6 * slot + 6] = mixed[edges, :, 3:9]
    block = others[bundle.fixed[bundle.edge_keyframes], :, 6:].reshape(-1, 2)
    system[-2:, -2:] += block.T @ block
    summed = _sum_by(bundle.edge_landmarks, mixed[:, :, [0, 1, 2, 9, 10]], count)
    coupling[:, :, -2:] = summed[:, :, 3:]
    try:
        solved = np.linalg.inv(summed[:, :, :3] + 1e-12 * np.eye(3)) @ coupling
        system -= coupling.reshape(-1, size).T @ solved.reshape(-1, size)
        covariance = np.linalg.inv(system[:-1, :-1])
    except np.linalg.LinAlgError:
        return 0.0, np.inf
    if covariance[-1, -1] <= 0:
        return 0.0, np.inf
    return float(covariance[-1] @ system[:-1, -1]), float(np.sqrt(covariance[-1, -1]))


def _jacobians(bundle: Bundle, weights: Array) -> tuple[Array, Array]:
    """Of the whitened prediction, by the point in the map and by a motion of the camera."""
    points = bundle.camera_points
    inverse = 1 / np.maximum(points[:, 2], 1e-9)
    projection = np.zeros((len(points), 3, 3))
    projection[:, 0, 0] = projection[:, 1, 1] = inverse
    projection[:, :, 2] = -np.c_[points[:, :2], np.ones(len(points))] * inverse[:, None] ** 2
    projection *= (weights[:, None] / bundle.sigmas)[:, :, None]
    by_point = projection @ bundle.camera_T_map[bundle.edge_keyframes, :3, :3]
    return by_point, np.dstack([projection, np.cross(points[:, None], projection)])


def _sum_by(groups: Array, values: Array, count: int) -> Array:
    order = np.argsort(groups, kind="stable")
    return np.add.reduceat(values[order], np.searchsorted(groups[order], np.arange(count)))
