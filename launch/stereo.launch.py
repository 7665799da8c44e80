"""Runs on a live stereo camera, whose driver is started separately."""

from launch_ros.actions import Node

from launch import LaunchDescription
from stereo_slam.errors import StereoSlamError
from stereo_slam.ros.launching import Arguments, describe_launch, slam_nodes

# Left image, right image, and the root of the driver's own TF tree.
_PRESETS = {
    "": ("left/image", "right/image", "base_link"),
    "realsense": (
        "/camera/camera/infra1/image_rect_raw",
        "/camera/camera/infra2/image_rect_raw",
        "camera_link",
    ),
    "zed": (
        "/zed/zed_node/left/gray/rect/image",
        "/zed/zed_node/right/gray/rect/image",
        "zed_camera_link",
    ),
    "oak": ("/oak/left/image_rect", "/oak/right/image_rect", "oak-d-base-frame"),
}


def generate_launch_description() -> LaunchDescription:
    arguments = {
        "camera": ("", "A preset of topics and base frame: realsense, zed or oak."),
        "left_image": ("", "Topic of the left images, raw or compressed; default left/image."),
        "right_image": ("", "Topic of the right images; default right/image."),
        "left_camera_info": ("", "Its CameraInfo; by default camera_info beside the images."),
        "right_camera_info": ("", "Its CameraInfo; by default camera_info beside the images."),
        "base_frame": ("", "The robot's frame; default base_link, or the preset's."),
    }
    cameras = ("calibration", "side_by_side", "qos", "use_sim_time")
    frames = ("odom_frame", "map_frame", "publish_odom_tf", "publish_map_tf")
    return describe_launch(arguments, (*cameras, *frames), _nodes)


def _nodes(given: Arguments) -> list[Node]:
    if given["camera"] not in _PRESETS:
        presets = ", ".join(filter(None, _PRESETS))
        raise StereoSlamError(f"There is no preset `{given['camera']}`. Give one of {presets}.")
    *images, base_frame = _PRESETS[given["camera"]]
    remappings = {}
    for side, preset in zip(("left", "right"), images, strict=True):
        image = remappings[f"{side}/image"] = given[f"{side}_image"] or preset
        beside = "/".join([*image.removesuffix("/compressed").split("/")[:-1], "camera_info"])
        remappings[f"{side}/camera_info"] = given[f"{side}_camera_info"] or beside
    return slam_nodes({**given, "base_frame": given["base_frame"] or base_frame}, remappings)
