"""Reads a node's options and the shared settings from its ROS parameters."""

import difflib
from collections.abc import Collection
from dataclasses import fields
from pathlib import Path
from typing import Any, TypeVar

from rcl_interfaces.msg import ParameterDescriptor
from rclpy.node import Node

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.settings_file import load_settings
from stereo_slam.ros.options import MappingOptions, NodeOptions, PlayerOptions, TrackingOptions
from stereo_slam.settings import Settings, describe

_OF_ROS = ("use_sim_time", "start_type_description_service", "qos_overrides.")


Options = TypeVar("Options", bound=NodeOptions)
_ALL_OPTIONS = {
    each.name for kind in (TrackingOptions, MappingOptions, PlayerOptions) for each in fields(kind)
}


def read_parameters(node: Node, kind: type[Options]) -> tuple[Options, Settings]:
    """Check what the node was given, and declare every parameter with its meaning."""
    given = {
        name: parameter.value
        for name, parameter in node.get_parameters_by_prefix("").items()
        if not name.startswith(_OF_ROS)
    }
    for name in given:
        node.undeclare_parameter(name)
        if "." not in name and name not in _ALL_OPTIONS:
            node.get_logger().warning(_describe_unknown(name, _ALL_OPTIONS))
    values = {
        each.name: _convert(each, given.get(each.name, each.default)) for each in fields(kind)
    }
    settings = load_settings(as_path(values["config"]))
    settings = settings.updated({name: value for name, value in given.items() if "." in name})
    own = [(each.name, each, values[each.name]) for each in fields(kind)]
    for name, definition, value in [*own, *describe(settings)]:
        facts = definition.metadata
        descriptor = ParameterDescriptor(
            description=facts["meaning"], read_only=not facts.get("changeable")
        )
        node.declare_parameter(name, value, descriptor, ignore_override=True)
    return kind(**values), settings


def as_path(text: str) -> Path | None:
    """None for an empty parameter."""
    return Path(text).expanduser() if text else None


def as_paths(text: str) -> list[Path]:
    """The paths between the commas."""
    return [path for part in text.split(",") if (path := as_path(part.strip()))]


def _convert(definition: Any, value: Any) -> Any:
    kind = type(definition.default)
    if type(value) is kind or (kind is float and type(value) is int):
        return kind(value)
    wanted = {bool: "true or false", float: "a number", str: "text, in quotes if need be"}[kind]
    raise StereoSlamError(f"`{definition.name}` cannot be `{value}`. Give {wanted}.")


def _describe_unknown(name: str, known: Collection[str]) -> str:
    close = difflib.get_close_matches(name, known, n=1)
    return f"There is no parameter `{name}`." + (f" Did you mean `{close[0]}`?" if close else "")
