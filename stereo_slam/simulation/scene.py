"""A world of one-sided textured rectangles. Its z axis is up and its ground is at z = 0."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array


class Finish(NamedTuple):
    """All that a texture is painted from: equal finishes look exactly alike."""

    material: str
    seed: int
    width_m: float
    height_m: float


class Surface(NamedTuple):
    """A rectangle. Seen from its front, `corner` is at the top left."""

    corner: Array
    right: Array
    down: Array
    finish: Finish


@dataclass(frozen=True, eq=False)
class Box:
    """An upright cuboid, whose frame is at the middle of its underside."""

    world_T_box: Array
    size_m: tuple[float, float, float]
    material: str
    seed: int

    def surfaces(self) -> list[Surface]:
        """The four sides and the top."""
        x, y, z = self.world_T_box[:3, :3].T * np.array(self.size_m)[:, None]
        top = self.world_T_box[:3, 3] + z
        faces = [
            (top + (outward - right) / 2, right, -z)
            for outward, right in ((x, y), (y, -x), (-x, -y), (-y, x))
        ]
        faces.append((top + (y - x) / 2, x, -y))
        return [
            rectangle(*face, self.material, 5 * self.seed + number)
            for number, face in enumerate(faces)
        ]

    def distance_m(self, points_xy: Array) -> Array:
        """How far points on the ground are from the footprint; negative inside it."""
        local = (points_xy - self.world_T_box[:2, 3]) @ self.world_T_box[:2, :2]
        beyond = abs(local) - np.array(self.size_m[:2]) / 2
        return np.linalg.norm(np.maximum(beyond, 0), axis=1) + np.minimum(beyond.max(axis=1), 0)


class Scene:
    """Obstacles and flat surfaces, packed for rendering."""

    def __init__(self, obstacles: Sequence[Box], flats: Sequence[Surface] = ()) -> None:
        surfaces = [*flats, *(surface for box in obstacles for surface in box.surfaces())]
        self.obstacles = obstacles
        self.finishes = [surface.finish for surface in surfaces]
        self.rectangles = np.array([surface[:3] for surface in surfaces]).reshape(-1, 3, 3)
        normals = np.cross(self.rectangles[:, 2], self.rectangles[:, 1])
        self.normals = normals / np.linalg.norm(normals, axis=1, keepdims=True)


def rectangle(corner: Array, right: Array, down: Array, material: str, seed: int) -> Surface:
    """The surface with these edges."""
    width_m, height_m = (round(float(np.sqrt(edge @ edge)), 3) for edge in (right, down))
    return Surface(corner, right, down, Finish(material, seed, width_m, height_m))


def upright(x_m: float, y_m: float, z_m: float = 0.0, yaw_rad: float = 0.0) -> Array:
    """The frame at this place, turned about z."""
    return se3.from_vector(np.array([x_m, y_m, z_m, 0, 0, yaw_rad]))


def draw_seed(random: np.random.Generator) -> int:
    """A seed for one more object."""
    return int(random.integers(2**48))
