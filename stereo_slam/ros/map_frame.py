"""For every frame: map -> odom on TF, and the robot's pose in the map."""

import time
from collections import deque

from geometry_msgs.msg import PoseStamped

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.ros import topics
from stereo_slam.ros.messages import make_header, make_poses, make_transform
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.options import MappingOptions
from stereo_slam.ros.reports import FrameReport
from stereo_slam.ros.transforms import TransformListener, make_broadcaster

_WAITING_FRAMES = 30  # for another node's odometry to catch up
_PATIENCE_S = 5.0


class MapFrame:
    """`publish` runs among the callbacks, so TF goes on while the mapper is busy."""

    def __init__(self, node: WorkerNode, options: MappingOptions) -> None:
        self._node, self._frame = node, options.map_frame
        self._broadcast = make_broadcaster(node) if options.publish_map_tf else None
        self._poses = topics.POSE.publisher(node)
        self._placement: tuple[int, Array] | None = None  # run_id, world_T_odom of the camera
        self._listener: TransformListener | None = None
        self._waiting: deque[tuple[int, Array]] = deque(maxlen=_WAITING_FRAMES)
        self._newest_ns, self._answered_s = 0, 0.0

    def place(self, mapper: Mapper, run_id: int) -> None:
        """Take the mapper's view of where this run's odometry lies."""
        if mapper.map_T_odom is None:
            self._placement = None
        else:
            self._placement = run_id, mapper.map.world_T_map @ mapper.map_T_odom

    def publish(self, report: FrameReport) -> None:
        """Nothing is published for a run that has no place in the map yet."""
        placement, frame = self._placement, report.frame
        if placement is None or placement[0] != report.run_id:
            return
        camera_T_base, header = (
            se3.invert(report.base_T_camera),
            make_header(frame.stamp_ns, self._frame),
        )
        world_T_base = placement[1] @ frame.odom_T_camera @ camera_T_base
        if self._poses.has_listeners():
            self._poses.publish(PoseStamped(header=header, pose=make_poses(world_T_base[None])[0]))
        if self._broadcast is None:
            return
        if report.owns_odom_tf:
            self._broadcast(make_transform(header, report.odom_frame, placement[1] @ camera_T_base))
        elif found := self._against_their_odometry(report, world_T_base):
            header = make_header(found[0], self._frame)
            self._broadcast(make_transform(header, report.odom_frame, found[1]))

    def _against_their_odometry(
        self, report: FrameReport, world_T_base: Array
    ) -> tuple[int, Array] | None:
        """Stamp and `world_T_odom` of the newest frame that their odom -> base_link covers."""
        if self._listener is None:
            self._listener, self._answered_s = TransformListener(self._node), time.monotonic()
        if report.frame.stamp_ns < self._newest_ns:
            self._waiting.clear()
            self._listener.forget_motion()
        self._newest_ns = report.frame.stamp_ns
        self._waiting.append((self._newest_ns, world_T_base))
        for stamp_ns, pose in reversed(self._waiting):
            odom_T_base = self._listener.lookup(report.odom_frame, report.base_frame, stamp_ns)
            if odom_T_base is not None:
                while self._waiting and self._waiting[0][0] <= stamp_ns:
                    self._waiting.popleft()
                self._answered_s = time.monotonic()
                return stamp_ns, pose @ se3.invert(odom_T_base)
        if time.monotonic() > self._answered_s + _PATIENCE_S:
            self._node.warn(
                f"`publish_odom_tf` is off, and nobody publishes {report.odom_frame} -> "
                f"{report.base_frame} at the images' stamps, so {self._frame} -> "
                f"{report.odom_frame} is not published. Start that odometry, or turn ours on."
            )
        return None
