"""Point clouds as binary PLY."""

from pathlib import Path

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.io.output import atomic_write


def write_ply(path: Path, points: Array, intensities: Array) -> None:
    """Write points (n, 3), each in its grey."""
    vertices = np.empty(len(points), [("position", "<f4", 3), ("colour", "u1", 3)])
    vertices["position"], vertices["colour"] = points, intensities[:, None]
    header = [
        "ply",
        "format binary_little_endian 1.0",
        f"element vertex {len(points)}",
        *(f"property float {axis}" for axis in "xyz"),
        *(f"property uchar {channel}" for channel in ("red", "green", "blue")),
        "end_header\n",
    ]
    with atomic_write(path) as file:
        file.write("\n".join(header).encode() + vertices.tobytes())
