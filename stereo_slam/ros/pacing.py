"""When the player may send the next pair."""

import time
from collections import deque
from types import SimpleNamespace
from typing import Any

from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.topics import Topic

_PATIENCE_S = 30.0
_LONGEST_PAUSE_S = 1.0
_RECENT_S = 0.1  # lateness beyond this is not made up for by hurrying


class Follower:
    """A node that answers each pair on a topic. The player keeps within `lead` pairs of it."""

    def __init__(self, node: WorkerNode, topic: Topic, lead: int) -> None:
        self._node, self._topic, self._lead = node, topic, lead
        self._unanswered: deque[int] = deque()
        self._answers: deque[int] = deque()
        self._waiting_since_s = 0.0
        topic.subscribe(node, self._on_answer)

    @property
    def is_present(self) -> bool:
        """Whether the node is running."""
        return self._node.count_publishers(self._node.resolve_topic_name(self._topic.name)) > 0

    def expect(self, stamp_ns: int) -> None:
        """Note a pair that is about to be sent."""
        self._unanswered.append(stamp_ns)
        self._waiting_since_s = time.monotonic()

    def keeps_up(self, entirely: bool = False) -> bool:
        """Whether it is within its lead, or has answered all. An absent node holds nothing up."""
        while self._answers:
            if (stamp_ns := self._answers.popleft()) in self._unanswered:
                self._waiting_since_s = time.monotonic()
                while self._unanswered.popleft() != stamp_ns:
                    pass
        if len(self._unanswered) < (1 if entirely else self._lead):
            return True
        if self.is_present:
            if time.monotonic() < self._waiting_since_s + _PATIENCE_S:
                return False
            self._node.warn(f"No answer on {self._topic.name} for {_PATIENCE_S:g} s; playing on.")
        self._unanswered.clear()
        return True

    def _on_answer(self, message: Any) -> None:
        stamped = message if hasattr(message, "header") else SimpleNamespace(header=message)
        self._answers.append(header_stamp_ns(stamped))
        self._node.wake()


class Metronome:
    """Paces pairs at a rate; with 0 not at all, and with a negative one by their stamps."""

    def __init__(self, rate_hz: float) -> None:
        self._rate_hz = rate_hz
        self._last_ns: int | None = None
        self._due_s = 0.0

    def schedule(self, stamp_ns: int) -> float:
        """The monotonic time at which to send the next pair."""
        if self._rate_hz >= 0:
            pause_s = 1 / self._rate_hz if self._rate_hz else 0.0
        else:
            recorded_s = 0.0 if self._last_ns is None else (stamp_ns - self._last_ns) / 1e9
            pause_s = min(max(recorded_s, 0.0), _LONGEST_PAUSE_S)
        self._last_ns = stamp_ns
        self._due_s = max(self._due_s + pause_s, time.monotonic() - _RECENT_S)
        return self._due_s
