"""The sliding window of keyframes that bundle adjustment works on."""

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array

_COINCIDENT_BASELINES = 0.2


def slide(window: list[int], poses: Array, size: int, baseline_m: float) -> list[int]:
    """On overflow drop the keyframe that nearly coincides with the newest, else the farthest.

    The one before the newest always stays: it shares most landmarks with it.
    """
    if len(window) <= size:
        return window
    newest_T_others = se3.invert(poses[window[-1]]) @ poses[window[:-2]]
    # A turn counts as much as the sideways step that shifts a point ten baselines away as far.
    baselines = se3.distance_m(newest_T_others) / baseline_m + 10 * se3.angle_rad(newest_T_others)
    coincident = baselines.min() < _COINCIDENT_BASELINES
    dropped = int(np.argmin(baselines) if coincident else np.argmax(baselines))
    return window[:dropped] + window[dropped + 1 :]
