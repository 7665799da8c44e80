"""KITTI's calib.txt (odometry) and calib_cam_to_cam.txt (raw data)."""

import re
from dataclasses import replace
from pathlib import Path

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import Lens, StereoCalibration
from stereo_slam.io.calibration.fields import Fields, rigid
from stereo_slam.io.calibration.projections import from_projections
from stereo_slam.io.text import MAX_YAML_BYTES, read_text

_NAMED = re.compile(r"(?m)^[ \t]*(P[0-3]|P_rect_0[0-3])[ \t]*:[ \t]*[-+\d]")
_ZERO = re.compile(r"[-+.0eE]+")  # the skew, which tells a projection from a pose


def matches(text: str) -> bool:
    """Whether this is such a file, or a copy with only the two or four bare matrices."""
    rows = [line.split() for line in text.split("\n") if line.strip()]
    bare = len(rows) in (2, 4) and all(len(row) == 12 for row in rows)
    return bool(_NAMED.search(text)) or (bare and all(_ZERO.fullmatch(row[1]) for row in rows))


def read(path: Path) -> Fields:
    """The `name: numbers` lines of any of KITTI's calibration files."""
    return parse(read_text(path, MAX_YAML_BYTES))


def parse(text: str) -> Fields:
    """As `read`. Lines without a name are the projection matrices, in order."""
    fields = Fields()
    for line in text.split("\n"):
        name, _, values = line.partition("#")[0].partition(":")
        name, values = (name, values) if values else (f"P{len(fields)}", name)
        if values.strip() and fields.setdefault(name.strip(), values.split()) != values.split():
            raise StereoSlamError(f"`{name.strip()}` is given twice. Keep one.")
    return fields


def build(fields: Fields, left: int) -> StereoCalibration:
    """For cameras `left` and `left + 1`: 0 is the grey pair, 2 the colour pair."""
    if not any(name.startswith("P_rect_") for name in fields):
        left = left if f"P{left}" in fields or f"P{left + 1}" in fields else 2 - left
        projections = [fields.matrix(f"P{camera}", 3, 4) for camera in (left, left + 1)]
        return from_projections(projections[0], projections[1], None)
    cameras = f"0{left}", f"0{left + 1}"
    projections = [fields.matrix(f"P_rect_{camera}", 3, 4) for camera in cameras]
    rectified = from_projections(
        projections[0], projections[1], fields.size(f"S_rect_{cameras[0]}")
    )
    lenses = [Lens(fields.matrix(f"K_{c}", 3, 3), fields.numbers(f"D_{c}")) for c in cameras]
    left_T_0, right_T_0 = (camera_T_reference(fields, c, False) for c in (left, left + 1))
    size = fields.size(f"S_{cameras[0]}")
    raw = StereoCalibration(lenses[0], lenses[1], left_T_0 @ se3.invert(right_T_0), size)
    return replace(rectified, alternatives=(raw,))


def camera_T_reference(fields: Fields, camera: int, rectified: bool = True) -> Array:
    """The pose of camera 0, to which KITTI's ground truth refers, seen from this camera."""
    if not rectified:
        name = f"R_0{camera}"
        return rigid(fields.matrix(name, 3, 3), fields.numbers(f"T_0{camera}", 3), name)
    is_raw_data = "R_rect_00" in fields
    projection = fields.matrix(f"P_rect_0{camera}" if is_raw_data else f"P{camera}", 3, 4)
    rotation = fields.matrix("R_rect_00", 3, 3) if is_raw_data else np.eye(3)
    return rigid(rotation, np.linalg.pinv(projection[:, :3]) @ projection[:, 3], "R_rect_00")
