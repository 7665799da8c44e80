"""Builds a furnished room, centred on the origin."""

import numpy as np

from stereo_slam.simulation.scene import Box, Scene, draw_seed, rectangle, upright

_LENGTH_M, _WIDTH_M, _HEIGHT_M = 9.0, 7.0, 2.8
_WALL_M = 0.2


def build_room(seed: int) -> Scene:
    """Cupboards and boxes stand along the walls, and a table in the middle."""
    random = np.random.default_rng(seed)
    obstacles = [Box(upright(0, 0), (1.8, 0.9, 0.75), "furniture", draw_seed(random))]
    for quarter, (wall_m, across_m) in enumerate(
        [(_LENGTH_M, _WIDTH_M), (_WIDTH_M, _LENGTH_M)] * 2
    ):
        world_T_wall = upright(0, 0, 0, quarter * np.pi / 2) @ upright(0, across_m / 2)
        frame = world_T_wall @ upright(0, _WALL_M / 2)
        obstacles.append(Box(frame, (wall_m, _WALL_M, _HEIGHT_M), "wall", draw_seed(random)))
        for along_m in np.arange(1.5 - wall_m / 2, wall_m / 2 - 1, 2.0):
            width_m, depth_m, height_m, shift_m = random.uniform(
                (0.5, 0.35, 0.5, -0.3), (1.3, 0.8, 2.1, 0.3)
            )
            frame = world_T_wall @ upright(along_m + shift_m, -depth_m / 2)
            size_m = (width_m, depth_m, height_m)
            obstacles.append(Box(frame, size_m, "furniture", draw_seed(random)))
    x, y, z = np.diag([_LENGTH_M, _WIDTH_M, _HEIGHT_M])
    floor = rectangle((y - x) / 2, x, -y, "carpet", draw_seed(random))
    ceiling = rectangle(z - (x + y) / 2, x, y, "carpet", draw_seed(random))
    return Scene(obstacles, [floor, ceiling])
