"""The calibration of a stereo rig, as its images are delivered."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera

Size = tuple[int, int]  # width, height

MIN_SIDE_PX, MAX_SIDE_PX = 48, 5000
MIN_BASELINE_M, MAX_BASELINE_M = 0.005, 2.0
_MAX_SKEW_DEG = 40.0


@dataclass(frozen=True, eq=False)
class Lens:
    """One camera's 3x3 matrix and distortion, in OpenCV's pinhole or fisheye model."""

    matrix: Array
    distortion: Array = field(default_factory=lambda: np.zeros(5))
    fisheye: bool = False

    def __post_init__(self) -> None:
        if not (np.isfinite(self.matrix).all() and np.isfinite(self.distortion).all()):
            raise StereoSlamError("The calibration holds NaN or infinity. Calibrate again.")
        if min(self.matrix[0, 0], self.matrix[1, 1]) < 10:
            raise StereoSlamError(
                f"The focal length is {self.matrix[0, 0]:g}, {self.matrix[1, 1]:g}: the camera is "
                "not calibrated, or not in pixels. Calibrate it, or give a calibration file."
            )
        counts = (4,) if self.fisheye else (4, 5, 8, 12, 14)
        if len(self.distortion) not in counts:
            raise StereoSlamError(
                f"There are {len(self.distortion)} distortion coefficients, but the lens model "
                f"takes {' or '.join(map(str, counts))}. Check the model's name."
            )

    @classmethod
    def from_intrinsics(cls, fx: float, fy: float, cx: float, cy: float) -> Lens:
        """A lens without distortion."""
        return cls(np.array([[fx, 0, cx], [0, fy, cy], [0, 0, 1.0]]))

    @property
    def is_distorted(self) -> bool:
        """Whether straight lines are bent."""
        return self.fisheye or bool(self.distortion.any())


@dataclass(frozen=True, eq=False)
class StereoCalibration:
    """Two cameras side by side. A rig that cannot work is refused on construction.

    `size` is None where the source does not state it. `alternatives` are the other forms in which
    the same rig may deliver its images: rectified by the driver, or at another resolution.
    """

    left: Lens
    right: Lens
    left_T_right: Array
    size: Size | None = None
    alternatives: tuple[StereoCalibration, ...] = ()

    def __post_init__(self) -> None:
        if self.size is not None:
            check_size(self.size)
        _check_placement(self.left_T_right)

    @classmethod
    def from_camera(cls, camera: StereoCamera) -> StereoCalibration:
        """The calibration of images that are rectified already."""
        lens = Lens(camera.matrix)
        return cls(lens, lens, along_x(camera.baseline_m), (camera.width, camera.height))

    @property
    def baseline_m(self) -> float:
        """The distance between the cameras."""
        return float(se3.distance_m(self.left_T_right))

    @property
    def is_distorted(self) -> bool:
        """Whether either lens is."""
        return self.left.is_distorted or self.right.is_distorted

    @property
    def is_rectified(self) -> bool:
        """Whether the views are undistorted and parallel. Their principal points may differ."""
        parallel = np.allclose(self.left_T_right, along_x(self.baseline_m), rtol=0, atol=1e-6)
        return parallel and not self.is_distorted


def along_x(baseline_m: float) -> Array:
    """`left_T_right` of a rectified pair."""
    return se3.compose(np.eye(3), np.array([baseline_m, 0, 0]))


def check_size(size: Size) -> None:
    """Refuse a view that is too small to track in, or absurdly large."""
    if min(size) < MIN_SIDE_PX or max(size) > MAX_SIDE_PX:
        raise StereoSlamError(
            f"The image size {size[0]}x{size[1]} is out of range. "
            f"Each side must be from {MIN_SIDE_PX} to {MAX_SIDE_PX} pixels."
        )


def _check_placement(left_T_right: Array) -> None:
    if not se3.is_rigid(left_T_right):
        raise StereoSlamError(
            "The pose between the cameras is not a rotation with a translation. Check its numbers."
        )
    x, y, z = left_T_right[:3, 3]
    baseline = float(se3.distance_m(left_T_right))
    problems = []
    if baseline < MIN_BASELINE_M:
        raise StereoSlamError(
            f"The baseline is {baseline:.3g} m, under the least of {MIN_BASELINE_M} m. Calibrate "
            "the cameras as a stereo pair, in metres; in a projection matrix Tx is -fx * baseline."
        )
    if baseline > MAX_BASELINE_M:
        unit = "millimetres" if baseline > 20 else "centimetres, chessboard squares or millimetres"
        problems.append(
            f"The baseline is {baseline:.4g} m, over the limit of {MAX_BASELINE_M:g} m: it is "
            f"probably in {unit}. Give the translation (T, or Tx) in metres."
        )
    if np.degrees(np.arctan2(np.hypot(y, z), abs(x))) > _MAX_SKEW_DEG:
        problems.append(
            f"The right camera is at ({x:.3g}, {y:.3g}, {z:.3g}) from the left one, not beside it. "
            "The cameras must be side by side, and given in optical axes (x right, y down)."
        )
    elif x < 0:
        problems.append(
            "The baseline has the wrong sign: it puts the right camera left of the left one (Tx "
            "must be negative). If left and right were swapped when calibrating, exchange them "
            "and calibrate again; otherwise correct the sign."
        )
    if (angle_deg := np.degrees(se3.angle_rad(left_T_right))) > _MAX_SKEW_DEG:
        problems.append(
            f"The cameras are turned {angle_deg:.0f} degrees from each other, over the limit of "
            f"{_MAX_SKEW_DEG:.0f}. Calibrate again."
        )
    if problems:
        raise StereoSlamError(" ".join(problems))
