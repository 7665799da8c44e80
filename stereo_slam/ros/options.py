"""The parameters that the nodes have beside the shared settings."""

from dataclasses import dataclass, field
from typing import Any


def _option(default: Any, meaning: str, changeable: bool = False) -> Any:
    return field(default=default, metadata={"meaning": meaning, "changeable": changeable})


@dataclass(frozen=True)
class NodeOptions:
    config: str = _option("", "YAML file of settings.")


@dataclass(frozen=True)
class _CameraOptions(NodeOptions):
    calibration: str = _option("", "Calibration file, or two with a comma between them.")
    base_frame: str = _option("base_link", "The robot's frame.")


@dataclass(frozen=True)
class TrackingOptions(_CameraOptions):
    odom_frame: str = _option("odom", "The odometry frame.")
    publish_odom_tf: bool = _option(True, "Publish odom -> base_link.")
    side_by_side: bool = _option(False, "left/image holds both views.")
    qos: str = _option("auto", "Reliability of the images: auto, reliable or best_effort.")


@dataclass(frozen=True)
class MappingOptions(NodeOptions):
    map_frame: str = _option("map", "The map frame.")
    publish_map_tf: bool = _option(True, "Publish map -> odom.")
    output: str = _option("stereo_slam_output", "Directory of the results; empty for none.")
    autosave_s: float = _option(30.0, "Seconds between saves of the map; 0 for none.")
    map: str = _option("", "The map.npz to start from, and that load_map reads.", changeable=True)
    localize: bool = _option(False, "Give poses in that map, without changing it.", changeable=True)


@dataclass(frozen=True)
class PlayerOptions(_CameraOptions):
    map_frame: str = _option("map", "The frame of the ground truth.")
    input: str = _option("", "A recording of any kind; empty for the built-in drive.")
    rate: float = _option(-1.0, "Pairs a second; 0 for no pause; negative for as recorded.")
