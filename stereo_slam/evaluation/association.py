"""Finds the true pose of each estimated one."""

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory

_GAP_PERIODS = 5  # a longer wait between two true poses is a gap, and is not interpolated
_SAME_STAMP_NS = 100_000  # text files round their stamps


def associate(estimate: Trajectory, truth: Trajectory) -> tuple[Array, Array]:
    """The rows of the estimate that have a true pose, and those poses.

    By stamp when both have stamps, else by row.
    """
    estimated, known = len(estimate.poses), len(truth.poses)
    if min(estimated, known) == 0:
        raise StereoSlamError("A trajectory without poses cannot be scored.")
    if estimate.stamps_ns is not None and truth.stamps_ns is not None:
        return _by_stamp(estimate.stamps_ns, truth.stamps_ns, truth.poses)
    if estimated != known and not (estimate.stamps_ns is None and truth.stamps_ns is None):
        raise StereoSlamError(
            f"Only one trajectory has stamps, and their lengths differ ({estimated} and {known} "
            "poses), so they cannot be matched. Compare KITTI with KITTI, or TUM with TUM or EuRoC."
        )
    if estimated > known:
        raise StereoSlamError(
            f"The estimate has {estimated} poses but the truth only {known}. "
            "Give the estimate first, then the truth of the same sequence."
        )
    return np.arange(estimated), truth.poses[:estimated]


def _by_stamp(wanted_ns: Array, stamps_ns: Array, poses: Array) -> tuple[Array, Array]:
    stamps_ns, unique = np.unique(stamps_ns, return_index=True)
    following = np.searchsorted(stamps_ns, wanted_ns)
    before, after = np.maximum(following - 1, 0), np.minimum(following, len(stamps_ns) - 1)
    since_ns, until_ns = wanted_ns - stamps_ns[before], stamps_ns[after] - wanted_ns
    span_ns = since_ns + until_ns
    period_ns = np.median(np.diff(stamps_ns)) if len(stamps_ns) > 1 else 0
    between = (span_ns > 0) & (span_ns <= _GAP_PERIODS * period_ns)
    rows = np.flatnonzero(between | (np.minimum(abs(since_ns), abs(until_ns)) <= _SAME_STAMP_NS))
    if len(rows) == 0:
        raise StereoSlamError(
            f"The estimate ({_period(wanted_ns)}) and the truth ({_period(stamps_ns)}) share no "
            "time. Give the truth of the same recording, on the same clock."
        )
    fraction = since_ns[rows] / np.maximum(span_ns[rows], 1)
    start, end = poses[unique[before[rows]]], poses[unique[after[rows]]]
    step = se3.to_vector(se3.invert(start) @ end)
    return rows, start @ se3.from_vector(step * np.clip(fraction, 0, 1)[:, None])


def _period(stamps_ns: Array) -> str:
    return f"{stamps_ns.min() / 1e9:.3f} to {stamps_ns.max() / 1e9:.3f} s"
