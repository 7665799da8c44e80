"""A subscription that suits whoever publishes."""

from collections.abc import Callable, Sequence
from typing import Any

from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy

from stereo_slam.ros.topics import Topic


class MatchingSubscription:
    """Subscribes once there is a publisher, with its type and its quality of service.

    A reliable subscriber hears nothing from a best-effort camera, and a best-effort one loses
    large images that a reliable camera would have sent again.
    """

    def __init__(
        self,
        node: Node,
        topic: Topic,
        kinds: Sequence[Any],
        callback: Callable[[Any], None],
        reliability: ReliabilityPolicy | None = None,
    ) -> None:
        self.name = node.resolve_topic_name(topic.name)
        self.kinds = {f"sensor_msgs/msg/{kind.__name__}": kind for kind in kinds}
        self.received = 0
        self._node, self._topic, self._callback = node, topic, callback
        self._reliability = reliability
        self._chosen: tuple[Any, ...] = ()
        self._subscription: Any = None

    def publishers(self) -> list[Any]:
        """Those of a type that can be used."""
        everyone = self._node.get_publishers_info_by_topic(self._topic.name)
        return [publisher for publisher in everyone if publisher.topic_type in self.kinds]

    def match(self) -> None:
        """Look at the publishers, and subscribe anew if they have changed in kind."""
        if not (publishers := self.publishers()):
            return
        offers = [publisher.qos_profile for publisher in publishers]
        reliability = ReliabilityPolicy.RELIABLE
        if any(offer.reliability == ReliabilityPolicy.BEST_EFFORT for offer in offers):
            reliability = ReliabilityPolicy.BEST_EFFORT
        durability = self._topic.qos.durability
        if any(offer.durability != DurabilityPolicy.TRANSIENT_LOCAL for offer in offers):
            durability = DurabilityPolicy.VOLATILE
        kind, reliability = self.kinds[publishers[0].topic_type], self._reliability or reliability
        if self._chosen == (kind, reliability, durability):
            return
        self._chosen = kind, reliability, durability
        if self._subscription is not None:
            self._node.destroy_subscription(self._subscription)
        qos = QoSProfile(depth=self._topic.depth, reliability=reliability, durability=durability)
        self._subscription = self._node.create_subscription(kind, self._topic.name, self._take, qos)

    def _take(self, message: Any) -> None:
        self.received += 1
        self._callback(message)
