"""Every setting, defined once. The dotted names are the same in YAML, `--set` and ROS."""

from __future__ import annotations

import difflib
from collections.abc import Iterator, Mapping
from dataclasses import Field, dataclass, field, fields, replace
from typing import Any

from stereo_slam.errors import StereoSlamError


def _setting(default: Any, meaning: str, **allowed: Any) -> Any:
    """A field with its meaning and, optionally, `choices` or inclusive `limits`."""
    return field(default=default, metadata={"meaning": meaning, **allowed})


@dataclass(frozen=True)
class InputSettings:
    images: str = _setting(
        "auto", "Whether the images still need rectifying.", choices=("auto", "raw", "rectified")
    )
    left_topic: str = _setting("", "Left image topic of a bag; found by itself when empty.")
    right_topic: str = _setting("", "Right image topic of a bag; found by itself when empty.")
    rate_hz: float = _setting(10.0, "Frame rate of images that have no stamps.", limits=(0.1, 1e3))
    first_frame: int = _setting(0, "Pairs to skip at the start of a recording.", limits=(0, 10**9))


@dataclass(frozen=True)
class PhotometricSettings:
    response: str = _setting("", "Text file with the irradiance of each of the 256 grey levels.")
    vignette: str = _setting("", "Image of the lens's attenuation, of the raw images' size.")


@dataclass(frozen=True)
class TrackingSettings:
    method: str = _setting(
        "flow", "How motion is measured.", choices=("flow", "descriptor", "clique", "direct")
    )
    features: int = _setting(500, "Features kept in a keyframe.", limits=(50, 5000))
    ground_vehicle: bool = _setting(False, "Refuse motion that is not mainly along base_link's x.")


@dataclass(frozen=True)
class StereoSettings:
    method: str = _setting("sparse", "How disparity is found.", choices=("sparse", "sgbm"))
    estimate_offset: bool = _setting(True, "Estimate and remove the rig's disparity offset.")


@dataclass(frozen=True)
class MappingSettings:
    window_size: int = _setting(10, "Keyframes in the bundle adjustment.", limits=(2, 100))


@dataclass(frozen=True)
class LoopSettings:
    enabled: bool = _setting(True, "Close loops, relocalise and merge sub-maps.")


@dataclass(frozen=True)
class GridSettings:
    enabled: bool = _setting(False, "Build an occupancy grid.")
    resolution_m: float = _setting(0.0, "Cell size; 0 derives it from the baseline.", limits=(0, 5))


@dataclass(frozen=True)
class Settings:
    """All settings. Change them by dotted name: `Settings().updated({"loop.enabled": False})`."""

    input: InputSettings = field(default_factory=InputSettings)
    photometric: PhotometricSettings = field(default_factory=PhotometricSettings)
    tracking: TrackingSettings = field(default_factory=TrackingSettings)
    stereo: StereoSettings = field(default_factory=StereoSettings)
    mapping: MappingSettings = field(default_factory=MappingSettings)
    loop: LoopSettings = field(default_factory=LoopSettings)
    grid: GridSettings = field(default_factory=GridSettings)

    def updated(self, values: Mapping[str, Any]) -> Settings:
        """A copy with these values, which may be given as text. Bad ones are refused."""
        known = {name: definition for name, definition, _ in describe(self)}
        settings = self
        for name, value in values.items():
            if name not in known:
                raise StereoSlamError(f"There is no setting `{name}`. {_suggest(name, known)}")
            group, key = name.split(".")
            changed = replace(getattr(settings, group), **{key: _convert(name, known[name], value)})
            settings = replace(settings, **{group: changed})
        return settings


def describe(settings: Settings) -> Iterator[tuple[str, Field[Any], Any]]:
    """Dotted name, definition and value of each setting."""
    for group in fields(settings):
        values = getattr(settings, group.name)
        for definition in fields(values):
            yield f"{group.name}.{definition.name}", definition, getattr(values, definition.name)


def _suggest(name: str, known: Mapping[str, Any]) -> str:
    close = difflib.get_close_matches(name, known, n=1, cutoff=0.7)
    close = close or [other for other in known if other.endswith(f".{name}")]
    if close:
        return f"Did you mean `{'` or `'.join(close)}`?"
    return f"The settings are: {', '.join(known)}."


_BOOLEANS = {"true": True, "yes": True, "on": True, "false": False, "no": False, "off": False}


def _convert(name: str, definition: Field[Any], value: Any) -> Any:
    kind, text = type(definition.default), "" if value is None else str(value).strip()
    if kind is bool:
        if text.lower() in _BOOLEANS:
            return _BOOLEANS[text.lower()]
        wanted = "true or false"
    elif kind is str:
        choices = definition.metadata.get("choices")
        if choices is None or text in choices:
            return text
        wanted = f"one of {', '.join(choices)}"
    else:
        low, high = definition.metadata["limits"]
        try:
            number = float(text)
            if low <= number <= high and (kind is float or number.is_integer()):
                return number if kind is float else int(number)
        except ValueError:
            pass
        wanted = f"a {'whole ' if kind is int else ''}number from {low:g} to {high:g}"
    raise StereoSlamError(f"`{name}` cannot be `{text}`. Give {wanted}.")
