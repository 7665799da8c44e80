"""Joins left and right messages: by `message_filters` where ROS has it, else by our `Pairer`."""

from collections.abc import Callable
from typing import Any

from rclpy.duration import Duration

from stereo_slam.io.pairing import Pairer
from stereo_slam.io.transforms import header_stamp_ns

try:
    import message_filters
except ImportError:
    message_filters = None

_WAITING_IMAGES = 30


class MessagePairer:
    """Calls back with each (left, right) pair."""

    def __init__(self, on_pair: Callable[[Any, Any], None]) -> None:
        self._on_pair = on_pair
        self._pairer: Pairer[Any] = Pairer(_WAITING_IMAGES)
        self._synchronizer = None
        if message_filters is not None:
            self._sides = [message_filters.SimpleFilter(), message_filters.SimpleFilter()]
            self._synchronizer = message_filters.ApproximateTimeSynchronizer(
                self._sides, _WAITING_IMAGES, self._pairer.tolerance_ns / 1e9
            )
            self._synchronizer.registerCallback(on_pair)

    @property
    def unpaired(self) -> int:
        """Images that found no partner."""
        return self._pairer.dropped

    def add(self, side: int, message: Any) -> None:
        """Take an image of side LEFT or RIGHT."""
        stamp_ns = header_stamp_ns(message)
        if self._synchronizer is None:
            for _, left, right in self._pairer.add(side, stamp_ns, message):
                self._on_pair(left, right)
            return
        # message_filters neither measures the frame period nor counts what it drops.
        self._pairer.add(side, stamp_ns, None)
        self._synchronizer.slop = Duration(nanoseconds=self._pairer.tolerance_ns + 1)
        queues = self._synchronizer.queues
        for offered in [*list(queues[side].values())[-1:], message]:  # the slop may have grown
            arrivals = [list(queue) for queue in queues]
            arrivals[side].append(header_stamp_ns(offered))
            self._sides[side].signalMessage(offered)
            for queue, stamps_ns in zip(queues, arrivals, strict=True):
                _forget_stale(queue, stamps_ns)


def _forget_stale(queue: dict[int, Any], arrivals_ns: list[int]) -> None:
    """Drop what came before a paired image, and make room for the next.

    message_filters would drop the lowest stamps, which after a jump back in time are the new ones.
    """
    paired = [place for place, stamp_ns in enumerate(arrivals_ns) if stamp_ns not in queue]
    for stamp_ns in arrivals_ns[: max([0, len(arrivals_ns) + 1 - _WAITING_IMAGES, *paired])]:
        queue.pop(stamp_ns, None)
