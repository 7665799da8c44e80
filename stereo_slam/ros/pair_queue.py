"""Image pairs on their way from the callbacks to the tracker, and what was lost on the way."""

import statistics
import threading
import time
from collections import deque
from dataclasses import dataclass, replace
from typing import Any

from stereo_slam.io.pairing import Order, StampFilter

_CAPACITY = 30
_LONGEST_WAIT_S = 0.5
ALWAYS_KEPT = 3  # a sender that stays within so many unanswered pairs never loses one
_LONGEST_DROPOUT = 30  # frames; a longer gap is a pause of the camera


@dataclass(frozen=True)
class WaitingPair:
    """`images` are two messages, or one that holds both views."""

    stamp_ns: int
    images: tuple[Any, ...]
    arrival_s: float
    follows_jump: bool


class PairQueue:
    """Absorbs bursts, and under lasting overload drops the oldest pairs so that latency is bounded.

    `overrun` counts those, and `missing` the pairs that the gaps between stamps imply.
    """

    def __init__(self) -> None:
        self.received = self.overrun = self.missing = 0
        self.stamps = StampFilter()
        self._pairs: deque[WaitingPair] = deque()
        self._lock = threading.Lock()
        self._last_ns: int | None = None
        self._periods_ns: deque[int] = deque(maxlen=15)

    def put(self, stamp_ns: int, images: tuple[Any, ...]) -> None:
        """Add a pair, unless its stamp is repeated or late."""
        self.received += 1
        if (order := self.stamps.judge(stamp_ns)) is Order.SKIP:
            return
        if order is Order.NEXT and self._last_ns is not None:
            self._count_missing(stamp_ns - self._last_ns)
        self._last_ns = stamp_ns
        pair = WaitingPair(stamp_ns, images, time.monotonic(), order is Order.JUMP_BACK)
        with self._lock:
            self._pairs.append(pair)
            self._trim()

    def peek(self) -> WaitingPair | None:
        """The oldest pair, which stays in the queue."""
        with self._lock:
            return self._pairs[0] if self._pairs else None

    def take(self) -> WaitingPair | None:
        """The oldest pair."""
        with self._lock:
            self._trim()
            return self._pairs.popleft() if self._pairs else None

    def _trim(self) -> None:
        stale_s = time.monotonic() - _LONGEST_WAIT_S
        pairs = self._pairs
        while len(pairs) > _CAPACITY or (len(pairs) > ALWAYS_KEPT and pairs[0].arrival_s < stale_s):
            self.overrun += 1
            if pairs.popleft().follows_jump:
                pairs[0] = replace(pairs[0], follows_jump=True)

    def _count_missing(self, gap_ns: int) -> None:
        self._periods_ns.append(gap_ns)
        periods = round(gap_ns / statistics.median_low(self._periods_ns))
        if 1 < periods <= _LONGEST_DROPOUT:
            self.missing += periods - 1
