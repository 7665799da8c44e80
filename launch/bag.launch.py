"""Plays a ROS 2 or ROS 1 bag through the nodes, losing no frame."""

from launch_ros.actions import Node

from launch import LaunchDescription
from stereo_slam.errors import StereoSlamError
from stereo_slam.ros.launching import Arguments, describe_launch, playback_nodes


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "bag": ("", "The bag, or any other recording."),
        "left_image": ("", "Topic of the left images; found by itself when empty."),
        "right_image": ("", "Topic of the right images; found by itself when empty."),
    }
    return describe_launch(arguments, ("calibration", "rate"), _nodes)


def _nodes(given: Arguments) -> list[Node]:
    if not given["bag"]:
        raise StereoSlamError("There is no bag to play. Add bag:=PATH.")
    for side in ("left", "right"):
        if topic := given[f"{side}_image"]:
            given[f"input.{side}_topic"] = topic
    return playback_nodes(given, given["bag"])
