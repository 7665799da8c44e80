"""Absolute error, relative error and KITTI drift."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.evaluation.association import associate
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory

_SEGMENT_LENGTHS_M = np.arange(100, 900, 100)
_SEGMENT_STRIDE = 10


@dataclass(frozen=True, eq=False)
class Comparison:
    """Matched poses, the true ones moved rigidly (no scale) to fit the estimate best."""

    estimate: Array
    truth: Array

    @property
    def errors_m(self) -> Array:
        """How far each estimated position is from the true one."""
        return se3.distance_m(self.estimate - self.truth)

    @property
    def travelled_m(self) -> Array:
        """The length of the true path up to each pose."""
        return np.r_[0.0, np.cumsum(se3.distance_m(np.diff(self.truth, axis=0)))]


def compare(estimate: Trajectory, truth: Trajectory) -> Comparison:
    """Match and align two trajectories."""
    rows, true_poses = associate(estimate, truth)
    poses = estimate.poses[rows]
    return Comparison(poses, _fit(true_poses[:, :3, 3], poses[:, :3, 3]) @ true_poses)


def score(estimate: Trajectory, truth: Trajectory) -> dict[str, float]:
    """The standard figures. Relative error needs two poses, and drift a path of 100 m."""
    comparison = compare(estimate, truth)
    count = len(comparison.truth)
    figures = {
        "poses": count,
        "path_m": float(comparison.travelled_m[-1]),
        "ate_m": _rms(comparison.errors_m),
        "ate_max_m": float(comparison.errors_m.max()),
    }
    if count > 1:
        steps = _motion_errors(comparison, np.arange(count - 1), np.arange(1, count))
        figures["rpe_m"] = _rms(se3.distance_m(steps))
        figures["rpe_deg"] = _rms(np.degrees(np.linalg.norm(se3.to_vector(steps)[:, 3:], axis=1)))
    return figures | _drift(comparison)


def _drift(comparison: Comparison) -> dict[str, float]:
    """As the KITTI development kit defines it."""
    travelled_m = comparison.travelled_m
    starts, lengths_m = np.meshgrid(
        np.arange(0, len(travelled_m), _SEGMENT_STRIDE), _SEGMENT_LENGTHS_M
    )
    ends = np.searchsorted(travelled_m, travelled_m[starts] + lengths_m, side="right")
    whole = ends < len(travelled_m)
    if not whole.any():
        return {}
    errors, lengths_m = _motion_errors(comparison, starts[whole], ends[whole]), lengths_m[whole]
    return {
        "drift_percent": float(100 * np.mean(se3.distance_m(errors) / lengths_m)),
        "drift_deg_per_100m": float(100 * np.mean(np.degrees(se3.angle_rad(errors)) / lengths_m)),
    }


def _motion_errors(comparison: Comparison, starts: Array, ends: Array) -> Array:
    # A general inverse, because rotations read from text are not quite orthonormal.
    estimated, true = (
        np.linalg.inv(poses[starts]) @ poses[ends]
        for poses in (comparison.estimate, comparison.truth)
    )
    return np.linalg.inv(estimated) @ true


def _fit(source: Array, target: Array) -> Array:
    """The rigid transform that takes the source points closest to the target points."""
    source_centre, target_centre = source.mean(axis=0), target.mean(axis=0)
    left, _, right = np.linalg.svd((target - target_centre).T @ (source - source_centre))
    rotation = left @ np.diag([1, 1, np.linalg.det(left @ right)]) @ right
    return se3.compose(rotation, target_centre - rotation @ source_centre)


def _rms(values: Array) -> float:
    return float(np.sqrt(np.mean(np.square(values))))
