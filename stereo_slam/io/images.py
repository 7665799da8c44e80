"""Image messages and image files as 8-bit grey arrays."""

import re
import struct
from pathlib import Path
from typing import Any

import cv2
import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import MAX_SIDE_PX

_RGB, _BGR = cv2.COLOR_RGB2GRAY, cv2.COLOR_BGR2GRAY
_RGBA, _BGRA = cv2.COLOR_RGBA2GRAY, cv2.COLOR_BGRA2GRAY
# OpenCV names a Bayer pattern after its second row, ROS after its first.
_FAMILIES = {
    "mono": (1, None),
    "rgb": (3, _RGB),
    "bgr": (3, _BGR),
    "rgba": (4, _RGBA),
    "bgra": (4, _BGRA),
    "bayer_rggb": (1, cv2.COLOR_BayerBG2GRAY),
    "bayer_bggr": (1, cv2.COLOR_BayerRG2GRAY),
    "bayer_gbrg": (1, cv2.COLOR_BayerGR2GRAY),
    "bayer_grbg": (1, cv2.COLOR_BayerGB2GRAY),
}
# Encoding: bytes a sample, samples a pixel, conversion to grey.
_ENCODINGS: dict[str, tuple[int, int, int | None]] = {
    **{f"{name}{8 * size}": (size, *rest) for name, rest in _FAMILIES.items() for size in (1, 2)},
    **{
        f"{8 * size}uc{channels}": (size, channels, conversion)
        for channels, conversion in ((1, None), (3, _BGR), (4, _BGRA))
        for size in (1, 2)
    },
    **dict.fromkeys(("yuv422", "uyvy"), (1, 2, cv2.COLOR_YUV2GRAY_UYVY)),
    **dict.fromkeys(("yuv422_yuy2", "yuyv"), (1, 2, cv2.COLOR_YUV2GRAY_YUY2)),
    **dict.fromkeys(("nv12", "nv21", "nv24"), (1, 1, None)),  # the first plane is the grey image
}
_AS_GREY = cv2.IMREAD_GRAYSCALE | cv2.IMREAD_ANYDEPTH | cv2.IMREAD_IGNORE_ORIENTATION
_MAX_FILE_BYTES = 512 * 2**20
_JPEG_FRAME_MARKERS = set(range(0xC0, 0xD0)) - {0xC4, 0xC8, 0xCC}


class DamagedImageError(StereoSlamError):
    """One image cannot be decoded; the next may be fine."""


class ImageDecoder:
    """Use one decoder for both cameras, so that 16-bit images are scaled alike.

    Their bit depth (8, 10, 12, 14 or 16) is the smallest that holds every value seen so far.
    """

    def __init__(self) -> None:
        self._bits = 8

    def decode(self, message: Any) -> Array:
        """A sensor_msgs Image or CompressedImage, from rclpy or from a bag."""
        if not hasattr(message, "format"):
            return self._to_8_bits(_unpack(message))
        image = _decompress(bytes(message.data))
        if bayer := re.match(r"bayer_[rgb]{4}", message.format):
            image = _to_grey(image, _FAMILIES.get(bayer[0], (1, None))[1])
        return self._to_8_bits(image)

    def read(self, path: Path) -> Array:
        """A PNG, JPEG or other image file."""
        return self._to_8_bits(read_image_file(path))

    def _to_8_bits(self, image: Array) -> Array:
        if image.dtype == np.uint8:
            return np.require(image, requirements=["C", "W"])
        if image.dtype != np.uint16:
            raise StereoSlamError(f"The images hold {image.dtype}. Give 8-bit or 16-bit images.")
        if self._bits < 16:
            bits = int(image.max()).bit_length()
            self._bits = max(self._bits, bits + bits % 2)
        return (image >> (self._bits - 8)).astype(np.uint8)


def read_image_file(path: Path) -> Array:
    """The image in grey, at its own bit depth."""
    try:
        if path.stat().st_size > _MAX_FILE_BYTES:
            raise DamagedImageError(f"The file is over the limit of {_MAX_FILE_BYTES // 2**20} MB.")
        return _decompress(path.read_bytes())
    except OSError as error:
        raise DamagedImageError(f"{path}: {error.strerror}.") from None
    except DamagedImageError as error:
        raise DamagedImageError(f"{path}: {error}") from None


def split_side_by_side(image: Array) -> tuple[Array, Array]:
    """The two views of an image that holds the left one in its left half."""
    half = image.shape[1] // 2
    return np.ascontiguousarray(image[:, :half]), np.ascontiguousarray(image[:, -half:])


def _unpack(message: Any) -> Array:
    if (layout := _ENCODINGS.get(message.encoding.lower())) is None:
        raise StereoSlamError(
            f"The image encoding `{message.encoding}` is not supported. "
            "Use a camera's mono, RGB, BGR, Bayer or YUV image, not a depth image."
        )
    sample_bytes, channels, conversion = layout
    width, height = message.width, message.height
    _refuse_huge(width, height)
    row_bytes = width * channels * sample_bytes
    step = message.step or row_bytes
    data = np.frombuffer(message.data, np.uint8)
    if min(width, height) < 1 or step < row_bytes or len(data) < step * height:
        raise DamagedImageError(
            f"An image of {width}x{height} {message.encoding} with step {step} has {len(data)} "
            "bytes, which does not fit. Check the camera's driver."
        )
    rows = np.ascontiguousarray(data[: step * height].reshape(height, step)[:, :row_bytes])
    if sample_bytes == 2:
        rows = rows.view(">u2" if message.is_bigendian else "<u2").astype(np.uint16)
    return _to_grey(rows.reshape(height, width, channels) if channels > 1 else rows, conversion)


def _to_grey(image: Array, conversion: int | None) -> Array:
    try:
        return image if conversion is None else cv2.cvtColor(image, conversion)
    except cv2.error:
        raise DamagedImageError("An image's size does not suit its encoding.") from None


def _decompress(content: bytes) -> Array:
    _refuse_huge(*_stated_size(content))
    cut_short = content[:2] == b"\xff\xd8" and content.rfind(b"\xff\xd9") < content.rfind(
        b"\xff\xda"
    )
    try:
        image = None if cut_short else cv2.imdecode(np.frombuffer(content, np.uint8), _AS_GREY)
    except cv2.error:
        image = None
    if image is None:
        raise DamagedImageError("An image is damaged, or in no format such as PNG or JPEG.")
    _refuse_huge(image.shape[1], image.shape[0])
    return image


def _stated_size(content: bytes) -> tuple[int, ...]:
    """From a PNG's or JPEG's header, since a small file can unpack to gigabytes."""
    if content[:4] == b"\x89PNG" and content[12:16] == b"IHDR" and len(content) >= 24:
        return struct.unpack_from(">II", content, 16)
    place = 2
    while content[:2] == b"\xff\xd8" and place + 9 <= len(content) and content[place] == 0xFF:
        marker, length, height, width = struct.unpack_from(">xBHxHH", content, place)
        if marker in _JPEG_FRAME_MARKERS:
            return width, height
        place += 2 + length
    return 0, 0


def _refuse_huge(width: int, height: int) -> None:
    if width > 2 * MAX_SIDE_PX or height > MAX_SIDE_PX:
        raise DamagedImageError(
            f"An image of {width}x{height} is too large: the limit is {MAX_SIDE_PX} pixels on each "
            "side of a view. Use a lower resolution."
        )
