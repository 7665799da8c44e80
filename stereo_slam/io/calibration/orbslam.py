"""The settings files of ORB-SLAM2 and ORB-SLAM3."""

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.calibration import Lens, StereoCalibration, along_x
from stereo_slam.io.calibration.fields import Fields
from stereo_slam.io.calibration.projections import from_views, make_view


def matches(fields: Fields) -> bool:
    """Whether this is such a file."""
    return any(name in fields for name in ("Camera.fx", "Camera1.fx", "LEFT.K"))


def build(fields: Fields) -> StereoCalibration:
    """From either version's names."""
    if "LEFT.K" in fields:
        left, right = (
            make_view(
                fields,
                tuple(f"{side}.{name}" for name in "KDRP"),
                "plumb_bob",
                fields.size(f"{side}.width", f"{side}.height"),
            )
            for side in ("LEFT", "RIGHT")
        )
        return from_views(left, right)
    first = "Camera1" if "Camera1.fx" in fields else "Camera"
    lens = _lens(fields, first)
    # ORB-SLAM2 never reads the size, so its files often state a wrong one.
    size = fields.size("Camera.width", "Camera.height") if first == "Camera1" else None
    if "Camera2.fx" in fields:
        left_T_right = fields.pose("Tlr" if "Tlr" in fields else "Stereo.T_c1_c2")
        return StereoCalibration(lens, _lens(fields, "Camera2"), left_T_right, size)
    if lens.is_distorted or not {"Stereo.b", "Camera.bf"} & fields.keys():
        raise StereoSlamError(
            "This describes only one camera. Give the settings of a stereo rig: with `Camera2`, "
            "or without distortion and with `Stereo.b` or `Camera.bf`."
        )
    baseline_m = fields.number("Stereo.b", fields.number("Camera.bf", 0) / lens.matrix[0, 0])
    return StereoCalibration(lens, lens, along_x(baseline_m), size)


def _lens(fields: Fields, camera: str) -> Lens:
    kind = str(fields.get("Camera.type", "PinHole")).lower()
    if kind not in ("pinhole", "rectified", "kannalabrandt8"):
        raise StereoSlamError(
            f"`Camera.type` cannot be `{kind}`. Give PinHole, Rectified or KannalaBrandt8."
        )
    lens = Lens.from_intrinsics(*(fields.number(f"{camera}.{n}") for n in ("fx", "fy", "cx", "cy")))
    fisheye = kind == "kannalabrandt8"
    names = [
        f"{camera}.{name}" for name in ("k1", "k2", *(("k3", "k4") if fisheye else ("p1", "p2")))
    ]
    if kind == "rectified" or not (fisheye or fields.keys() & names):
        return lens
    optional = [] if fisheye else [fields.number(f"{camera}.k3", 0)]
    return Lens(lens.matrix, np.array([*map(fields.number, names), *optional]), fisheye)
