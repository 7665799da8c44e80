"""The YAML and XML files that programs write after `cv2.stereoCalibrate`."""

from contextlib import suppress
from dataclasses import replace
from xml.etree import ElementTree

import cv2

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.calibration import Lens, Size, StereoCalibration
from stereo_slam.io.calibration.fields import Fields, make_lens, rigid
from stereo_slam.io.calibration.projections import from_projections

_MATRICES = ("M{}", "K{}", "cameraMatrix{}", "camera_matrix_{}")
_DISTORTIONS = ("D{}", "distCoeffs{}", "dist_coeffs_{}")
_SIZES = (("image_width", "image_height"), ("width", "height"), ("imageSize",), ("image_size",))


def matches(fields: Fields) -> bool:
    """Whether this is such a file, or one of the two into which it is often split."""
    has_pose = "T" in fields and isinstance(fields.get("R"), dict | list)
    return has_pose or any(name.format(1) in fields for name in _MATRICES)


def parse_xml(text: str) -> Fields:
    """The values of an `<opencv_storage>` document."""
    if "<!ENTITY" in text:
        raise StereoSlamError("This XML defines entities, which OpenCV never writes. Remove them.")
    try:
        root = ElementTree.fromstring(text[text.index("<opencv_storage") :])
    except ElementTree.ParseError as error:
        raise StereoSlamError(f"This is not valid XML: {error}. Correct it.") from None
    return Fields({node.tag: node.findtext("data", node.text) for node in root})


def build(documents: list[Fields]) -> StereoCalibration:
    """R and T take points from the left camera to the right one."""
    fields = Fields({name: value for document in documents for name, value in document.items()})
    left, right = _lens(fields, 1), _lens(fields, 2)
    values = fields.numbers("R")
    rotation = cv2.Rodrigues(values)[0] if len(values) == 3 else fields.matrix("R", 3, 3)
    right_T_left = rigid(rotation, fields.numbers("T", 3), "R")
    raw = StereoCalibration(left, right, se3.invert(right_T_left), _size(fields))
    with suppress(StereoSlamError):  # P1 and P2 are optional, and often not kept up to date
        rectified = from_projections(fields.matrix("P1", 3, 4), fields.matrix("P2", 3, 4), raw.size)
        return replace(raw, alternatives=(rectified,))
    return raw


def _lens(fields: Fields, camera: int) -> Lens:
    def name(patterns: tuple[str, ...]) -> str:
        names = [pattern.format(camera) for pattern in patterns]
        return next((name for name in names if name in fields), names[0])

    matrix, distortion = fields.matrix(name(_MATRICES), 3, 3), fields.numbers(name(_DISTORTIONS))
    if len(distortion) == 4 and distortion.any() and "distortion_model" not in fields:
        raise StereoSlamError(
            "Four distortion coefficients may be a fisheye's or a pinhole's. "
            "Add `distortion_model: equidistant` or `distortion_model: plumb_bob`."
        )
    return make_lens(matrix, distortion, fields.get("distortion_model"))


def _size(fields: Fields) -> Size | None:
    return next((fields.size(*names) for names in _SIZES if names[0] in fields), None)
