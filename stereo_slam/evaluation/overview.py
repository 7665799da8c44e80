"""What the plot and the report both work out from a run."""

from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.evaluation.metrics import compare, score
from stereo_slam.evaluation.run_record import RunRecord
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory

COLOURS = {"estimate": "#1769d2", "truth": "#222222", "loop": "#e08a00", "lost": "#d62839"}


@dataclass(frozen=True, eq=False)
class Accuracy:
    """The tracked frames against the truth."""

    figures: dict[str, float]
    true_path: Array
    travelled_m: Array
    errors_m: Array


@dataclass(frozen=True, eq=False)
class Overview:
    """Positions are rows of x, y and z in the frame whose z is up."""

    path: Array
    loops: Array  # (k, 2, 3): the two ends of each
    points: Array
    accuracy: Accuracy | None


def overview(record: RunRecord) -> Overview:
    """The run, turned upright and compared with its truth."""
    path, keyframes, points = (
        se3.transform(record.world_T_map, positions)
        for positions in (record.poses[:, :3, 3], record.keyframe_positions, record.points)
    )
    loops = keyframes[np.asarray(record.loops, int).reshape(-1, 2)]
    return Overview(path, loops, points, _accuracy(record))


def _accuracy(record: RunRecord) -> Accuracy | None:
    truth, tracked = record.truth, record.tracked
    if truth is None:
        return None
    estimate = Trajectory(record.world_T_map @ record.poses[tracked], record.stamps_ns[tracked])
    with suppress(StereoSlamError):  # no tracked frame has a true pose
        found = compare(estimate, truth)
        true_path = found.truth[:, :3, 3]
        return Accuracy(score(estimate, truth), true_path, found.travelled_m, found.errors_m)
    return None
