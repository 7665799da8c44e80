import array
import struct
from types import SimpleNamespace

import cv2
import numpy as np
import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.images import DamagedImageError, ImageDecoder, split_side_by_side

GREY = np.random.default_rng(0).integers(0, 256, (12, 16), dtype=np.uint8)
COLOUR, COLOUR_AS_GREY = {"r": 200, "g": 90, "b": 20, "a": 255}, 115


def message(pixels, encoding, padding=0):
    rows = np.pad(pixels.reshape(len(pixels), -1).view(np.uint8), ((0, 0), (0, padding)))
    return SimpleNamespace(
        height=pixels.shape[0],
        width=pixels.shape[1],
        encoding=encoding,
        is_bigendian=pixels.dtype.byteorder == ">",
        step=rows.shape[1],
        data=array.array("B", rows.tobytes()),
    )


def compressed(pixels, suffix, name=""):
    return SimpleNamespace(format=name, data=cv2.imencode(suffix, pixels)[1].tobytes())


def decode(message):
    return ImageDecoder().decode(message)


def mosaic(pattern):
    return np.tile(np.array([COLOUR[c] for c in pattern], np.uint8).reshape(2, 2), (6, 8))


@pytest.mark.parametrize("padding", [0, 3])
@pytest.mark.parametrize("encoding", ["mono8", "8UC1"])
def test_grey(encoding, padding):
    image = decode(message(GREY, encoding, padding))
    assert np.array_equal(image, GREY)
    assert image.flags.c_contiguous and image.flags.writeable


@pytest.mark.parametrize("order", ["<u2", ">u2"])
@pytest.mark.parametrize("bits", [8, 10, 12, 16])
@pytest.mark.parametrize("encoding", ["mono16", "16UC1"])
def test_sixteen_bits_of_which_some_are_used(encoding, bits, order):
    pixels = (GREY.astype(np.uint16) << (bits - 8)).astype(order)
    assert np.array_equal(decode(message(pixels, encoding, padding=1)), GREY)


def test_a_darker_frame_keeps_the_streams_bit_depth():
    decoder, bright = ImageDecoder(), GREY.astype(np.uint16) * 16 + 1
    decoder.decode(message(bright, "mono16"))
    assert np.array_equal(decoder.decode(message(bright // 8, "mono16")), GREY // 8)


@pytest.mark.parametrize("channels", ["rgb", "bgr", "rgba", "bgra"])
def test_colour(channels):
    pixels = np.full((12, 16, len(channels)), [COLOUR[c] for c in channels], np.uint8)
    assert (decode(message(pixels, f"{channels}8", 2)) == COLOUR_AS_GREY).all()
    assert abs(decode(message(pixels * np.uint16(257), f"{channels}16")) - 115.0).max() <= 1


@pytest.mark.parametrize("pattern", ["rggb", "bggr", "gbrg", "grbg"])
def test_bayer(pattern):
    name = f"bayer_{pattern}8"
    assert abs(decode(message(mosaic(pattern), name)) - 115.0).max() <= 1
    assert abs(decode(compressed(mosaic(pattern), ".png", f"{name}; png")) - 115.0).max() <= 1


@pytest.mark.parametrize(
    ("encoding", "luma"), [("yuv422", 1), ("uyvy", 1), ("yuv422_yuy2", 0), ("yuyv", 0)]
)
def test_yuv(encoding, luma):
    pixels = np.full((12, 16, 2), 128, np.uint8)
    pixels[..., luma] = GREY
    assert np.array_equal(decode(message(pixels, encoding, 4)), GREY)


def test_compressed():
    assert np.array_equal(decode(compressed(GREY, ".png")), GREY)
    assert abs(decode(compressed(np.dstack([GREY] * 3), ".jpg")) - GREY.astype(int)).mean() < 3


@pytest.mark.parametrize("suffix", [None, ".png", ".jpg"])
@pytest.mark.parametrize("kept", [0, 0.9])
def test_a_truncated_image_is_damaged(suffix, kept):
    broken = compressed(GREY, suffix) if suffix else message(GREY, "mono8")
    broken.data = broken.data[: int(kept * len(broken.data))]
    with pytest.raises(DamagedImageError):
        decode(broken)


def test_a_depth_image_is_refused():
    with pytest.raises(StereoSlamError, match="32FC1"):
        decode(message(GREY.astype(np.float32), "32FC1"))


@pytest.mark.parametrize(("suffix", "layout"), [(".png", ">II"), (".jpg", ">HH")])
def test_an_absurd_size_is_refused_before_unpacking(suffix, layout):
    huge = compressed(GREY, suffix)
    size = (16, 12) if suffix == ".png" else (12, 16)
    huge.data = huge.data.replace(struct.pack(layout, *size), struct.pack(layout, 30000, 30000), 1)
    with pytest.raises(StereoSlamError, match=r"30000x30000.*5000"):
        decode(huge)


def test_side_by_side():
    left, right = split_side_by_side(np.hstack([GREY, ~GREY]))
    assert np.array_equal(left, GREY) and np.array_equal(right, ~GREY)
