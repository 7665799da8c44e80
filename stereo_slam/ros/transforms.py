"""TF in and out: by `tf2_ros` where ROS has it, else by plain topics and our `TransformTree`."""

import threading
from collections.abc import Callable
from functools import partial
from typing import Any

from rclpy.node import Node
from rclpy.time import Time
from tf2_msgs.msg import TFMessage

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.io.transforms import TransformTree
from stereo_slam.ros import topics
from stereo_slam.ros.outlet import deliver

try:
    import tf2_ros
except ImportError:
    tf2_ros = None


def make_broadcaster(node: Node, static: bool = False) -> Callable[..., None]:
    """A function that publishes the `TransformStamped` messages that it is given."""
    if tf2_ros is not None:
        kind = tf2_ros.StaticTransformBroadcaster if static else tf2_ros.TransformBroadcaster
        broadcaster = kind(node)
        return lambda *transforms: deliver(node, broadcaster.sendTransform, list(transforms))
    publisher = (topics.TF_STATIC if static else topics.TF).publisher(node)
    return lambda *transforms: publisher.publish(TFMessage(transforms=list(transforms)))


class TransformListener:
    """Make and close it among the callbacks; ask it from any thread."""

    def __init__(self, node: Node) -> None:
        self._node, self._lock = node, threading.Lock()
        self._tree: Any = TransformTree() if tf2_ros is None else tf2_ros.Buffer()
        self._subscriptions = [
            topic.subscribe(node, partial(self._add, topic.latched))
            for topic in (topics.TF, topics.TF_STATIC)
        ]

    def lookup(self, target: str, source: str, stamp_ns: int | None = None) -> Array | None:
        """`target_T_source` at the stamp, or the latest without one. None if it is not known."""
        if tf2_ros is None:
            with self._lock:
                return self._tree.lookup(target, source, stamp_ns)
        try:
            when = Time(nanoseconds=stamp_ns or 0)
            found = self._tree.lookup_transform(target.lstrip("/"), source.lstrip("/"), when)
        except tf2_ros.TransformException:
            return None
        shift, turn = found.transform.translation, found.transform.rotation
        values: Any = [shift.x, shift.y, shift.z], [turn.x, turn.y, turn.z, turn.w]
        return se3.from_quaternion(*values)

    def forget_motion(self) -> None:
        """After a jump back in time, tf2 would refuse all new transforms as too old."""
        if tf2_ros is not None:
            self._tree.clear()

    def close(self) -> None:
        """Stop listening: a busy /tf costs Python dearly."""
        while self._subscriptions:
            self._node.destroy_subscription(self._subscriptions.pop())

    def _add(self, static: bool, message: TFMessage) -> None:
        for transform in message.transforms:
            if tf2_ros is None:
                with self._lock:
                    self._tree.add_message(transform, static)
            elif static:
                self._tree.set_transform_static(transform, "unknown")
            else:
                self._tree.set_transform(transform, "unknown")
