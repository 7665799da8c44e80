"""Keeps the tracking and mapping threads from fighting with libraries' threads and each other."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

import cv2
from threadpoolctl import threadpool_limits

_SWITCH_INTERVAL_S = 2e-5  # how long tracking may wait for the interpreter lock; Python's is 5 ms


@contextmanager
def calm_threads() -> Iterator[None]:
    """Within this block OpenCV and BLAS use one thread: our arrays are too small for more."""
    interval, opencv_threads = sys.getswitchinterval(), cv2.getNumThreads()
    sys.setswitchinterval(_SWITCH_INTERVAL_S)
    cv2.setNumThreads(1)
    try:
        with threadpool_limits(1):
            yield
    finally:
        sys.setswitchinterval(interval)
        cv2.setNumThreads(opencv_threads)
