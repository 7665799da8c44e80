"""Undoes a camera's response curve and vignetting, given as in the TUM monoVO data set."""

from collections.abc import Callable
from pathlib import Path

import cv2
import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.io.calibration.fields import Fields, naming
from stereo_slam.io.images import read_image_file
from stereo_slam.io.text import MAX_YAML_BYTES, read_text
from stereo_slam.settings import PhotometricSettings

_MIN_ATTENUATION = 0.05  # darker than this, a correction would only raise the noise


def load_photometric(settings: PhotometricSettings) -> Callable[[Array], Array]:
    """The correction of a raw 8-bit image: irradiance of its grey level, over the attenuation."""
    if not settings.response and not settings.vignette:
        return lambda image: image
    levels = np.arange(256, dtype=np.float32)
    irradiance = (
        _read_response(Path(settings.response).expanduser()) if settings.response else levels
    )
    gain = _read_gain(Path(settings.vignette).expanduser()) if settings.vignette else None

    def correct(image: Array) -> Array:
        linear = cv2.LUT(image, irradiance)
        if gain is None:
            return cv2.convertScaleAbs(linear)
        if gain.shape != image.shape:
            raise StereoSlamError(
                f"The vignette {settings.vignette} is {gain.shape[1]}x{gain.shape[0]}, but the "
                f"images are {image.shape[1]}x{image.shape[0]}. Give one of the raw images' size."
            )
        return cv2.convertScaleAbs(linear * gain)

    return correct


def _read_response(path: Path) -> Array:
    lines = [line.partition("#")[0] for line in read_text(path, MAX_YAML_BYTES).split("\n")]
    with naming([path]):
        values = Fields({"response": " ".join(lines)}).numbers("response", 256)
        if (np.diff(values) < 0).any() or values[0] == values[-1]:
            raise StereoSlamError("The response must rise from the first grey level to the last.")
    return (255 * (values - values[0]) / (values[-1] - values[0])).astype(np.float32)


def _read_gain(path: Path) -> Array:
    attenuation = read_image_file(path).astype(np.float32)
    if not attenuation.max() > 0:
        raise StereoSlamError(f"The vignette {path} is black. It must be brightest at its centre.")
    return 1 / np.maximum(attenuation / attenuation.max(), _MIN_ATTENUATION)
