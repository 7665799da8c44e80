"""Poses over time."""

from dataclasses import dataclass

from stereo_slam.geometry.arrays import Array


@dataclass(frozen=True)
class Trajectory:
    """Poses (n, 4, 4), with int64 stamps where the source has them."""

    poses: Array
    stamps_ns: Array | None = None
