"""Checked access to the numbers of a parsed calibration file."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import Lens, Size

_PINHOLE = {"plumb_bob", "rational_polynomial", "radtan", "radial-tangential", "none", ""}
_FISHEYE = {"equidistant", "fisheye", "equi", "kannala_brandt", "kannalabrandt8"}


class Fields(dict[str, Any]):
    """Values by name. A missing or malformed one is reported by that name."""

    def __missing__(self, name: str) -> Any:
        raise StereoSlamError(f"`{name}` is missing. Add it, or give the file that holds it too.")

    def section(self, name: str) -> Fields:
        """A group of values."""
        if not isinstance(self[name], Mapping):
            raise StereoSlamError(f"`{name}` is not a group of values. Check its indentation.")
        return Fields(self[name])

    def numbers(self, name: str, count: int | None = None) -> Array:
        """From a list, a list of rows, a matrix with `data`, or text."""
        value = self[name]
        if isinstance(value, Mapping):
            value = value.get("data")
        if isinstance(value, str):
            value = value.split()
        try:
            numbers = np.array(value, float).ravel()
        except (TypeError, ValueError, OverflowError):
            numbers = np.array([np.nan])
        if not np.isfinite(numbers).all():
            raise StereoSlamError(
                f"`{name}` is not all numbers: {str(value)[:200]}. Write them with decimal points."
            )
        if count is not None and len(numbers) != count:
            raise StereoSlamError(f"`{name}` has {len(numbers)} numbers. It needs {count}.")
        return numbers

    def number(self, name: str, default: float | None = None) -> float:
        """A single number."""
        if default is not None and name not in self:
            return default
        return float(self.numbers(name, 1)[0])

    def matrix(self, name: str, rows: int, columns: int) -> Array:
        """A matrix given row by row."""
        return self.numbers(name, rows * columns).reshape(rows, columns)

    def pose(self, name: str) -> Array:
        """A 4x4 transform. Its last row is not read."""
        rows = self.matrix(name, 3 if len(self.numbers(name)) == 12 else 4, 4)
        return rigid(rows[:3, :3], rows[:3, 3], name)

    def size(self, *names: str) -> Size:
        """Width and height, under one name or two."""
        width, height = np.concatenate([self.numbers(name, 2 // len(names)) for name in names])
        return int(width), int(height)


def rigid(rotation: Array, translation: Array, name: str) -> Array:
    """The transform, freed of the rounding of its printed digits."""
    pose = se3.compose(rotation, translation)
    if not se3.is_rigid(pose, tolerance=5e-3):
        raise StereoSlamError(f"`{name}` holds no rotation matrix. Check its numbers.")
    return se3.orthonormalize(pose)


def make_lens(matrix: Array, distortion: Array, model: Any) -> Lens:
    """The lens of a distortion model named as ROS, Kalibr or EuRoC name it."""
    name = str(model or "").strip().lower()
    if name in _FISHEYE:
        return Lens(matrix, distortion if distortion[4:].any() else distortion[:4], fisheye=True)
    if not distortion.any() and name in _PINHOLE:
        return Lens(matrix)
    if name not in _PINHOLE:
        raise StereoSlamError(
            f"The distortion model `{model}` is not supported. "
            "Calibrate with plumb_bob (radtan), rational_polynomial or equidistant."
        )
    return Lens(matrix, distortion)


def common_size(left: Size, right: Size) -> Size:
    """The size of both views."""
    if left != right:
        raise StereoSlamError(
            f"The left image size is {left[0]}x{left[1]} and the right {right[0]}x{right[1]}. "
            "Set both cameras to one resolution."
        )
    return left


@contextmanager
def naming(files: Sequence[Path]) -> Iterator[None]:
    """Put the files' names before any message raised inside."""
    try:
        yield
    except StereoSlamError as error:
        raise StereoSlamError(f"{' and '.join(map(str, files))}: {error}") from None
