"""Settings from a YAML file and from `NAME=VALUE` assignments."""

from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.text import read_yaml
from stereo_slam.settings import Settings, describe

_MAX_DEPTH = 8
_ROS_SECTION = "ros__parameters."


def load_settings(config: Path | None, assignments: Sequence[str] = ()) -> Settings:
    """The defaults, changed by the file and then by the assignments."""
    settings = Settings()
    if config is not None:
        content = read_yaml(config)
        try:
            settings = settings.updated(_values(content))
        except StereoSlamError as error:
            raise StereoSlamError(f"{config}: {error}") from None
    for assignment in assignments:
        name, equals, value = assignment.replace(":=", "=", 1).partition("=")
        if not equals:
            raise StereoSlamError(
                f"`{assignment}` sets nothing. Write NAME=VALUE, as in `loop.enabled=false`."
            )
        settings = settings.updated({name.strip(): value})
    return settings


def _values(content: Any) -> dict[str, Any]:
    """By dotted name. A ROS parameter file may also hold parameters that only the nodes have."""
    if not isinstance(content, dict | None):
        raise StereoSlamError("This holds no settings. Write lines such as `loop.enabled: false`.")
    groups = {name.partition(".")[0] for name, _, _ in describe(Settings())}
    values: dict[str, Any] = {}
    for path, value in _flatten(content or {}):
        _, section, name = path.rpartition(_ROS_SECTION)
        if (section and "." not in name) or (name in groups and value is None):
            continue
        if values.setdefault(name, value) != value:
            raise StereoSlamError(f"`{name}` is both `{values[name]}` and `{value}`. Keep one.")
    return values


def _flatten(content: dict[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in content.items():
        if isinstance(value, dict) and prefix.count(".") < _MAX_DEPTH:
            yield from _flatten(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value
