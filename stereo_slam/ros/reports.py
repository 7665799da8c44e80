"""What the mapping node is told, beside the settings: by the tracking node and by the player."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.tracking.result import TrackedFrame


@dataclass(frozen=True, eq=False)
class FrameReport:
    """One for each frame. It holds the keyframe that the frame became, or rarely a repeated one."""

    run_id: int
    number: int  # counts the tracking node's frames from 1
    frame: TrackedFrame
    base_T_camera: Array
    odom_frame: str
    base_frame: str
    owns_odom_tf: bool  # False: another node publishes odom -> base_link
    sample: Array | None  # now and then the rectified left image, for report.html
    warnings: list[str]

    def __post_init__(self) -> None:
        poses, sample = (self.base_T_camera, self.frame.odom_T_camera), self.sample
        _require(
            all(pose.shape == (4, 4) for pose in poses) and se3.is_rigid(np.array(poses)), "a pose"
        )
        _require(self.frame.pixels.shape[1:] == (2,), "the pixels")
        _require(abs(self.frame.stamp_ns) < 2**31 * 10**9, "the stamp")
        if sample is not None:
            _require(sample.ndim == 2 and sample.size and sample.dtype == np.uint8, "the image")


@dataclass(frozen=True, eq=False)
class RecordingReport:
    """What only the player knows. The truth is of the raw left camera."""

    name: str
    truth: Trajectory | None
    warnings: list[str]

    def __post_init__(self) -> None:
        if self.truth is not None:
            poses, stamps_ns = self.truth.poses, self.truth.stamps_ns
            has_stamps = stamps_ns is not None and poses.shape == (*stamps_ns.shape, 4, 4)
            _require(has_stamps and poses.ndim == 3 and se3.is_rigid(poses), "the truth")


def _require(condition: object, name: str) -> None:
    if not condition:
        raise StereoSlamError(
            f"In a message between the nodes, {name} is malformed. "
            "Run the same release of stereo_slam in every node."
        )
