"""The photometric error of a keyframe's pixels in another image, with analytic derivatives."""

from dataclasses import dataclass

import cv2
import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.kernel import kernel, plain

_MID_GREY = 128.0
_SMALLEST_SIDE_PX = 24


@dataclass(frozen=True)
class Warp:
    """Geometry and brightness: a keyframe's grey g appears as exp(gain) (g - 128) + 128 + bias."""

    camera_T_keyframe: Array
    log_gain: float = 0.0
    bias: float = 0.0

    def moved(self, step: Array) -> "Warp":
        """After a step in (translation, rotation, log gain, bias)."""
        pose = se3.from_vector(step[:6]) @ self.camera_T_keyframe
        return Warp(pose, float(np.clip(self.log_gain + step[6], -3, 3)), self.bias + step[7])


@dataclass(frozen=True)
class Residuals:
    """Seen less expected grey of each pixel; all zero where it is not `visible`."""

    values: Array
    by_warp: Array  # (n, 8)
    by_inverse_depth: Array
    visible: Array


def pyramid(image: Array) -> list[Array]:
    """Float images, each half the size of the last. Pixel p of level 0 is p / 2**n of level n."""
    levels: list[Array] = [image.astype(np.float32)]
    while min(levels[-1].shape) >= 2 * _SMALLEST_SIDE_PX - 2:
        levels.append(cv2.pyrDown(levels[-1]))
    return levels


def residuals(
    camera: StereoCamera,
    level: int,
    image: Array,
    rays: Array,
    inverse_depths: Array,
    greys: Array,
    warp: Warp,
) -> Residuals:
    """`rays` are (x / z, y / z) in the keyframe, and `image` is this level of a pyramid."""
    intrinsics = np.array([camera.fx, camera.fy, camera.cx, camera.cy]) / 2**level
    contrasts = np.exp(warp.log_gain) * (greys - _MID_GREY)
    pose = plain(warp.camera_T_keyframe)
    rows = _sample(intrinsics, image, plain(rays), plain(inverse_depths), pose)
    visible = rows[:, 7] > 0
    values = np.where(visible, rows[:, 9] - contrasts - _MID_GREY - warp.bias, 0.0)
    rows[:, 6], rows[:, 7] = -contrasts * visible, -rows[:, 7]
    return Residuals(values, rows[:, :8], rows[:, 8], visible)


@kernel
def _sample(
    intrinsics: Array, image: Array, rays: Array, inverse_depths: Array, pose: Array
) -> Array:
    """Columns: the grey's derivatives by pose (6), spare, visible, by inverse depth, the grey."""
    fx, fy, cx, cy = intrinsics[0], intrinsics[1], intrinsics[2], intrinsics[3]
    rows = np.zeros((len(rays), 10))
    for i in range(len(rays)):
        a, b, inverse_depth = rays[i, 0], rays[i, 1], inverse_depths[i]
        z = pose[2, 0] * a + pose[2, 1] * b + pose[2, 2] + pose[2, 3] * inverse_depth
        x = (pose[0, 0] * a + pose[0, 1] * b + pose[0, 2] + pose[0, 3] * inverse_depth) / z
        y = (pose[1, 0] * a + pose[1, 1] * b + pose[1, 2] + pose[1, 3] * inverse_depth) / z
        u, v = fx * x + cx, fy * y + cy
        if not (z > 0 and 1 <= u < image.shape[1] - 2 and 1 <= v < image.shape[0] - 2):
            continue
        grey = du = dv = 0.0
        for row in range(int(v), int(v) + 2):
            for column in range(int(u), int(u) + 2):
                weight = (1 - abs(u - column)) * (1 - abs(v - row))
                grey += weight * image[row, column]
                du += weight * fx * (image[row, column + 1] - image[row, column - 1]) / 2
                dv += weight * fy * (image[row + 1, column] - image[row - 1, column]) / 2
        dz, nearness = -du * x - dv * y, inverse_depth / z
        rows[i, 0], rows[i, 1], rows[i, 2] = du * nearness, dv * nearness, dz * nearness
        rows[i, 3], rows[i, 4], rows[i, 5] = y * dz - dv, du - x * dz, x * dv - y * du
        rows[i, 7], rows[i, 9] = 1.0, grey
        rows[i, 8] = (du * pose[0, 3] + dv * pose[1, 3] + dz * pose[2, 3]) / z
    return rows
