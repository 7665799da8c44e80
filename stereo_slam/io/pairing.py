"""Joins left and right images by stamp, and keeps the pairs in order."""

import enum
import statistics
from collections import deque
from typing import Generic, TypeVar

Item = TypeVar("Item")

LEFT, RIGHT = 0, 1
MAX_SKEW_NS = 20_000_000
_SIMULTANEOUS_NS = 500_000
_JUMP_NS = 500_000_000
_LATE_IN_A_ROW = 5


class Pairer(Generic[Item]):
    """Pairs stamps that differ by at most a third of the frame period, and at most 20 ms.

    The period is measured, so neighbouring frames are never joined, whatever the rate.
    `dropped` counts the images that found no partner.
    """

    def __init__(self, capacity: int = 30) -> None:
        self.dropped = 0
        self._capacity = capacity
        self._waiting: tuple[list[tuple[int, Item]], ...] = ([], [])
        self._last_ns: dict[int, int] = {}
        self._periods_ns: deque[int] = deque(maxlen=15)

    @property
    def waiting(self) -> int:
        """Images whose partner may yet come."""
        return sum(map(len, self._waiting))

    @property
    def tolerance_ns(self) -> int:
        """The largest difference between the stamps of a pair, by what has been seen so far."""
        if not self._periods_ns:
            return _SIMULTANEOUS_NS
        return min(statistics.median_low(self._periods_ns) // 3, MAX_SKEW_NS)

    def add(self, side: int, stamp_ns: int, item: Item) -> list[tuple[int, Item, Item]]:
        """Take an image of side LEFT or RIGHT; return the new (left stamp, left, right) pairs."""
        if stamp_ns > self._last_ns.get(side, stamp_ns):
            self._periods_ns.append(stamp_ns - self._last_ns[side])
        self._last_ns[side] = stamp_ns
        self._waiting[side].append((stamp_ns, item))
        pairs = []
        while (match := self._first_match()) is not None:
            (left_ns, left), (_, right) = self._take(LEFT, match[0]), self._take(RIGHT, match[1])
            pairs.append((left_ns, left, right))
        if len(self._waiting[side]) > self._capacity:
            del self._waiting[side][0]
            self.dropped += 1
        return pairs

    def _first_match(self) -> tuple[int, int] | None:
        tolerance_ns = self.tolerance_ns
        for left, (left_ns, _) in enumerate(self._waiting[LEFT]):
            for right, (right_ns, _) in enumerate(self._waiting[RIGHT]):
                if abs(left_ns - right_ns) <= tolerance_ns:
                    return left, right
        return None

    def _take(self, side: int, index: int) -> tuple[int, Item]:
        """The image at this place in the queue. Those that came before it are given up."""
        entry = self._waiting[side][index]
        del self._waiting[side][: index + 1]
        self.dropped += index
        return entry


class Order(enum.Enum):
    """What to do with a pair."""

    NEXT = enum.auto()  # track it
    SKIP = enum.auto()  # its stamp is repeated or late
    JUMP_BACK = enum.auto()  # time has started again: track it afresh


class StampFilter:
    """Tells a repeated or late stamp from a real jump back, as when a bag loops.

    A jump is a step back of over half a second, or five rising stamps in a row that are all late.
    """

    def __init__(self) -> None:
        self.skipped = 0
        self.jumps = 0
        self._newest_ns: int | None = None
        self._late_ns: list[int] = []

    def judge(self, stamp_ns: int, following_ns: int | None = None) -> Order:
        """Given the stamp after it, a lone stamp is taken as late however old it is."""
        order = Order.NEXT
        if self._newest_ns is not None and stamp_ns <= self._newest_ns:
            rising = self._late_ns and stamp_ns > self._late_ns[-1]
            self._late_ns = [*self._late_ns, stamp_ns] if rising else [stamp_ns]
            jumped = self._newest_ns - stamp_ns > _JUMP_NS or len(self._late_ns) >= _LATE_IN_A_ROW
            if not jumped or (following_ns is not None and following_ns > self._newest_ns):
                self.skipped += 1
                return Order.SKIP
            self.jumps += 1
            order = Order.JUMP_BACK
        self._newest_ns, self._late_ns = stamp_ns, []
        return order
