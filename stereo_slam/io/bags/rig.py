"""What a bag says about its cameras: CameraInfo and TF."""

import itertools
from collections.abc import Callable
from typing import Any

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.io.bags.storage import Bag
from stereo_slam.io.calibration import calibration_from_camera_info
from stereo_slam.io.transforms import TransformTree

_BASE_FRAME = "base_link"
_FIRST_TRANSFORMS = 200  # ROS 1 robots often repeat their fixed transforms on /tf


def first_message(bag: Bag, topic: str) -> Any:
    """The first one that can be decoded."""
    for _, _, message in bag.messages([topic]):
        if message is not None:
            return message
    raise StereoSlamError(f"No message on {topic} can be decoded. The bag is damaged.")


def read_transforms(bag: Bag) -> TransformTree:
    """The robot's frames at the start of the bag."""
    tree = TransformTree()
    for topic in sorted(bag.types, key=lambda name: name.endswith("_static")):
        if bag.types[topic].lower().endswith("/tfmessage"):
            for _, _, message in itertools.islice(bag.messages([topic]), _FIRST_TRANSFORMS):
                for transform in message.transforms if message else ():
                    tree.add_message(transform, static=True)
    return tree


def read_calibration(
    bag: Bag, infos: list[str], image_frames: list[str], tree: TransformTree
) -> StereoCalibration:
    """From the first CameraInfo of each camera, wherever in the bag it is."""
    left, right = (first_message(bag, topic) for topic in infos)
    frames = [left.header.frame_id, right.header.frame_id]
    if frames[0] == frames[1]:
        frames = image_frames
    return calibration_from_camera_info(left, right, tree.lookup(frames[0], frames[-1]))


def find_mount(tree: TransformTree, frame: str, warn: Callable[[str], None]) -> Array:
    """`base_T_camera`. A bag without a base frame is that of a bare camera."""
    if _BASE_FRAME not in tree.frames:
        return se3.BODY_T_OPTICAL
    base_T_frame = tree.lookup(_BASE_FRAME, frame)
    if base_T_frame is None:
        warn(
            f"TF does not connect the camera's frame `{frame}` to {_BASE_FRAME}. "
            "The camera is taken to be level and to look forward."
        )
        return se3.BODY_T_OPTICAL
    if base_T_frame[2, 2] > 0.8 and "optical" not in frame:
        warn(f"The camera's frame `{frame}` has z up, so it is taken to look along its x axis.")
        return base_T_frame @ se3.BODY_T_OPTICAL
    return base_T_frame
