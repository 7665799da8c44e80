"""The built-in scenarios: each a rig, a place and a way through it."""

from collections.abc import Callable
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from stereo_slam.simulation.room import build_room
from stereo_slam.simulation.route import Gait, Motion, Route
from stereo_slam.simulation.scene import Scene
from stereo_slam.simulation.street import build_street


class Rig(NamedTuple):
    """The cameras, unless another size is asked for."""

    size: tuple[int, int]
    baseline_m: float
    rate_hz: int


class Scenario(NamedTuple):
    """`build` takes the seed and the duration; an open road is made long enough for it."""

    rig: Rig
    frames: int
    has_road: bool
    build: Callable[[int, float], tuple[Scene, Motion]]


_CAR = Rig((640, 240), 0.54, 10)
_HAND_HELD = Rig((640, 400), 0.11, 20)
_DRIVING = Gait(9.0, 4.5, 1.65, (0.35, 0.02, 0.012, 0.012, 0.004), (0.1, 1.3, 0.8, 1.2, 0.4))
_CRUISING = replace(_DRIVING, speed_m_s=12.0)
_WALKING = Gait(
    1.0, 1.5, 1.45, (0.15, 0.04, 0.06, 0.09, 0.2), (0.25, 1.8, 0.9, 0.8, 0.4), (0.15, -0.2)
)
_STREET_ROUNDING_M = 9.0
_RING_OVERLAP_S = 6.0
_BEHIND_M, _AHEAD_M = 30.0, 300.0  # of an open road, before the start and after the finish


def _circuit(corners: list[tuple[int, int]], gait: Gait, seed: int) -> tuple[Scene, Motion]:
    route = Route(np.array(corners), _STREET_ROUNDING_M, closed=True)
    return build_street(route, seed), Motion(route, gait, 8.0, seed)


def _drive(seed: int, _: float) -> tuple[Scene, Motion]:
    return _circuit([(0, 0), (0, 54), (32, 54), (32, 0)], _DRIVING, seed)


def _city(seed: int, _: float) -> tuple[Scene, Motion]:
    corners = [(0, 0), (0, 180), (110, 180), (150, 240), (270, 240), (270, 90), (170, 90), (170, 0)]
    return _circuit(corners, _CRUISING, seed)


def _room(seed: int, _: float) -> tuple[Scene, Motion]:
    route = Route(np.array([(-2, -1.4), (2, -1.4), (2, 1.4), (-2, 1.4)]), 1.1, closed=True)
    return build_room(seed), Motion(route, _WALKING, 0.5, seed)


def _repeated(seed: int, seconds: float) -> tuple[Scene, Motion]:
    length_m = _BEHIND_M + seconds * _DRIVING.speed_m_s + _AHEAD_M
    route = Route(np.array([(0, 0), (length_m, 0)]), _STREET_ROUNDING_M, closed=False)
    return build_street(route, seed, repeated=True), Motion(route, _DRIVING, _BEHIND_M, seed)


def _long(seed: int, seconds: float) -> tuple[Scene, Motion]:
    """Every leg leads further along x, so the road never meets itself."""
    shortest_m = 70.0
    legs = int((_BEHIND_M + seconds * _CRUISING.speed_m_s + _AHEAD_M) / shortest_m) + 1
    random = np.random.default_rng(seed)
    lengths_m, headings = random.uniform((shortest_m, -0.8), (130, 0.8), (legs, 2)).T
    steps = lengths_m[:, None] * np.c_[np.cos(headings), np.sin(headings)]
    route = Route(np.vstack([(0, 0), steps.cumsum(axis=0)]), _STREET_ROUNDING_M, closed=False)
    return build_street(route, seed), Motion(route, _CRUISING, _BEHIND_M, seed)


def _ring(seed: int, seconds: float) -> tuple[Scene, Motion]:
    """A winding circle, as large as lets the drive pass its start again shortly before the end."""
    lap_s = max(seconds - _RING_OVERLAP_S, 20.0)
    length_m = lap_s * _CRUISING.speed_m_s
    angles = np.linspace(0, 2 * np.pi, max(round(length_m / 100), 5), endpoint=False)
    radii = 1 + np.random.default_rng(seed).uniform(-0.25, 0.25, len(angles)) * angles[1]
    corners = length_m / (2 * np.pi) * radii[:, None] * np.c_[np.cos(angles), np.sin(angles)]
    for _ in range(3):
        route = Route(corners, _STREET_ROUNDING_M, closed=True)
        corners = corners * lap_s / Motion(route, _CRUISING, 0.0, seed).lap_s
    return _circuit(corners.tolist(), _CRUISING, seed)


SCENARIOS = {
    "drive": Scenario(_CAR, 250, True, _drive),
    "city": Scenario(_CAR, 960, True, _city),
    "room": Scenario(_HAND_HELD, 520, False, _room),
    "repeated": Scenario(_CAR, 300, True, _repeated),
    "long": Scenario(_CAR, 2000, True, _long),
    "ring": Scenario(_CAR, 2000, True, _ring),
}
