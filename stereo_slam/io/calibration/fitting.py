"""Settles which form of a calibration the images are in."""

import itertools
import re
from collections.abc import Iterable, Sequence
from dataclasses import replace

from stereo_slam.checks.reading import best_reading
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import Size, StereoCalibration, check_size
from stereo_slam.geometry.rectification import describe_wrong_size

_OFF_CENTRE = 0.2  # of the image's width or height


def fit_calibration(
    calibration: StereoCalibration,
    pairs: Iterable[Sequence[Array]],
    images: str = "auto",
    topic: str = "",
) -> StereoCalibration:
    """The calibration of these (left, right) pairs, ready for a `Rectifier`. One pair is enough.

    `images` is the setting `input.images`. With `auto`, where the calibration describes both raw
    and rectified images, the one under which the rows of the views agree is taken; failing a clear
    difference, the images are rectified if the `topic` has `rect` in its name.
    """
    pairs = iter(pairs)
    first = next(pairs)
    size, right_size = ((image.shape[1], image.shape[0]) for image in first)
    if size != right_size:
        raise StereoSlamError(
            f"The left image size is {size[0]}x{size[1]} and the right "
            f"{right_size[0]}x{right_size[1]}. Set both cameras to one resolution."
        )
    check_size(size)
    forms = _of_size(calibration, size)
    raw, rectified = forms[0], forms[-1]
    if images == "rectified" and rectified.is_distorted:
        raise StereoSlamError(
            "`input.images` is `rectified`, but the calibration describes only raw images. "
            "Give the raw images, or the calibration of the rectified ones."
        )
    chosen, other = raw, rectified
    if images == "rectified" or (images == "auto" and says_rectified(topic)):
        chosen, other = rectified, raw
    if other is chosen:
        return chosen
    if images == "auto" and best_reading(itertools.chain([first], pairs), chosen, other) is other:
        chosen, other = other, chosen
    return replace(chosen, alternatives=(other,))


def says_rectified(topic: str) -> bool:
    """Whether the name is like `image_rect` or `rectified_left`."""
    return re.search("(?<![a-z])rect", topic.lower()) is not None


def _of_size(calibration: StereoCalibration, size: Size) -> list[StereoCalibration]:
    forms = [form for form in (calibration, *calibration.alternatives) if form.size in (size, None)]
    if not forms:
        expected = calibration.size or size
        hint = {
            (2 * expected[0], expected[1]): " Each image seems to hold both views side by side.",
            (expected[0] // 2, expected[1]): " A lone stream must hold both views side by side.",
        }.get(size, "")
        raise StereoSlamError(describe_wrong_size(size, expected) + hint)
    # A stated size is believed unless it is impossible; an unstated one must look likely.
    limit = _OFF_CENTRE if forms[0].size is None else 0.5
    cx, cy = forms[0].left.matrix[:2, 2]
    if max(abs(cx / size[0] - 0.5), abs(cy / size[1] - 0.5)) > limit:
        raise StereoSlamError(
            f"The image size is {size[0]}x{size[1]}, but the calibration's principal point "
            f"({cx:.0f}, {cy:.0f}) suits about {2 * cx:.0f}x{2 * cy:.0f}. "
            "Use a calibration made at the images' resolution."
        )
    return [replace(form, size=size, alternatives=()) for form in forms]
