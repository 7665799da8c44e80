"""Pyramidal Lucas-Kanade flow with a round-trip check."""

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.tracking.view import View

_ROUND_TRIP_PX = 1.5
_LEVELS = 2
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.05)


def follow(last: View, view: View, pixels: Array, guesses: Array) -> tuple[Array, Array]:
    """About where the pixels went in the left image, and which of them flow back to their start.

    Half the resolution is enough, since patch alignment finds the exact pixel afterwards.
    """
    if not len(pixels):
        return pixels, np.zeros(0, bool)
    before = _exposed_like(last, view)
    ahead, found = _flow(before, view.halved, pixels, guesses, _LEVELS)
    back, returned = _flow(view.halved, before, ahead, pixels, 0)
    return ahead, found & returned & (np.linalg.norm(back - pixels, axis=1) < _ROUND_TRIP_PX)


def _exposed_like(last: View, view: View) -> Array:
    """Flow assumes constant brightness; auto-exposure does not."""
    gain = view.brightness[1] / last.brightness[1]
    greys = (np.arange(256) - last.brightness[0]) * gain + view.brightness[0]
    return cv2.LUT(last.halved, np.clip(greys + 0.5, 0, 255).astype(np.uint8))


def _flow(
    source: Array, target: Array, pixels: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        source,
        target,
        np.array(pixels / 2, np.float32, order="C"),
        np.array(guesses / 2, np.float32, order="C"),
        winSize=(8, 8),
        maxLevel=levels,
        criteria=_STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=1e-5,
    )
    return 2 * moved.astype(float), found.ravel() > 0
