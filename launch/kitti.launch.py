"""Plays a KITTI sequence, or with no `sequence` the built-in drive, through the nodes."""

from launch import LaunchDescription
from stereo_slam.ros.launching import describe_launch, playback_nodes


def generate_launch_description() -> LaunchDescription:
    arguments = {"sequence": ("", "Folder of a KITTI sequence; empty for the built-in drive.")}
    return describe_launch(
        arguments, ("rate",), lambda given: playback_nodes(given, given["sequence"])
    )
