"""Constant velocity: predicts the next pose and judges whether a measured one is plausible."""

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera

_MAX_ACCELERATION_M_S2 = 50.0
_MAX_SPEED_M_S = 80.0
_MAX_TURN_RAD_S = 12.0
_MAX_COAST_S = 2.0
_MAX_SLIP = 0.7  # sideways and vertical over forward motion of a ground vehicle


class MotionModel:
    """The last accepted pose and the velocity that led to it."""

    def __init__(self, camera: StereoCamera, vehicle_T_camera: Array | None) -> None:
        self._baseline_m = camera.baseline_m
        self._vehicle_T_camera = vehicle_T_camera
        self.stamp_ns = 0
        self.odom_T_camera = np.eye(4)
        self.twist = np.zeros(6)
        self.informed = False

    def seconds_until(self, stamp_ns: int) -> float:
        """Time since the last accepted pose; never zero."""
        return max((stamp_ns - self.stamp_ns) * 1e-9, 1e-4)

    def predict(self, stamp_ns: int) -> Array:
        """`odom_T_camera` at this time."""
        seconds = min(self.seconds_until(stamp_ns), _MAX_COAST_S)
        return self.odom_T_camera @ se3.from_vector(self.twist * seconds)

    def is_plausible(self, stamp_ns: int, odom_T_camera: Array) -> bool:
        """Whether a real camera can have got there. The slack absorbs jitter in the stamps."""
        seconds, slack_m = self.seconds_until(stamp_ns), self._baseline_m / 2
        step = se3.invert(self.odom_T_camera) @ odom_T_camera
        if se3.angle_rad(step) > _MAX_TURN_RAD_S * seconds + 0.1:
            return False
        length_m = float(se3.distance_m(step))
        if self.informed:
            surprise_m = float(np.linalg.norm(step[:3, 3] - self.twist[:3] * seconds))
            allowed_m = _MAX_ACCELERATION_M_S2 * seconds**2 + length_m / 2
        else:
            surprise_m = length_m
            allowed_m = _MAX_SPEED_M_S * seconds
        return bool(surprise_m < allowed_m + slack_m) and self._is_drivable(step)

    def accept(self, stamp_ns: int, odom_T_camera: Array) -> None:
        """Take a measured pose."""
        step = se3.invert(self.odom_T_camera) @ odom_T_camera
        self.twist, self.informed = se3.to_vector(step) / self.seconds_until(stamp_ns), True
        self.stamp_ns, self.odom_T_camera = stamp_ns, odom_T_camera

    def hold(self, stamp_ns: int, odom_T_camera: Array) -> None:
        """Stand at this pose, with the velocity unknown."""
        self.twist, self.informed = np.zeros(6), False
        self.stamp_ns, self.odom_T_camera = stamp_ns, odom_T_camera

    def _is_drivable(self, step: Array) -> bool:
        if self._vehicle_T_camera is None:
            return True
        step = self._vehicle_T_camera @ step @ se3.invert(self._vehicle_T_camera)
        forward_m, slip_m = abs(step[0, 3]), np.hypot(step[1, 3], step[2, 3])
        return bool(slip_m < _MAX_SLIP * forward_m + self._baseline_m / 10)
