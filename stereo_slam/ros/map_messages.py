"""The map as markers, clouds and a grid. All poses and points are in the z-up map frame."""

import numpy as np
from nav_msgs.msg import OccupancyGrid as GridMessage
from sensor_msgs.msg import PointCloud2, PointField
from std_msgs.msg import ColorRGBA, Header
from visualization_msgs.msg import Marker, MarkerArray

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.occupancy import OccupancyGrid
from stereo_slam.ros.messages import byte_array, make_points, spread

_MOST_MARKED = 2000
_GREEN, _BLUE, _RED = (0.1, 0.9, 0.1), (0.2, 0.4, 1.0), (1.0, 0.1, 0.1)
_FRUSTUM = np.array([[0, 0, 0], [-1, -0.6, 1.4], [1, -0.6, 1.4], [1, 0.6, 1.4], [-1, 0.6, 1.4]])
_FRUSTUM_LINES = _FRUSTUM[[0, 1, 0, 2, 0, 3, 0, 4, 1, 2, 2, 3, 3, 4, 4, 1]]


def make_markers(
    header: Header, poses: Array, window: list[int], loops: Array, size_m: float
) -> MarkerArray:
    """The window's keyframes as green frusta, retired ones as blue cubes, loops as red lines."""
    frusta = [se3.transform(pose, size_m * _FRUSTUM_LINES) for pose in poses[window]]
    retired = np.delete(poses[:, :3, 3], window, axis=0)
    retired = retired[spread(len(retired), _MOST_MARKED)]
    loops = loops[spread(len(loops), _MOST_MARKED)]
    markers = [
        _marker(header, "window", Marker.LINE_LIST, np.array(frusta), _GREEN, size_m / 8),
        _marker(header, "retired", Marker.CUBE_LIST, retired, _BLUE, size_m),
        _marker(header, "loops", Marker.LINE_LIST, poses[:, :3, 3][loops], _RED, 1.5 * size_m),
    ]
    return MarkerArray(markers=markers)


def make_cloud(header: Header, points: Array, intensities: Array) -> PointCloud2:
    """With the float32 fields x, y, z and intensity."""
    rows = np.column_stack([points, intensities]).astype("<f4")
    return PointCloud2(
        header=header,
        height=1,
        width=len(rows),
        fields=[
            PointField(name=name, offset=4 * column, datatype=PointField.FLOAT32, count=1)
            for column, name in enumerate(("x", "y", "z", "intensity"))
        ],
        point_step=16,
        row_step=rows.nbytes,
        data=byte_array(rows),
        is_dense=True,
    )


def make_grid(header: Header, grid: OccupancyGrid) -> GridMessage:
    """The same cells."""
    message = GridMessage(header=header, data=byte_array(grid.cells, "b"))
    message.info.map_load_time, message.info.resolution = header.stamp, float(grid.resolution_m)
    message.info.height, message.info.width = grid.cells.shape
    message.info.origin.position = make_points(np.array(grid.origin_m, float))[0]
    return message


def _marker(
    header: Header, name: str, kind: int, points: Array, colour: tuple[float, ...], size_m: float
) -> Marker:
    marker = Marker(header=header, ns=name, type=kind, points=make_points(points))
    marker.action = Marker.ADD if len(points) else Marker.DELETE
    marker.color = ColorRGBA(r=colour[0], g=colour[1], b=colour[2], a=1.0)
    marker.scale.x = size_m
    if kind != Marker.LINE_LIST:
        marker.scale.y = marker.scale.z = size_m
    return marker
