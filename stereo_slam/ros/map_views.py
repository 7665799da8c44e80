"""Path, markers, clouds and grid, at a cost that does not grow with the map."""

import time
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from rclpy.node import Node
from std_msgs.msg import Header

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry import se3
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.ros import topics
from stereo_slam.ros.map_messages import make_cloud, make_grid, make_markers
from stereo_slam.ros.messages import make_header, make_path, spread
from stereo_slam.ros.outlet import Outlet

_SHORTEST_PERIOD_S = 0.25
_SHARE_OF_A_CORE = 0.01
_MOST_POSES, _MOST_POINTS = 2000, 200_000
_BLIND_MARKER_M = 0.2  # until a keyframe tells the baseline


@dataclass
class _View:
    publisher: Outlet
    make: Callable[[Header], Any]
    shown: tuple[int, int] | None = None  # the map's revision and size when last published
    due_s: float = 0.0


class MapViews:
    """Each view is made only if someone listens and the map has changed.

    It then rests long enough to use a hundredth of a core, so a larger map is sent more rarely.
    A loop correction ends the rest.
    """

    def __init__(self, node: Node, frame: str, mapper: Mapper) -> None:
        self._frame = frame
        self._views = [
            _View(topics.PATH.publisher(node), self._path),
            _View(topics.MARKERS.publisher(node), self._markers),
            _View(
                topics.ACTIVE_LANDMARKS.publisher(node), lambda header: self._cloud(header, True)
            ),
            _View(topics.LANDMARKS.publisher(node), lambda header: self._cloud(header, False)),
            _View(topics.GRID.publisher(node), self._grid),
        ]
        self._newest: Keyframe | None = None
        self.show(mapper)

    def show(self, mapper: Mapper) -> None:
        """From now on, show this mapper's map."""
        self._mapper = mapper
        for view in self._views:
            view.shown, view.due_s = None, 0.0

    def publish(self, newest: Keyframe | None, at_once: bool = False) -> None:
        """Publish whichever views are due, stamped as the newest keyframe."""
        version = revision, size = self._mapper.revision, len(self._mapper.map.keyframes)
        self._newest = newest
        for view in self._views:
            if not size or view.shown == version or not view.publisher.has_listeners():
                continue
            is_corrected = view.shown is not None and view.shown[0] != revision
            if at_once or is_corrected or time.monotonic() >= view.due_s:
                started_s = time.thread_time()
                header = make_header(newest.stamp_ns if newest else 0, self._frame)
                if (message := view.make(header)) is not None:
                    view.publisher.publish(message)
                rest_s = max(
                    (time.thread_time() - started_s) / _SHARE_OF_A_CORE, _SHORTEST_PERIOD_S
                )
                view.shown, view.due_s = version, time.monotonic() + rest_s

    def _path(self, header: Header) -> Any:
        map_ = self._mapper.map
        rows = spread(len(map_.keyframes), _MOST_POSES)
        base_T_camera = self._newest.base_T_camera if self._newest else map_.world_T_map
        poses = map_.world_T_map @ map_.poses[rows] @ se3.invert(base_T_camera)
        return make_path(header, map_.keyframes["stamp_ns"][rows], poses)

    def _markers(self, header: Header) -> Any:
        map_ = self._mapper.map
        size_m = self._newest.camera.baseline_m if self._newest else _BLIND_MARKER_M
        poses = map_.world_T_map @ map_.poses
        return make_markers(header, poses, self._mapper.window, map_.loops, float(size_m))

    def _cloud(self, header: Header, active: bool) -> Any:
        points, intensities = self._mapper.cloud(active)
        rows = spread(len(points), _MOST_POINTS)
        points = se3.transform(self._mapper.map.world_T_map, points[rows])
        return make_cloud(header, points, intensities[rows])

    def _grid(self, header: Header) -> Any:
        grid = self._mapper.grid()
        return None if grid is None else make_grid(header, grid)
