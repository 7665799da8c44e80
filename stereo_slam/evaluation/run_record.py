"""A finished run as plain arrays: all that the plot and the report show."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.occupancy import OccupancyGrid
from stereo_slam.geometry.trajectory import Trajectory


@dataclass(frozen=True, eq=False)
class SampleFrame:
    """A left image and the features that were tracked in it."""

    index: int
    image: Array  # mono uint8
    pixels: Array  # (n, 2), in this image's coordinates


@dataclass(frozen=True, eq=False)
class RunRecord:
    """n frames, in order. Poses and points are in the optical map frame."""

    name: str
    stamps_ns: Array  # (n,)
    poses: Array  # (n, 4, 4) map_T_camera
    tracked: Array  # (n,) bool
    states: Array  # (n,): 0 initializing, 1 tracking, 2 lost
    inliers: Array  # (n,)
    world_T_map: Array  # the map frame seen from a frame whose z is up
    keyframe_positions: Array = field(default_factory=lambda: np.empty((0, 3)))
    loops: Array = field(default_factory=lambda: np.empty((0, 2), int))  # keyframe_positions rows
    points: Array = field(default_factory=lambda: np.empty((0, 3)))
    intensities: Array = field(default_factory=lambda: np.empty(0, np.uint8))  # one for each point
    truth: Trajectory | None = None  # of the same camera, in any frame
    stage_ms: Mapping[str, float] = field(default_factory=dict)  # mean for a frame
    samples: Sequence[SampleFrame] = ()
    grid: OccupancyGrid | None = None  # in the z-up frame
    warnings: Sequence[str] = ()
