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
        # Offer the waiting ones again, as the slop may have grown. Later stamps are from before a
        # jump back in time, and would crowd out the new ones.
        queue = self._synchronizer.queues[side]
        earlier = [queue[waiting_ns] for waiting_ns in sorted(queue) if waiting_ns < stamp_ns]
        for waiting_ns in [waiting_ns for waiting_ns in queue if waiting_ns > stamp_ns]:
            del queue[waiting_ns]
        for offered in [*earlier[-1:], message]:
            self._sides[side].signalMessage(offered)
