"""What the tracker reports about one frame."""

from dataclasses import dataclass
from enum import IntEnum

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry.arrays import Array


class State(IntEnum):
    """The three states of tracking."""

    INITIALIZING = 0
    TRACKING = 1
    LOST = 2


@dataclass(frozen=True, eq=False)
class TrackedFrame:
    """One frame's outcome. Six-vectors are (linear, angular) in the camera's own axes."""

    stamp_ns: int
    state: State
    tracked: bool  # False: the pose is only predicted, and the covariances are huge
    odom_T_camera: Array
    pose_covariance: Array  # of the pose relative to the keyframe
    twist: Array  # per second
    twist_covariance: Array
    pixels: Array  # (n, 2): the inliers
    keyframe_id: int  # of the newest keyframe, this frame's own if it is one; -1 before the first
    keyframe: Keyframe | None  # set when this frame became a keyframe
    stage_seconds: dict[str, float]
