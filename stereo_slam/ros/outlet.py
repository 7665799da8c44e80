"""Publishing that does not end a node when the middleware turns a message away."""

import time
from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration
from rclpy.node import Node
from rclpy.publisher import Publisher

_PAUSES_S = (0.001, 0.005, 0.02)


class Outlet:
    """A publisher whose messages go through `deliver`."""

    def __init__(self, node: Node, publisher: Publisher) -> None:
        self._node, self._publisher = node, publisher

    def has_listeners(self) -> bool:
        """Whether anyone subscribes."""
        return self._publisher.get_subscription_count() > 0

    def publish(self, message: Any) -> None:
        """Send the message."""
        deliver(self._node, self._publisher.publish, message)

    def flush(self) -> None:
        """Give the subscribers a moment to acknowledge all that was sent."""
        self._publisher.wait_for_all_acked(Duration(seconds=2))


def deliver(node: Node, send: Callable[[Any], None], message: Any) -> None:
    """Under load Fast DDS now and then fails with "cannot publish data". Try again, then warn."""
    for pause_s in _PAUSES_S:
        try:
            return send(message)
        except RuntimeError as error:  # the base of rclpy's RCLError, which has no public name
            failure = str(error)
            time.sleep(pause_s)
    node.get_logger().warning(f"A message was dropped: {failure}", throttle_duration_sec=10)
    return None
