"""`map.npz`: the map's tables as plain arrays, checked when read. See docs/maps.md."""

import zipfile
import zlib
from pathlib import Path
from typing import BinaryIO

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.io.output import atomic_write
from stereo_slam.mapping.map import SCHEMAS, Map

FORMAT, VERSION = "stereo_slam map", 1
MAX_BYTES = 2 * 1024**3
_FRAMES = ("world_T_map", "origin_T_map")
_CURE = "Give a map.npz written by stereo_slam, or map the place again."


def save_map(map_: Map, path: Path) -> None:
    """Write the map; the file is replaced only once the new one is whole."""
    arrays: dict[str, Array] = {"format": np.array(FORMAT), "version": np.array(VERSION)}
    arrays |= {name: getattr(map_, name) for name in _FRAMES}
    for table, schema in SCHEMAS.items():
        arrays |= {f"{table}.{column}": getattr(map_, table)[column] for column in schema}
    with atomic_write(path) as file:
        np.savez(file, **arrays)  # type: ignore[arg-type]


def load_map(path: Path) -> Map:
    """Read a map, refusing anything that is not one whole map of a known version."""
    try:
        with path.open("rb") as file:
            return _read(file, path)
    except OSError as error:
        raise StereoSlamError(f"Cannot read {path}: {error.strerror}. {_CURE}") from None
    except (zipfile.BadZipFile, zlib.error, KeyError, ValueError, EOFError, MemoryError) as error:
        raise StereoSlamError(
            f"The map {path} is truncated or damaged ({error}). {_CURE}"
        ) from None


def _read(file: BinaryIO, path: Path) -> Map:
    foreign = StereoSlamError(f"{path} is not a stereo_slam map. {_CURE}")
    if file.read(2) not in (b"PK", b""):
        raise foreign
    size = sum(member.file_size for member in zipfile.ZipFile(file).infolist())
    if size > MAX_BYTES:
        raise StereoSlamError(
            f"The map {path} unpacks to {size / 1024**3:.1f} GiB, over the limit of "
            f"{MAX_BYTES / 1024**3:g} GiB. Map the area in smaller parts."
        )
    file.seek(0)
    arrays = np.load(file, allow_pickle=False)
    if "format" not in arrays or str(arrays["format"]) != FORMAT:
        raise foreign
    if (version := str(arrays["version"])) != str(VERSION):
        raise StereoSlamError(
            f"The map {path} has format version {version}, and this release reads version "
            f"{VERSION}. Upgrade stereo_slam to a newer release."
        )
    map_ = Map()
    for name in _FRAMES:
        setattr(map_, name, _checked(arrays[name], name, np.float64, (4,)))
    for table, schema in SCHEMAS.items():
        columns = {
            column: _checked(arrays[f"{table}.{column}"], f"{table}.{column}", *kind)
            for column, kind in schema.items()
        }
        lengths = {len(values) for values in columns.values()}
        _require(len(lengths) == 1, table)
        getattr(map_, table).append(lengths.pop(), **columns)
    _check_references(map_)
    return map_


def _checked(array: Array, name: str, dtype: type, shape: tuple[int, ...]) -> Array:
    _require(array.dtype == dtype and array.ndim > 0 and array.shape[1:] == shape, name)
    _require(np.isfinite(array).all(), name)
    return array


def _check_references(map_: Map) -> None:
    keyframes, landmarks, observations = map_.keyframes, map_.landmarks, map_.observations
    for name, values, end in (
        ("keyframes.rows", keyframes["rows"], len(observations) + 1),
        ("keyframes.submap", keyframes["submap"], len(keyframes)),
        ("landmarks.first_observation", landmarks["first_observation"], len(observations)),
        ("landmarks.fused_into", landmarks["fused_into"], np.arange(len(landmarks)) + 1),
        ("observations.keyframe", observations["keyframe"], len(keyframes)),
        ("observations.landmark", observations["landmark"], len(landmarks)),
        ("grid.keyframe", map_.grid["keyframe"], len(keyframes)),
        ("links.keyframes", map_.links["keyframes"], len(keyframes)),
    ):
        _require(((values >= 0) & (values < end)).all(), name)
    _require((observations["sigma"] > 0).all(), "observations.sigma")
    _require((map_.grid["cell_m"] > 0).all(), "grid.cell_m")
    poses = map_.poses, map_.grid["camera_T_ground"], map_.world_T_map, map_.origin_T_map
    _require(all(map(se3.is_rigid, poses)), "a pose")


def _require(condition: object, name: str) -> None:
    if not condition:
        raise ValueError(f"{name} is malformed")
