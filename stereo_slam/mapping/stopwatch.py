"""Time spent by stage."""

from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter


@contextmanager
def timed(totals: Counter[str], stage: str) -> Iterator[None]:
    """Add the block's seconds to the stage's total."""
    started = perf_counter()
    yield
    totals.update({stage: perf_counter() - started})
