"""From light to a recorded image: lens blur, gain, noise and saturation."""

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel

_LENS_BLUR_PX = 0.5
_READ_VARIANCE = np.float32(1.0)  # grey levels squared
_SHOT_VARIANCE_PER_GREY = np.float32(0.02)


def record(light: Array, gain: float, seed: int) -> Array:
    """The mono uint8 image. The noise depends only on the seed."""
    image = np.empty(light.shape, np.uint8)
    blurred = cv2.GaussianBlur(light, (3, 3), _LENS_BLUR_PX)
    _digitize(blurred.ravel(), np.float32(gain), np.uint32(seed % 2**32), image.ravel())
    return image


@kernel
def _digitize(light: Array, gain: np.float32, seed: np.uint32, image: Array) -> None:
    """Noise comes from a hash: NumPy's generators would take longer than the rendering."""
    for index in range(len(light)):
        bits = np.uint32(np.uint32(index) * np.uint32(0x9E3779B1) + seed)
        bits = np.uint32((bits ^ bits >> np.uint32(16)) * np.uint32(0x85EBCA6B))
        bits = np.uint32((bits ^ bits >> np.uint32(13)) * np.uint32(0xC2B2AE35))
        total = (bits & 255) + (bits >> 8 & 255) + (bits >> 16 & 255) + (bits >> 24)
        normal = np.float32(np.int32(total - 510)) / np.float32(147.8)  # nearly Gaussian
        grey = max(light[index] * gain, np.float32(0))
        noisy = grey + normal * np.sqrt(_READ_VARIANCE + _SHOT_VARIANCE_PER_GREY * grey)
        image[index] = np.int32(min(max(noisy + np.float32(0.5), np.float32(0)), np.float32(255)))
