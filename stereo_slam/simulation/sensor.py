"""From light to a recorded image: lens blur, gain, noise and saturation."""

import cv2
import numpy as np
from numba import njit

from stereo_slam.geometry.arrays import Array

_LENS_BLUR_PX = 0.5
_READ_VARIANCE = 1.0  # grey levels squared
_SHOT_VARIANCE_PER_GREY = 0.02


def record(light: Array, gain: float, seed: int) -> Array:
    """The mono uint8 image. The noise depends only on the seed."""
    image = np.empty(light.shape, np.uint8)
    blurred = cv2.GaussianBlur(light, (3, 3), _LENS_BLUR_PX)
    _digitize(blurred.ravel(), np.float32(gain), np.uint64(seed), image.ravel())
    return image


@njit(cache=True, nogil=True, fastmath=True)
def _digitize(light: Array, gain: float, state: int, image: Array) -> None:
    """NumPy's generators would take longer than the rest of the rendering."""
    for index in range(len(light)):
        state = state * np.uint64(6364136223846793005) + np.uint64(1442695040888963407)
        bits = np.int64(state >> np.uint64(32))
        total = (bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24)
        normal = np.float32((total - 510) / 147.8)  # four uniform bytes are nearly Gaussian
        grey = max(light[index] * gain, np.float32(0))
        sigma = np.sqrt(np.float32(_READ_VARIANCE + _SHOT_VARIANCE_PER_GREY * grey))
        image[index] = min(max(int(grey + sigma * normal + 0.5), 0), 255)
