"""Trajectory files: KITTI, TUM and EuRoC."""

import re
from decimal import Decimal, InvalidOperation
from pathlib import Path

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.output import atomic_write
from stereo_slam.io.text import read_text

_FORMATS = (
    "Give a KITTI file (12 numbers a line), a TUM file (stamp x y z qx qy qz qw) "
    "or EuRoC's data.csv."
)
_KITTI_COLUMNS, _TUM_COLUMNS, _EUROC_COLUMNS = 12, 8, 17
_SECONDS_BELOW = 9e9  # a larger stamp counts nanoseconds: as seconds it would not fit into int64
_STARTS_WITH_NUMBER = re.compile(r"""["']?([-+]?[.,]?\d|nan\b|-?inf\b)""", re.IGNORECASE)
_QUATERNION_COLUMN = re.compile(r"\b(?:q|quat|orientation)[\w.]*?([wxyz])\b", re.IGNORECASE)


def read_trajectory(path: Path) -> Trajectory:
    """Read a trajectory, telling the format from the content."""
    header, lines = _split_header(read_text(path))
    if not lines:
        raise StereoSlamError(f"{path} holds no poses. {_FORMATS}")
    rows = {number: _fields(line) for number, line in lines.items()}
    named = _QUATERNION_COLUMN.search(header)
    table = _table(path, rows, may_have_extras=named is not None)
    if table.shape[1] == _KITTI_COLUMNS:
        matrices = table.reshape(-1, 3, 4)
        poses = se3.compose(matrices[:, :, :3], matrices[:, :, 3])
        if not se3.is_rigid(poses, tolerance=0.02):
            raise StereoSlamError(f"The rows of {path} are not 3x4 pose matrices. {_FORMATS}")
        return Trajectory(poses)

    quaternions = table[:, 4:8]
    wrong = np.flatnonzero(abs(np.linalg.norm(quaternions, axis=1) - 1) > 0.02)
    if len(wrong):
        raise StereoSlamError(
            f"Columns 5 to 8 on line {list(rows)[wrong[0]]} of {path} are no unit quaternion. "
            + _FORMATS
        )
    in_ns = abs(table[:, 0]).max() >= _SECONDS_BELOW
    is_csv = re.search("[,;]", next(iter(lines.values()))) is not None
    is_euroc = table.shape[1] == _EUROC_COLUMNS or (in_ns and is_csv)
    if named[1].lower() == "w" if named else is_euroc:
        quaternions = np.roll(quaternions, -1, axis=1)
    try:
        scale = 1 if in_ns else 10**9
        stamps_ns = np.array([round(Decimal(row[0]) * scale) for row in rows.values()], np.int64)
    except (OverflowError, InvalidOperation):
        raise StereoSlamError(
            f"The stamps of {path} are neither seconds nor nanoseconds. {_FORMATS}"
        ) from None
    return Trajectory(se3.from_quaternion(table[:, 1:4], quaternions), stamps_ns)


def write_kitti(path: Path, poses: Array) -> None:
    """One row-major 3x4 matrix a line."""
    with atomic_write(path) as file:
        np.savetxt(file, poses[:, :3].reshape(-1, _KITTI_COLUMNS), fmt="%.9e")


def write_tum(path: Path, trajectory: Trajectory) -> None:
    """`stamp x y z qx qy qz qw`, the stamp in seconds and exact to the nanosecond."""
    if trajectory.stamps_ns is None:
        raise ValueError("A TUM trajectory needs stamps.")
    poses = trajectory.poses
    rows = np.c_[poses[:, :3, 3], se3.to_quaternion(poses)].tolist() if len(poses) else []
    with atomic_write(path) as file:
        for stamp_ns, row in zip(trajectory.stamps_ns.tolist(), rows, strict=True):
            values = (Decimal(stamp_ns).scaleb(-9), *row)
            file.write(" ".join(f"{value:.9f}" for value in values).encode() + b"\n")


def _split_header(text: str) -> tuple[str, dict[int, str]]:
    """The text above the first pose, and the later lines that hold anything, by line number."""
    header = ""
    lines: dict[int, str] = {}
    for number, line in enumerate(text.splitlines(), start=1):
        content = re.split(r"(?:^|\s)#", line)[0].strip().rstrip(",; \t")
        if content and (lines or _STARTS_WITH_NUMBER.match(content)):
            lines[number] = content
        elif not lines:
            header += line + "\n"
    return header, lines


def _fields(line: str) -> list[str]:
    """Commas separate the fields unless something else does; then they are decimal commas."""
    line = re.sub(r"""["']""", "", line).replace("\N{MINUS SIGN}", "-")
    is_spaced = len(line.split()) >= _TUM_COLUMNS and not re.search(r",\s|\s,", line)
    if ";" in line or "," not in line or is_spaced:
        return line.replace(",", ".").replace(";", " ").split()
    return [field.strip() for field in line.split(",")]


def _table(path: Path, rows: dict[int, list[str]], may_have_extras: bool) -> Array:
    columns = len(next(iter(rows.values())))
    used = min(columns, _TUM_COLUMNS) if may_have_extras else columns
    table = np.empty((len(rows), used))
    for values, (number, row) in zip(table, rows.items(), strict=True):
        if len(row) != columns or used not in (_KITTI_COLUMNS, _TUM_COLUMNS, _EUROC_COLUMNS):
            unlike = f", unlike the {columns} before it" if len(row) != columns else ""
            raise StereoSlamError(
                f"Line {number} of {path} has {len(row)} values{unlike}. {_FORMATS}"
            )
        try:
            values[:] = [float(field) for field in row[:used]]
        except ValueError:
            values[:] = np.nan
        if not np.isfinite(values).all():
            raise StereoSlamError(
                f"Line {number} of {path} is not all finite numbers: `{' '.join(row)[:200]}`. "
                "Correct or remove it."
            )
    return table
