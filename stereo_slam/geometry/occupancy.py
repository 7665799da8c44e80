"""A finished occupancy grid."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array

UNKNOWN, FREE, OCCUPIED = -1, 0, 100


@dataclass(frozen=True, eq=False)
class OccupancyGrid:
    """Laid out like `nav_msgs/OccupancyGrid`: columns run along x and rows along y; z is up."""

    cells: Array  # int8: UNKNOWN, FREE or OCCUPIED
    resolution_m: float
    origin_m: tuple[float, float, float]  # the outer corner of cell (0, 0), at the ground's height

    @property
    def picture(self) -> Array:
        """From above with y up, in the greys of a ROS map: free 254, unknown 205, occupied 0."""
        greys = np.zeros(256, np.uint8)
        greys[[FREE, UNKNOWN]] = 254, 205
        return greys[self.cells[::-1]]
