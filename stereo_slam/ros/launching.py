"""What the launch files share."""

import os
from collections.abc import Callable, Mapping
from dataclasses import fields
from pathlib import Path
from typing import Any

from ament_index_python.packages import get_package_share_directory
from launch.actions import DeclareLaunchArgument, OpaqueFunction, Shutdown
from launch_ros.actions import Node

from launch import LaunchDescription
from stereo_slam.errors import StereoSlamError
from stereo_slam.ros.dds_profile import profile_variables
from stereo_slam.ros.options import MappingOptions, PlayerOptions, TrackingOptions

Arguments = dict[str, Any]  # as given, each converted to the type of its default

_OPTIONS = {
    "player": PlayerOptions,
    "tracking_node": TrackingOptions,
    "mapping_node": MappingOptions,
}
_KNOWN = {
    "rviz": (False, "Start RViz with the shipped layout."),
    "use_sim_time": (False, "Use /clock, as under `ros2 bag play --clock`."),
    **{
        each.name: (each.default, each.metadata["meaning"])
        for kind in _OPTIONS.values()
        for each in fields(kind)
    },
}
_COMMON = ("rviz", "config", "output", "map", "localize")
_SAVING_S = "600"  # launch would kill the mapping node 10 s after Ctrl-C, results written or not


def describe_launch(
    arguments: Mapping[str, tuple[Any, str]],
    options: tuple[str, ...],
    make_nodes: Callable[[Arguments], list[Node]],
) -> LaunchDescription:
    """`arguments` are the file's own, with default and meaning; `options` name node parameters."""
    declared = {**arguments, **{name: _KNOWN[name] for name in (*options, *_COMMON)}}

    def start(context: Any) -> list[Node]:
        given = context.launch_configurations
        return make_nodes(
            {name: _convert(name, given[name], default) for name, (default, _) in declared.items()}
        )

    declarations = [
        DeclareLaunchArgument(name, default_value=_as_text(default), description=meaning)
        for name, (default, meaning) in declared.items()
    ]
    return LaunchDescription([*declarations, OpaqueFunction(function=start)])


def slam_nodes(given: Arguments, remappings: Mapping[str, str] | None = None) -> list[Node]:
    """Tracking, mapping and perhaps RViz. If the mapper crashes, odometry goes on."""
    nodes = [
        _node(
            "tracking_node", given, remappings=list((remappings or {}).items()), on_exit=Shutdown()
        ),
        _node("mapping_node", given, sigterm_timeout=_SAVING_S, on_exit=_end_if_refused),
    ]
    if given["rviz"]:
        arguments = ["-d", str(_share() / "rviz" / "stereo_slam.rviz")]
        arguments += ["-f", given.get("map_frame", "map")]
        parameters = [{"use_sim_time": given.get("use_sim_time", False)}]
        nodes.append(
            Node(
                package="rviz2",
                executable="rviz2",
                arguments=arguments,
                parameters=parameters,
                on_exit=Shutdown(),
            )
        )
    return nodes


def playback_nodes(given: Arguments, recording: str) -> list[Node]:
    """The player and the SLAM nodes. They end with the recording, or with RViz."""
    on_exit = _end_if_refused if given["rviz"] else Shutdown()
    player = _node("player", {**given, "input": recording}, on_exit=on_exit)
    return [player, *slam_nodes({**given, "calibration": ""})]


def _node(executable: str, given: Arguments, **more: Any) -> Node:
    names = {"use_sim_time", *(each.name for each in fields(_OPTIONS[executable]))}
    return Node(
        package="stereo_slam",
        executable=executable,
        parameters=[{name: value for name, value in given.items() if name in names or "." in name}],
        additional_env=profile_variables(_share() / "config", os.environ),
        output="screen",
        **more,
    )


def _end_if_refused(event: Any, _: Any) -> list[Shutdown]:
    """Exit status 2 is a mistake in the input, which the user must mend."""
    return [Shutdown()] if event.returncode == 2 else []


def _share() -> Path:
    return Path(get_package_share_directory("stereo_slam"))


def _as_text(value: Any) -> str:
    return value if isinstance(value, str) else str(value).lower()


def _convert(name: str, text: str, default: Any) -> Any:
    try:
        if isinstance(default, bool):
            return {"true": True, "false": False}[text.lower()]
        return type(default)(text)
    except (KeyError, ValueError):
        wanted = "true or false" if isinstance(default, bool) else "a number"
        raise StereoSlamError(f"`{name}` cannot be `{text}`. Give {wanted}.") from None
