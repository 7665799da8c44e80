"""The factory calibration of a ZED camera, SN<serial number>.conf."""

import configparser
import re
from dataclasses import replace

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.calibration import Lens, StereoCalibration
from stereo_slam.io.calibration.fields import Fields

PATTERN = re.compile(r"(?im)^\s*\[LEFT_CAM_")
_SIZES = {
    "hd": (1280, 720),
    "2k": (2208, 1242),
    "fhd": (1920, 1080),
    "vga": (672, 376),
    "fhd1200": (1920, 1200),
    "svga": (960, 600),
}


def build(text: str) -> StereoCalibration:
    """The raw images' calibration at one resolution, with the others as its alternatives."""
    parser = configparser.ConfigParser(interpolation=None, inline_comment_prefixes=("#", ";"))
    try:
        parser.read_string("\n".join(line.strip() for line in text.lower().split("\n")))
    except configparser.Error as error:
        raise StereoSlamError(f"{' '.join(str(error).split())}. Correct it.") from None
    # Some of the camera's tools write decimal commas; no value here is a list.
    fields = Fields(
        {
            section: {
                name: value.strip("\"'").replace(",", ".")
                for name, value in parser[section].items()
            }
            for section in parser.sections()
        }
    )
    found = [_at_resolution(fields, mode) for mode in _SIZES if f"left_cam_{mode}" in fields]
    if not found:
        raise StereoSlamError(f"None of the resolutions {', '.join(_SIZES).upper()} is in it.")
    return replace(found[0], alternatives=tuple(found[1:]))


def _at_resolution(fields: Fields, mode: str) -> StereoCalibration:
    stereo = fields.section("stereo")
    y, z = (stereo.number(f"{name}_{mode}", stereo.number(name, 0)) for name in ("ty", "tz"))
    offset_m = np.array([stereo.number("baseline"), y, z]) / 1000
    # Older files lack some angles, but then at every resolution.
    stated = {name.partition("_")[0] for name in stereo}
    rotation = [stereo.number(f"{n}_{mode}") if n in stated else 0 for n in ("rx", "cv", "rz")]
    right_T_left = se3.from_vector(np.array([*-offset_m, *rotation]))
    left, right = (_lens(fields.section(f"{side}_cam_{mode}")) for side in ("left", "right"))
    return StereoCalibration(left, right, se3.invert(right_T_left), _SIZES[mode])


def _lens(camera: Fields) -> Lens:
    matrix = Lens.from_intrinsics(*(camera.number(n) for n in ("fx", "fy", "cx", "cy"))).matrix
    radial = [camera.number(name) for name in ("k1", "k2")]
    return Lens(matrix, np.array(radial + [camera.number(name, 0) for name in ("p1", "p2", "k3")]))
