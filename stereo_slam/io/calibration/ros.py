"""ROS's calibrations: CameraInfo messages, a YAML file for each camera, and ost.txt."""

import re
from dataclasses import replace
from typing import Any

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.io.calibration.fields import Fields
from stereo_slam.io.calibration.projections import View, from_views, make_view

OST_PATTERN = re.compile(r"(?m)^\s*camera matrix\s*$")
_NAMES = ("camera_matrix", "distortion_coefficients", "rectification_matrix", "projection_matrix")
_OST_NAMES = dict(
    zip(
        ("camera matrix", "distortion", "rectification", "projection", "width", "height"),
        (*_NAMES, "image_width", "image_height"),
        strict=True,
    )
)


def calibration_from_camera_info(
    left: Any, right: Any, left_T_right: Array | None = None
) -> StereoCalibration:
    """From two CameraInfo messages. `left_T_right`, from TF, is used only where Tx is 0.

    Pass the result through `fit_calibration`, which settles whether the images are rectified.
    """
    try:
        return from_views(_message_view(left), _message_view(right), left_T_right)
    except StereoSlamError as error:
        raise StereoSlamError(f"CameraInfo: {error}") from None


def build(documents: list[Fields]) -> StereoCalibration:
    """From the left and the right camera's file."""
    if len(documents) != 2:
        raise StereoSlamError(
            f"This describes {'only one camera' if len(documents) < 2 else 'too many cameras'}. "
            "Give left.yaml and right.yaml together, or an ost.txt with both."
        )
    left, right = (
        make_view(
            fields,
            _NAMES,
            fields.get("distortion_model"),
            fields.size("image_width", "image_height"),
        )
        for fields in documents
    )
    return from_views(left, right)


def parse_ost(text: str) -> list[Fields]:
    """Each camera of an ost.txt, under the names that the YAML files use."""
    cameras: list[Fields] = []
    values: list[str] = []
    for line in text.split("\n"):
        content = line.partition("#")[0].strip()
        if content == "[image]":
            cameras.append(Fields())
        elif cameras and content in _OST_NAMES:
            values = cameras[-1][_OST_NAMES[content]] = []
        elif content.startswith("["):
            values = []
        else:
            values += content.split()
    return cameras


def _message_view(message: Any) -> View:
    """ROS 1 writes the matrices' names in capitals. Binning and a region change the pixel grid."""
    names = ("K", "D", "R", "P")
    fields = Fields({n: getattr(message, n if hasattr(message, n) else n.lower()) for n in names})
    view = make_view(fields, names, message.distortion_model, (message.width, message.height))
    region = message.roi
    x, y = max(message.binning_x, 1), max(message.binning_y, 1)
    width, height = region.width or message.width, region.height or message.height
    crop = np.array([[1 / x, 0, -region.x_offset / x], [0, 1 / y, -region.y_offset / y], [0, 0, 1]])
    lens = replace(view.lens, matrix=crop @ view.lens.matrix)
    return View(lens, view.rectification, crop @ view.projection, (width // x, height // y))
