"""The occupancy grid as Nav2's map server reads it."""

from pathlib import Path

import cv2
import yaml

from stereo_slam.geometry.occupancy import OccupancyGrid
from stereo_slam.io.output import atomic_write


def write_grid(directory: Path, grid: OccupancyGrid) -> None:
    """Write grid.pgm and grid.yaml."""
    description = {
        "image": "grid.pgm",
        "mode": "trinary",
        "resolution": float(grid.resolution_m),
        "origin": [round(float(grid.origin_m[0]), 6), round(float(grid.origin_m[1]), 6), 0.0],
        "negate": 0,
        "occupied_thresh": 0.65,
        "free_thresh": 0.196,  # just under the darkness of unknown cells; 0.25 would free them
    }
    with atomic_write(directory / "grid.pgm") as file:
        file.write(cv2.imencode(".pgm", grid.picture)[1].tobytes())
    with atomic_write(directory / "grid.yaml") as file:
        file.write(yaml.safe_dump(description, sort_keys=False, default_flow_style=None).encode())
