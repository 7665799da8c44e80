"""The two immutable values that pass between tracker and mapper. They check themselves."""

from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera


def _array(dtype: type, *shape: int | str) -> dict[str, Any]:
    """Describes an array field. Axes with the same letter have the same length."""
    return {"dtype": dtype, "shape": shape}


def _freeze_arrays(value: Any) -> None:
    """Replace each array field by a read-only copy of the declared type and shape."""
    lengths: dict[int | str, int] = {}
    for column in fields(value):
        if not column.metadata:
            continue
        array = np.array(getattr(value, column.name), column.metadata["dtype"])
        shape = column.metadata["shape"]
        expected = tuple(
            lengths.setdefault(axis, size) if isinstance(axis, str) else axis
            for axis, size in zip(shape, array.shape, strict=False)
        )
        _require(array.ndim == len(shape) and array.shape == expected, value, column.name)
        _require(np.isfinite(array).all(), value, column.name)
        array.setflags(write=False)
        object.__setattr__(value, column.name, array)


def _require(condition: Any, value: Any, name: str) -> None:
    if not condition:
        raise StereoSlamError(
            f"A {type(value).__name__} has a malformed `{name}`. "
            "Run the same release of stereo_slam for tracking and mapping."
        )


@dataclass(frozen=True, eq=False)
class Keyframe:
    """What the tracker saw in one frame: a row for each of n landmarks."""

    run_id: int  # names one life of a tracker; all ids below count within it
    id: int
    segment: int  # grows whenever tracking starts afresh: odometry does not join two segments
    stamp_ns: int
    camera: StereoCamera
    base_T_camera: Array = field(metadata=_array(np.float64, 4, 4))
    raw_T_camera: Array = field(metadata=_array(np.float64, 4, 4))  # the turn of rectification
    odom_T_camera: Array = field(metadata=_array(np.float64, 4, 4))
    landmark_ids: Array = field(metadata=_array(np.int64, "n"))
    measurements: Array = field(metadata=_array(np.float32, "n", 3))  # u, v, measured disparity
    sigmas_px: Array = field(metadata=_array(np.float32, "n", 3))  # of each of the three
    descriptors: Array = field(metadata=_array(np.uint8, "n", 32))
    intensities: Array = field(metadata=_array(np.uint8, "n"))
    small_images: Array = field(metadata=_array(np.uint8, 2, "h", "w"))  # 0x0 without the grid

    def __post_init__(self) -> None:
        _freeze_arrays(self)
        for name in ("base_T_camera", "raw_T_camera", "odom_T_camera"):
            _require(se3.is_rigid(getattr(self, name)), self, name)
        _require(len(np.unique(self.landmark_ids)) == len(self.landmark_ids), self, "landmark_ids")
        _require((self.sigmas_px > 0).all(), self, "sigmas_px")


@dataclass(frozen=True, eq=False)
class MapUpdate:
    """The mapper's answer to a keyframe.

    Points are in that keyframe's camera frame, so a loop correction never moves the odometry.
    """

    run_id: int
    keyframe_id: int
    disparity_offset_px: float  # to be added to every measured disparity
    landmark_ids: Array = field(metadata=_array(np.int64, "n"))
    points: Array = field(metadata=_array(np.float64, "n", 3))
    rejected_ids: Array = field(metadata=_array(np.int64, "m"))

    def __post_init__(self) -> None:
        _freeze_arrays(self)
        _require(np.isfinite(self.disparity_offset_px), self, "disparity_offset_px")
