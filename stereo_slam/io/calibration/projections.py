"""Calibrations given as K, D, R and P for each camera, as ROS's CameraInfo does."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import Lens, Size, StereoCalibration, along_x
from stereo_slam.io.calibration.fields import Fields, common_size, make_lens, rigid


@dataclass(frozen=True)
class View:
    """One camera: its raw lens, the rotation that rectifies it, and the rectified projection."""

    lens: Lens
    rectification: Array
    projection: Array
    size: Size


def make_view(fields: Fields, names: tuple[str, ...], model: Any, size: Size) -> View:
    """From the fields that hold K, D, R and P. Those left at zero get their natural values."""
    matrix, distortion = fields.matrix(names[0], 3, 3), fields.numbers(names[1])
    rotation, projection = fields.matrix(names[2], 3, 3), fields.matrix(names[3], 3, 4)
    if not projection[:, :3].any():
        projection[:, :3] = matrix
    lens = make_lens(matrix if matrix.any() else projection[:, :3], distortion, model)
    # A real pinhole lens this wide has far more distortion.
    wide = size[0] > 2 * lens.matrix[0, 0] and lens.is_distorted and abs(distortion[0]) < 0.15
    if len(distortion) == 4 and wide and not lens.fisheye:
        raise StereoSlamError(
            "The lens is not marked as a fisheye, but has a fisheye's 4 distortion coefficients "
            "and field of view. Set `distortion_model: equidistant` in the YAML files; if it "
            "really is plumb_bob, add a fifth coefficient of 0."
        )
    rectification = rigid(rotation if rotation.any() else np.eye(3), np.zeros(3), names[2])
    return View(lens, rectification, projection, size)


def from_projections(left: Array, right: Array, size: Size | None) -> StereoCalibration:
    """The rectified pair with these 3x4 projection matrices."""
    lenses = Lens(left[:, :3].copy()), Lens(right[:, :3].copy())
    if left[0, 3] == right[0, 3] and right[1, 3] == left[1, 3]:
        if left[0, 3]:
            raise StereoSlamError(
                f"Both cameras have the same Tx ({left[0, 3]:g}), so there is no baseline. In the "
                "projection matrix P, Tx must be 0 on the left and -fx * baseline on the right."
            )
        raise StereoSlamError(
            "Tx is 0 for both cameras, so there is no baseline. Calibrate them as a stereo pair, "
            "which sets the right P[3] to -fx * baseline, or publish TF between their frames."
        )
    if left[0, 3] == right[0, 3]:
        raise StereoSlamError("The cameras are one above the other. They must be side by side.")
    return StereoCalibration(
        *lenses, along_x(left[0, 3] / left[0, 0] - right[0, 3] / right[0, 0]), size
    )


def from_views(left: View, right: View, left_T_right: Array | None = None) -> StereoCalibration:
    """The raw rig, with the rectified one as its alternative. The pose stands in for a zero Tx."""
    size = common_size(left.size, right.size)
    has_tx = left.projection[:, 3].any() or right.projection[:, 3].any()
    if has_tx or left_T_right is None or not left_T_right[:3, 3].any():
        rectified = from_projections(left.projection, right.projection, size)
    else:
        if not np.allclose(left.rectification, right.rectification):  # R has made them parallel
            offset = left_T_right[:3, 3]
            left_T_right = along_x(np.copysign(np.linalg.norm(offset), offset[0]))
        lenses = (Lens(view.projection[:, :3].copy()) for view in (left, right))
        rectified = StereoCalibration(next(lenses), next(lenses), left_T_right, size)
    pose = se3.invert(left.rectification) @ rectified.left_T_right @ right.rectification
    raw = StereoCalibration(left.lens, right.lens, pose, size)
    if not raw.is_distorted and np.allclose(pose, rectified.left_T_right, rtol=0, atol=1e-6):
        return rectified
    return replace(raw, alternatives=(rectified,))
