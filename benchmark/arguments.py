"""What the benchmark's two commands share in handling bad arguments."""

import argparse
import sys
from collections.abc import Callable

from stereo_slam.errors import StereoSlamError


def count(text: str) -> int:
    """An argparse type."""
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"`{text}` is no count. Give 1 or more.")
    return int(text)


def guarded(main: Callable[[], int]) -> int:
    """The exit status of `main`, or one message and 2 for bad input."""
    try:
        return main()
    except StereoSlamError as error:
        print(f"benchmark: {error}", file=sys.stderr)
        return 2
