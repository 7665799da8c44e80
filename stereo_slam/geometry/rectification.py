"""Turns a rig's images into those of one ideal `StereoCamera`."""

from __future__ import annotations

from functools import cached_property

import cv2
import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import MIN_SIDE_PX, Lens, Size, StereoCalibration
from stereo_slam.geometry.camera import StereoCamera

_MAX_TANGENT = np.tan(np.radians(55))  # further out, a pinhole image is mostly stretched blur
_MAX_AREA_RATIO = 1.5  # rectified pixels for each raw one
_PROBE_POINTS = 25


class Rectifier:
    """Keeps the left camera's focal length and the widest view that both cameras fill.

    So the rectified images may differ in size from the raw ones. Both share one principal point.
    """

    def __init__(self, calibration: StereoCalibration) -> None:
        if calibration.size is None:
            raise ValueError("The calibration has no size: pass it through `fit_calibration`.")
        self.calibration = calibration
        self._size: Size = calibration.size
        left, right = calibration.left, calibration.right
        self._views = list(zip((left, right), _rotations(calibration), strict=True))
        self.raw_T_rectified = se3.compose(self._views[0][1].T, np.zeros(3))
        self._passes_through = calibration.is_rectified and np.allclose(
            left.matrix, right.matrix, rtol=0, atol=1e-3
        )
        if self._passes_through:
            fx, fy, cx, cy = left.matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist()
            self.camera = StereoCamera(fx, fy, cx, cy, calibration.baseline_m, *self._size)
        else:
            self.camera = self._fit_camera()

    def rectify(self, left: Array, right: Array) -> tuple[Array, Array]:
        """The rectified pair, C-contiguous."""
        for image in (left, right):
            if image.shape[1::-1] != self._size:
                raise StereoSlamError(describe_wrong_size(image.shape[1::-1], self._size))
        if self._passes_through:
            return np.ascontiguousarray(left), np.ascontiguousarray(right)
        left, right = (
            cv2.remap(image, x, y, cv2.INTER_LINEAR, borderMode=cv2.BORDER_REPLICATE)
            for image, (x, y) in zip((left, right), self._maps, strict=True)
        )
        return left, right

    @cached_property
    def _maps(self) -> list[tuple[Array, Array]]:
        size = self.camera.width, self.camera.height
        return [_source_pixels(*view, self.camera.matrix, size) for view in self._views]

    def _fit_camera(self) -> StereoCamera:
        low, high = np.split(self._widest_view(), 2)
        matrix = self.calibration.left.matrix
        largest = np.sqrt(_MAX_AREA_RATIO * np.prod(self._size) / np.prod(high - low))
        focal = float(min(matrix[0, 0], largest))
        # A whole-pixel shift: a left image that needs nothing else is then not interpolated.
        centre = matrix[:2, 2] - np.ceil(matrix[:2, 2] + focal * low)
        size = np.floor(centre + focal * high) + 1
        if not size.min() >= max(MIN_SIDE_PX, min(self._size) / 4):  # also where it is NaN
            raise StereoSlamError(
                "By this calibration the two cameras share almost no view. "
                "Check its lens model and image size, or calibrate again."
            )
        (cx, cy), (width, height) = centre.tolist(), size.astype(int).tolist()
        return StereoCamera(focal, focal, cx, cy, self.calibration.baseline_m, width, height)

    def _widest_view(self) -> Array:
        """(left, top, right, bottom) on the plane z = 1, grown edge by edge from the middle."""
        middle = np.array(self._size) / 2
        seed = np.mean([_direction(*view, middle) for view in self._views], axis=0)
        pixel = 1 / self.calibration.left.matrix[0, 0]
        outwards = np.array([-1.0, -1, 1, 1])
        box = np.tile(seed, 2) + outwards * pixel
        steps = outwards * np.tile(self._size, 2) * pixel / 16
        while (growing := np.flatnonzero(abs(steps) > pixel / 4)).size:
            for edge in growing:
                grown = box.copy()
                grown[edge] += steps[edge]
                if abs(grown[edge]) <= _MAX_TANGENT and self._is_filled(grown):
                    box = grown
                else:
                    steps[edge] /= 2
        return box

    def _is_filled(self, box: Array) -> bool:
        """Whether both cameras see all of the box, with no fold in their distortion models."""
        fx, fy = (_PROBE_POINTS - 1) / (box[2:] - box[:2])
        matrix = np.array([[fx, 0, -fx * box[0]], [0, fy, -fy * box[1]], [0, 0, 1]])
        for view in self._views:
            x, y = _source_pixels(*view, matrix, (_PROBE_POINTS, _PROBE_POINTS))
            for along, side in ((x, self._size[0]), (y.T, self._size[1])):
                if not (along.min() >= 0 and along.max() <= side - 1 and np.diff(along).min() > 0):
                    return False
        return True


def describe_wrong_size(actual: tuple[int, ...], expected: Size) -> str:
    """The message for images that the calibration was not made for."""
    return (
        f"The image size is {actual[0]}x{actual[1]}, but the calibration is for "
        f"{expected[0]}x{expected[1]}. Use a calibration made at the images' resolution."
    )


def _rotations(calibration: StereoCalibration) -> tuple[Array, Array]:
    """`rectified_R_raw` of each camera: x along the baseline, z nearest to both optical axes."""
    left_R_right, offset = calibration.left_T_right[:3, :3], calibration.left_T_right[:3, 3]
    x = offset / np.linalg.norm(offset)
    y = np.cross(left_R_right[:, 2] + [0, 0, 1], x)
    y /= np.linalg.norm(y)
    rectified_R_left = np.array([x, y, np.cross(x, y)])
    return rectified_R_left, rectified_R_left @ left_R_right


def _source_pixels(lens: Lens, rotation: Array, matrix: Array, size: Size) -> tuple[Array, Array]:
    model = cv2.fisheye if lens.fisheye else cv2
    return model.initUndistortRectifyMap(
        lens.matrix, lens.distortion, rotation, matrix, size, cv2.CV_32FC1
    )


def _direction(lens: Lens, rotation: Array, pixel: Array) -> Array:
    """Where a raw pixel lies on the rectified plane z = 1."""
    model = cv2.fisheye if lens.fisheye else cv2
    points = pixel.reshape(1, 1, 2)
    return model.undistortPoints(points, lens.matrix, lens.distortion, R=rotation).ravel()
