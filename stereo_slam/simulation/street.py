"""Builds a street along a route: buildings, parked cars, lamp posts, asphalt and a lorry."""

from collections.abc import Iterator

import numpy as np
from scipy.interpolate import PchipInterpolator
from scipy.spatial import cKDTree

from stereo_slam.geometry.arrays import Array
from stereo_slam.simulation.route import Motion, Route
from stereo_slam.simulation.scene import Box, Scene, Surface, draw_seed, rectangle, upright

_CENTRE_LINE_M = 1.4  # left of the route, which follows the right-hand lane
_PARKING_M, _POSTS_M, _HOUSES_M = 4.5, 6.0, 7.5  # from the centre line
_TILE_M = 10.0
_HOUSES_IN_PATTERN = 3

# The lorry overtakes, pulls in just ahead, draws away and falls back alongside, again and again.
_LORRY_SIZE_M = (8.0, 2.5, 3.6)
_LORRY_PLAN = PchipInterpolator(
    [0, 2, 4, 6, 8, 10, 12, 14],  # seconds; then the gap to its tail, and how far left it is
    [(9, 2.8), (1, 2.8), (-2, 2.8), (4, 2.6), (4, 0), (3.5, 0), (8, 0), (9, 2.8)],
)


def build_street(route: Route, seed: int, repeated: bool = False) -> Scene:
    """With `repeated`, each side has the same few houses over and over."""
    obstacles: list[Box] = []
    nearby = cKDTree(route.points_xy)
    for side in (-1, 1):
        houses, cars, posts = (np.random.default_rng([seed, side + 1, kind]) for kind in range(3))
        for clearance_m, groups in (
            (4.6, _houses(route, side, houses, repeated)),
            (1.7, _cars(route, side, cars)),
            (3.0, _posts(route, side, posts)),
        ):
            for group in groups:
                near = nearby.query_ball_point(group[0].world_T_box[:2, 3], 25.0)
                if group[0].distance_m(route.points_xy[near]).min() > clearance_m:
                    obstacles += group
    return Scene(obstacles, [*_asphalt(route, seed), *_markings(route, seed)])


def lorry(motion: Motion, second: float, seed: int) -> Box:
    """Where the lorry is at this time."""
    gap_m, left_m = _LORRY_PLAN(second % _LORRY_PLAN.x[-1])
    along_m = motion.along_m(np.array([second]))[0] + gap_m + _LORRY_SIZE_M[0] / 2
    return Box(motion.route.frame(along_m, left_m), _LORRY_SIZE_M, "lorry", seed)


def _houses(
    route: Route, side: int, random: np.random.Generator, repeated: bool
) -> Iterator[list[Box]]:
    along_m, designs = 0.0, []
    while along_m < route.length_m:
        design = (*random.uniform((7, 6, 6, 0), (14, 9, 13, 2)), draw_seed(random))
        designs.append(design)
        if repeated:
            design = (12.0, *designs[(len(designs) - 1) % _HOUSES_IN_PATTERN][1:])
        width_m, depth_m, height_m, setback_m, seed = design
        left_m = _CENTRE_LINE_M + side * (_HOUSES_M + setback_m + depth_m / 2)
        frame = route.frame(along_m + width_m / 2, left_m)
        yield [Box(frame, (width_m, depth_m, height_m), "facade", seed)]
        # The outside of a bend is longer than the route, and the inside shorter.
        ends = route.frames(along_m + np.array([0, width_m]), left_m)[:, :2, 3]
        along_m += width_m / max(np.linalg.norm(ends[1] - ends[0]) / width_m, 1)


def _cars(route: Route, side: int, random: np.random.Generator) -> Iterator[list[Box]]:
    along_m = random.uniform(0, 5)
    while along_m < route.length_m - 5:
        length_m, height_m, aside_m = random.uniform((3.8, 0.8, -0.1), (4.7, 1.0, 0.3))
        frame = route.frame(along_m, _CENTRE_LINE_M + side * (_PARKING_M + aside_m))
        body = Box(frame, (length_m, 1.8, height_m), "car_body", draw_seed(random))
        roof = frame @ upright(-0.25, 0, height_m)
        yield [body, Box(roof, (0.55 * length_m, 1.6, 0.55), "car_cabin", draw_seed(random))]
        along_m += 6 + random.exponential(6)


def _posts(route: Route, side: int, random: np.random.Generator) -> Iterator[list[Box]]:
    along_m = random.uniform(0, 20)
    while along_m < route.length_m:
        frame = route.frame(along_m, _CENTRE_LINE_M + side * _POSTS_M)
        yield [Box(frame, (0.25, 0.25, 5.0), "pole", draw_seed(random))]
        along_m += random.uniform(15, 30)


def _asphalt(route: Route, seed: int) -> Iterator[Surface]:
    crossed = np.unique(np.floor(route.points_xy / _TILE_M).astype(int), axis=0)
    around = np.mgrid[-3:4, -3:4].reshape(2, -1).T
    x, y = np.eye(3)[:2] * _TILE_M
    for column, row in np.unique((crossed[:, None] + around).reshape(-1, 2), axis=0).tolist():
        tile_seed = (seed << 64) + (column % 2**32 << 32) + row % 2**32
        yield rectangle(column * x + (row + 1) * y, x, -y, "asphalt", tile_seed)


def _markings(route: Route, seed: int) -> Iterator[Surface]:
    frames: Array = route.frames(np.arange(0, route.length_m - 3, 7.0), _CENTRE_LINE_M)
    for number, frame in enumerate(frames @ upright(-1.25, 0.07, 0.002)):
        x, y, _, corner = frame[:3].T
        yield rectangle(corner, 2.5 * x, -0.14 * y, "marking", (seed << 32) + number)
