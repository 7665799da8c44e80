"""Judges the stamps of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

_MIN_RATE_HZ, _MAX_RATE_HZ = 4.0, 1000.0
_MAX_SKEW_MS = 8.0


@dataclass(frozen=True)
class Timing:
    """The median rate, the steps over 1.5 periods long, and the largest left-right difference."""

    rate_hz: float | None
    gaps: int
    skew_ms: float
    warnings: list[str]


def check_timing(stamps_ns: Sequence[int], skews_ns: Sequence[int]) -> Timing:
    """From each pair's stamp, and its right stamp minus its left."""
    steps_ns = np.diff(stamps_ns)
    steps_ns = steps_ns[steps_ns > 0]
    rate_hz = 1e9 / float(np.median(steps_ns)) if len(steps_ns) else None
    gaps = int((steps_ns > 1.5e9 / rate_hz).sum()) if rate_hz else 0
    skew_ms = max(map(abs, skews_ns), default=0) / 1e6
    warnings = []
    if rate_hz and not _MIN_RATE_HZ <= rate_hz <= _MAX_RATE_HZ:
        warnings.append(
            f"The frame rate is {rate_hz:.3g} Hz. Check the unit of the stamps; "
            f"under {_MIN_RATE_HZ:g} Hz, only slow motion can be followed."
        )
    if gaps > len(steps_ns) / 10:
        warnings.append(
            f"Frames are missing in {gaps} places. Lower the resolution or rate when recording."
        )
    if skew_ms > _MAX_SKEW_MS:
        warnings.append(
            f"Left and right stamps differ by up to {skew_ms:.1f} ms. If the exposures do too, "
            "depth is wrong while the camera moves. Trigger both cameras together."
        )
    return Timing(rate_hz, gaps, skew_ms, warnings)
