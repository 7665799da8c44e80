"""Decodes the next images while the current ones are tracked."""

from collections import deque
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

_Item = TypeVar("_Item")
_DEPTH = 4


def read_ahead(items: Iterator[_Item]) -> Iterator[_Item]:
    """The same items and errors, produced a few ahead in another thread."""
    with ThreadPoolExecutor(1, "reading") as thread:

        def produce() -> _Item | None:
            return next(items, None)

        coming = deque(thread.submit(produce) for _ in range(_DEPTH))
        while (item := coming.popleft().result()) is not None:
            coming.append(thread.submit(produce))
            yield item
