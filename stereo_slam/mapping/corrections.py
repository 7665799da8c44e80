"""Carries the keyframes' corrections over to the frames between them."""

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array


def correct_frames(
    keyframe_ids: Array,
    odom_T_cameras: Array,
    known_ids: Array,
    segments: Array,
    odom_T_keyframes: Array,
    map_T_keyframes: Array,
) -> Array:
    """`map_T_camera` of frames, given the id of the newest keyframe at each.

    A frame follows the keyframe before it, and takes its share of the difference to the next.
    """
    before = np.maximum(np.searchsorted(known_ids, keyframe_ids, side="right") - 1, 0)
    after = np.minimum(before + 1, len(known_ids) - 1)
    after = np.where(segments[after] == segments[before], after, before)
    before_T_cameras = se3.invert(odom_T_keyframes[before]) @ odom_T_cameras
    after_T_cameras = se3.invert(odom_T_keyframes[after]) @ odom_T_cameras
    early, late = (
        map_T_keyframes[before] @ before_T_cameras,
        map_T_keyframes[after] @ after_T_cameras,
    )
    since, until = se3.distance_m(before_T_cameras), se3.distance_m(after_T_cameras)
    share = since / np.maximum(since + until, 1e-12)
    return early @ se3.from_vector(share[:, None] * se3.to_vector(se3.invert(early) @ late))
