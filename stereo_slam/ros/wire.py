"""The byte layout of values between the nodes, for any dataclass. docs/ros.md describes it."""

import json
import math
import struct
from dataclasses import fields, is_dataclass
from enum import Enum
from functools import cache
from typing import Any, TypeVar, get_args, get_origin, get_type_hints

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array

VERSION = 1

_MAGIC = b"SSLM"
_PREFIX = struct.Struct("<4sII")  # magic, version, bytes of JSON
_DTYPES = {np.dtype(code).str for code in ("?", "u1", "<i4", "<i8", "<f4", "<f8")}

Value = TypeVar("Value")


def encode(value: Any) -> bytes:
    """A prefix, the fields as JSON, and then the bytes of each array."""
    arrays = bytearray()
    header = json.dumps({type(value).__name__: _describe(value, arrays)}).encode()
    return _PREFIX.pack(_MAGIC, VERSION, len(header)) + header + arrays


def decode(kind: type[Value], data: bytes) -> Value:
    """The inverse of `encode`. Every field must be there, with the type that `kind` declares."""
    try:
        magic, version, length = _PREFIX.unpack_from(data)
        _require(magic == _MAGIC, "it is not from stereo_slam")
        _require(version == VERSION, f"its layout is version {version}, not {VERSION}")
        end = _PREFIX.size + length
        return _build(kind, json.loads(data[_PREFIX.size : end])[kind.__name__], data[end:])
    except (
        ValueError,
        TypeError,
        LookupError,
        OverflowError,
        RecursionError,
        struct.error,
    ) as error:
        raise StereoSlamError(
            f"A message is no readable {kind.__name__}: {error}. "
            "Run the same release of stereo_slam in every node."
        ) from None


def _describe(value: Any, arrays: bytearray) -> Any:
    if is_dataclass(value):
        return {each.name: _describe(getattr(value, each.name), arrays) for each in fields(value)}
    if isinstance(value, np.ndarray):
        dtype, offset = value.dtype.newbyteorder("<"), len(arrays)
        arrays += value.astype(dtype, copy=False).tobytes()
        return {"dtype": dtype.str, "shape": value.shape, "offset": offset}
    if isinstance(value, dict):
        return {name: _describe(item, arrays) for name, item in value.items()}
    return value.item() if isinstance(value, np.generic) else value


def _build(kind: Any, content: Any, arrays: bytes) -> Any:
    if kind == Array:
        return _read_array(arrays, **content)
    arguments, origin = get_args(kind), get_origin(kind)
    if type(None) in arguments:
        return None if content is None else _build(arguments[0], content, arrays)
    if origin is list:
        return [_build(arguments[0], item, arrays) for item in _typed(list, content)]
    if origin is dict:
        items = _typed(dict, content).items()
        return {name: _build(arguments[1], item, arrays) for name, item in items}
    if hints := _field_types(kind):
        _require(_typed(dict, content).keys() == hints.keys(), f"{kind.__name__} has other fields")
        return kind(**{name: _build(hint, content[name], arrays) for name, hint in hints.items()})
    if issubclass(kind, Enum):
        return kind(content)
    if kind is float and type(content) is int:
        content = float(content)
    if kind in (int, float):
        _require(abs(_typed(kind, content)) < 2**63, "a number is out of range")
    return _typed(kind, content)


def _read_array(arrays: bytes, dtype: str, shape: list[int], offset: int) -> Array:
    _require(dtype in _DTYPES and min(shape) >= 0, "an array has a bad type or shape")
    array = np.frombuffer(arrays, dtype, math.prod(shape), offset).reshape(shape).copy()
    _require(array.dtype.kind != "f" or np.isfinite(array).all(), "an array is not finite")
    return array


@cache
def _field_types(kind: Any) -> dict[str, Any]:
    return get_type_hints(kind) if is_dataclass(kind) else {}


def _typed(kind: type, content: Any) -> Any:
    if type(content) is not kind:
        raise TypeError(f"a {type(content).__name__} stands where a {kind.__name__} belongs")
    return content


def _require(condition: Any, problem: str) -> None:
    if not condition:
        raise ValueError(problem)
