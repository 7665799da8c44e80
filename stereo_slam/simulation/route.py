"""Smooth paths on the ground, and the motion of a camera along them."""

from dataclasses import dataclass

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import gaussian_filter1d
from scipy.spatial.transform import Rotation

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array

_SAMPLES_PER_ROUNDING = 16


class Route:
    """A polygon with rounded corners, addressed by the distance along it."""

    def __init__(self, corners_xy: Array, rounding_m: float, closed: bool) -> None:
        corners_xy = np.vstack([corners_xy, corners_xy[:1]]) if closed else corners_xy
        along_m = _lengths_m(corners_xy)
        even_m = np.arange(0, along_m[-1], rounding_m / _SAMPLES_PER_ROUNDING)
        points = np.column_stack([np.interp(even_m, along_m, axis) for axis in corners_xy.T])
        points = gaussian_filter1d(
            points, _SAMPLES_PER_ROUNDING, axis=0, mode="wrap" if closed else "nearest"
        )
        self.closed = closed
        self.points_xy = np.vstack([points, points[:1]]) if closed else points
        self.along_m = _lengths_m(self.points_xy)
        self.length_m = float(self.along_m[-1])
        ends = "periodic" if closed else "natural"
        self._spline = CubicSpline(self.along_m, self.points_xy, bc_type=ends)

    def frames(self, along_m: Array, left_m: Array | float = 0.0) -> Array:
        """`world_T_route`: on the ground, x along the route, moved sideways by `left_m`."""
        x, y = self._spline(along_m).T
        dx, dy = self._spline(along_m, 1).T
        zero = np.zeros_like(x)
        vectors = [x - left_m * dy, y + left_m * dx, zero, zero, zero, np.arctan2(dy, dx)]
        return se3.from_vector(np.column_stack(vectors))

    def frame(self, along_m: float, left_m: float = 0.0) -> Array:
        """One of `frames`."""
        return self.frames(np.array([along_m]), left_m)[0]

    def curvatures(self) -> Array:
        """Per metre, at each of `points_xy`."""
        return np.linalg.norm(self._spline(self.along_m, 2), axis=1)


@dataclass(frozen=True)
class Gait:
    """How a carrier moves. Sway is sideways, up, roll, pitch and yaw, in metres and radians."""

    speed_m_s: float
    cornering_m_s2: float
    height_m: float
    sway: tuple[float, float, float, float, float]
    sway_hz: tuple[float, float, float, float, float]
    gaze_rad: tuple[float, float] = (0.0, 0.0)  # pitch (down) and yaw (left)


class Motion:
    """A camera carried along a route: slower in turns, and swaying."""

    def __init__(self, route: Route, gait: Gait, start_m: float, seed: int) -> None:
        self.route, self._gait = route, gait
        paces = np.sqrt(gait.speed_m_s**-2 + route.curvatures() / gait.cornering_m_s2)
        seconds = np.r_[0, np.cumsum(np.diff(route.along_m) * (paces[1:] + paces[:-1]) / 2)]
        self.lap_s = float(seconds[-1])
        self._start_s = np.interp(start_m, route.along_m, seconds)
        self._progress = CubicSpline(seconds, route.along_m)
        random = np.random.default_rng(seed)
        self._phases = random.uniform(0, 2 * np.pi, (3, 5))
        self._hertz = np.outer([0.37, 0.71, 1.0], gait.sway_hz) * random.uniform(0.9, 1.1, (3, 5))

    def along_m(self, seconds: Array) -> Array:
        """Where on the route the camera is. It goes on growing from lap to lap."""
        laps, rest_s = np.divmod(seconds + self._start_s, self.lap_s)
        return laps * self.route.length_m + self._progress(rest_s)

    def poses(self, seconds: Array) -> Array:
        """`world_T_camera`, with optical axes."""
        gait = self._gait
        waves = np.sin(2 * np.pi * self._hertz * seconds[:, None, None] + self._phases)
        left_m, up_m, roll, pitch, yaw = (waves.mean(axis=1) * gait.sway).T
        angles = np.c_[roll, pitch + gait.gaze_rad[0], yaw + gait.gaze_rad[1]]
        offsets_m = np.c_[np.zeros_like(left_m), left_m, up_m + gait.height_m]
        route_T_body = se3.compose(Rotation.from_euler("xyz", angles).as_matrix(), offsets_m)
        return self.route.frames(self.along_m(seconds)) @ route_T_body @ se3.BODY_T_OPTICAL


def _lengths_m(points: Array) -> Array:
    return np.r_[0, np.cumsum(np.linalg.norm(np.diff(points, axis=0), axis=1))]
