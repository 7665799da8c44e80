"""Finds a bag's stereo pair among its topics."""

import os
import re
from collections.abc import Collection, Mapping

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.calibration.fitting import says_rectified
from stereo_slam.settings import InputSettings

_IMAGE_TYPES = ("sensor_msgs/msg/Image", "sensor_msgs/msg/CompressedImage")
_NOT_A_VIEW = re.compile(r"compressedDepth|(^|[/_])(depth|disparity|confidence)($|[/_])")
_OPPOSITES = (
    ("left", "right"),
    ("Left", "Right"),
    ("infra1", "infra2"),
    ("fisheye1", "fisheye2"),
    (r"((?:cam|camera|image)_?0?)0(?!\d)", r"\g<1>1"),
    (r"(image_0?)2(?!\d)", r"\g<1>3"),
    (r"(?<=[/_])l(?=$|[/_])", "r"),
)
_CHOOSE = "Choose with `--set input.left_topic=... --set input.right_topic=...`."


def choose_images(types: Mapping[str, str], settings: InputSettings, raw: bool) -> list[str]:
    """The left and right topic, or the one whose images hold both views side by side.

    Where the same cameras were recorded in several forms, `raw` says which is preferred.
    """
    images = sorted(topic for topic, kind in types.items() if kind in _IMAGE_TYPES)
    if not images:
        raise StereoSlamError(
            f"The bag has no images. Its topics are: {', '.join(sorted(types)) or 'none'}. "
            "Record both cameras' Image or CompressedImage topics."
        )
    left, right = (_named(name, images) for name in (settings.left_topic, settings.right_topic))
    if left and right:
        return [left] if left == right else [left, right]
    if not left and not right:
        images = [topic for topic in images if not _NOT_A_VIEW.search(topic)] or images
    pairs = [
        pair
        for pair in _pairs(images)
        if not (left or right) or left == pair[0] or right == pair[1]
    ]
    if len({_stem(pair) for pair in pairs}) == 1:
        return min(
            pairs, key=lambda p: (says_rectified(p[0]) == raw, types[p[0]] != _IMAGE_TYPES[0])
        )
    if pairs:
        listed = "; ".join(" and ".join(pair) for pair in pairs)
        raise StereoSlamError(f"The bag has several stereo pairs: {listed}. {_CHOOSE}")
    if left or len(images) == 1:
        return [left or images[0]]
    raise StereoSlamError(
        f"It is unclear which image topics are left and right: {', '.join(images)}. {_CHOOSE}"
    )


def choose_infos(types: Mapping[str, str], images: list[str]) -> list[str]:
    """The left and right CameraInfo topics of these images, or none."""
    infos = sorted(topic for topic, kind in types.items() if kind == "sensor_msgs/msg/CameraInfo")
    if len(images) == 2:
        nearest = [_nearest(infos, image) for image in images]
        if all(len(found) == 1 for found in nearest) and nearest[0] != nearest[1]:
            return [found[0] for found in nearest]
    pairs = _pairs(infos)
    if len(images) == 2:
        pairs = [pair for pair in pairs if _namespace(pair) == _namespace(images)]
    return pairs[0] if len(pairs) == 1 else []


def _named(name: str, images: Collection[str]) -> str:
    for topic in images if name else ():
        if topic.strip("/") == name.strip("/"):
            return topic
    if name:
        raise StereoSlamError(
            f"The bag has no images on `{name}`. Give one of: {', '.join(images)}."
        )
    return ""


def _pairs(topics: Collection[str]) -> list[list[str]]:
    pairs = []
    for left in topics:
        opposites = (re.sub(word, opposite, left) for word, opposite in _OPPOSITES)
        if right := next((name for name in opposites if name != left and name in topics), None):
            pairs.append([left, right])
    return pairs


def _stem(pair: list[str]) -> str:
    """What comes before the side: the same for every form of one rig's images."""
    return os.path.commonprefix(pair)  # noqa: RUF071 (the side may be part of a word)


def _namespace(pair: list[str]) -> str:
    return _stem(pair).rpartition("/")[0]


def _nearest(infos: list[str], image: str) -> list[str]:
    """Those in the deepest namespace that also holds the image."""
    depths = {i: i.count("/") for i in infos if f"{image}/".startswith(i[: i.rfind("/") + 1])}
    return [info for info, depth in depths.items() if depth == max(depths.values())]
