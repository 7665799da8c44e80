"""Switches off one technique at a time, to measure what it buys. None of this is a setting."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any
from unittest.mock import patch

import numpy as np

from stereo_slam.geometry.pnp import Matches
from stereo_slam.tracking.landmarks import Landmarks

_PREFIX = "without="


def _flow_alone(self: Landmarks, camera: Any, image: Any, pose: Any, guesses: Any) -> Landmarks:
    return replace(self, pixels=guesses)[camera.contains(guesses)]


def _exact_depths(self: Landmarks) -> Matches:
    return Matches(self.points, np.zeros(len(self)), self.pixels, self.pixel_sigmas_px)


def _nothing(*_: Any) -> None:
    return None


_REPLACEMENTS: dict[str, dict[str, Any]] = {
    "patch alignment": {
        "tracking.landmarks.Landmarks.aligned": _flow_alone,
        "tracking.landmarks.Landmarks.found_at": lambda self, *_: self[:0],
        "tracking.landmarks._SIGMA_FLOOR_PX": 0.5,
    },
    "depth uncertainty": {"tracking.landmarks.Landmarks.matches": property(_exact_depths)},
    "second search": {
        "tracking.methods.flow.Estimator._search_again": lambda _, motion, *__: motion
    },
    "static votes": {
        "tracking.landmarks.Landmarks.is_static": property(lambda self: self.ages < 0)
    },
    "fallbacks": {"tracking.methods.flow.Estimator.fallbacks": ()},
    "direct fallback": {"tracking.methods.flow.Estimator.fallbacks": ("descriptor",)},
    "disparity offset": {"mapping.builder.MapBuilder._update_offset": _nothing},
    "feedback": {"tracking.tracker.apply_update": lambda _, reference, *__: reference},
    "window adjustment": {
        "mapping.builder.adjust_window": _nothing,
        "mapping.builder.MapBuilder._update_offset": _nothing,
        "tracking.tracker.Tracker.apply": _nothing,
    },
    "global adjustment": {"mapping.builder.adjust_submap": _nothing},
}
VARIANTS = {"everything": [], **{f"no {name}": [_PREFIX + name] for name in _REPLACEMENTS}}


def apply(assignments: Sequence[str]) -> list[str]:
    """Carry out each `without=NAME` for the rest of this process; returns the real settings."""
    for name in (text.removeprefix(_PREFIX) for text in assignments if text.startswith(_PREFIX)):
        for target, replacement in _REPLACEMENTS[name].items():
            patch(f"stereo_slam.{target}", replacement).start()
    return [text for text in assignments if not text.startswith(_PREFIX)]
