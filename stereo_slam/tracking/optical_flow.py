"""Pyramidal Lucas-Kanade flow with a round-trip check."""

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.tracking.view import View

_ROUND_TRIP_PX = 1.0
_STOP = (cv2.TERM_CRITERIA_COUNT | cv2.TERM_CRITERIA_EPS, 10, 0.05)


def follow(
    last: View, view: View, pixels: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    """Where the pixels went in the left image, and which of them flow back to their start."""
    if not len(pixels):
        return pixels, np.zeros(0, bool)
    before = _exposed_like(last, view)
    ahead, found = _flow(before, view.left, pixels, guesses, levels)
    back, returned = _flow(view.left, before, ahead, pixels, 0)
    return ahead, found & returned & (np.linalg.norm(back - pixels, axis=1) < _ROUND_TRIP_PX)


def _exposed_like(last: View, view: View) -> Array:
    """Flow assumes constant brightness; auto-exposure does not."""
    gain = view.brightness[1] / last.brightness[1]
    bias = view.brightness[0] - gain * last.brightness[0]
    if abs(gain - 1) < 0.05 and abs(view.brightness[0] - last.brightness[0]) < 3:
        return last.left
    return cv2.LUT(last.left, np.clip(np.arange(256) * gain + bias + 0.5, 0, 255).astype(np.uint8))


def _flow(
    source: Array, target: Array, pixels: Array, guesses: Array, levels: int
) -> tuple[Array, Array]:
    moved, found, _ = cv2.calcOpticalFlowPyrLK(
        source,
        target,
        np.array(pixels, np.float32, order="C"),
        np.array(guesses, np.float32, order="C"),
        winSize=(9, 9),
        maxLevel=levels,
        criteria=_STOP,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
        minEigThreshold=1e-5,
    )
    return moved.astype(float), found.ravel() > 0
