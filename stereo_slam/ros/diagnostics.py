"""A node's status on /diagnostics, once a second."""

import time
from collections.abc import Mapping, Sequence
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray, DiagnosticStatus, KeyValue
from rclpy.node import Node

from stereo_slam.ros import topics

_PERIOD_S = 1.0


class Diagnostics:
    """Ask `is_due`, then `publish`."""

    def __init__(self, node: Node) -> None:
        self._node, self._publisher = node, topics.DIAGNOSTICS.publisher(node)
        self._published_s = time.monotonic()
        self._counts: dict[str, int] = {}

    @property
    def is_due(self) -> bool:
        """Whether a second has passed."""
        return time.monotonic() >= self._published_s + _PERIOD_S

    def rate_hz(self, name: str, count: int) -> float:
        """How fast this count has grown since the last status."""
        grown, self._counts[name] = count - self._counts.get(name, 0), count
        return grown / (time.monotonic() - self._published_s)

    def publish(self, values: Mapping[str, Any], problems: Sequence[str], failed: bool) -> None:
        """OK without problems, else a warning, or an error if the node gives no valid output."""
        level = DiagnosticStatus.WARN if problems else DiagnosticStatus.OK
        status = DiagnosticStatus(
            level=DiagnosticStatus.ERROR if failed else level,
            name=f"stereo_slam: {self._node.get_fully_qualified_name()}",
            hardware_id="stereo_slam",
            message=" ".join(problems) or "OK",
            values=[
                KeyValue(key=key, value=f"{value:.3f}" if isinstance(value, float) else str(value))
                for key, value in values.items()
            ],
        )
        message = DiagnosticArray(status=[status])
        message.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(message)
        self._published_s = time.monotonic()
