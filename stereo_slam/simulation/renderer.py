"""Draws scenes as a pinhole camera sees them."""

from collections.abc import Sequence
from functools import lru_cache, partial

import cv2
import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.simulation.scene import Finish, Scene
from stereo_slam.simulation.shading import RANGE_M, SKY_GREY, shade
from stereo_slam.simulation.textures import paint
from stereo_slam.simulation.visibility import SKY, list_spans, rasterize

_KEPT_TEXTURES = 400
_TOWARDS_SUN = np.array([0.48, 0.36, 0.8])
_CORNERS = np.array([[1.0, 0, 0], [1, 1, 0], [1, 0, 1], [1, 1, 1]])  # of corner, right and down
_MOST_SURFACES_IN_PIXEL = 9


class View:
    """What one camera sees of some scenes, before texturing."""

    def __init__(self, scenes: Sequence[Scene], camera: StereoCamera, world_T_camera: Array):
        rectangles, normals, finishes = _facing(scenes, world_T_camera[:3, 3])
        projection = camera.matrix @ se3.invert(world_T_camera)[:3]
        projected = (rectangles.reshape(-1, 3) @ projection[:, :3].T).reshape(-1, 3, 3)
        projected[:, 0] += projection[:, 3]
        x, y, z = np.moveaxis(_CORNERS @ projected, 2, 0)
        borders = [x + z, y + z, camera.width * z - x, camera.height * z - y, RANGE_M - z]
        seen = np.flatnonzero((np.array(borders) > 0).any(axis=2).all(axis=0))
        y, z = y[seen], z[seen]
        rows = y / np.maximum(z, 1e-9)
        rows = np.c_[rows.min(axis=1), rows.max(axis=1) + 1]
        rows[z.min(axis=1) <= 0] = 0, camera.height

        self.finishes = [finishes[index] for index in seen]
        self.normals = normals[seen]
        self.homographies = np.linalg.inv(projected[seen][:, [1, 2, 0]].transpose(0, 2, 1))
        self.owners = np.full((camera.height, camera.width), SKY, np.int16)
        self.inverse_depths = np.full(self.owners.shape, 1 / RANGE_M, np.float32)
        rows = np.clip(rows, 0, camera.height).astype(np.int64)
        rasterize(self.homographies, rows, self.owners, self.inverse_depths)

    @property
    def depths_m(self) -> Array:
        """Along the optical axis; infinite for the sky."""
        return np.where(self.owners == SKY, np.inf, 1 / self.inverse_depths)


class Renderer:
    """Textures views. A texture is painted when it is first seen, and kept for a while."""

    def __init__(self, contrast: float) -> None:
        self._texture = lru_cache(_KEPT_TEXTURES)(partial(paint, contrast=contrast))

    def draw(self, view: View) -> Array:
        """The light reaching each pixel, in grey levels, as float32."""
        image = np.full(view.owners.shape, SKY_GREY, np.float32)
        spans = _spans(view)
        lights = 0.88 + 0.2 * view.normals @ _TOWARDS_SUN
        bounds = np.searchsorted(spans[:, 0], np.arange(len(lights) + 1, dtype=np.int16))
        for index in np.flatnonzero(np.diff(bounds)):
            own = spans[bounds[index] : bounds[index + 1]]
            texture = self._texture(view.finishes[index])
            shade(view.homographies[index], own, *texture, lights[index], image)
        return image


def _facing(scenes: Sequence[Scene], position: Array) -> tuple[Array, Array, list[Finish]]:
    """Rectangles, normals and finishes of the near surfaces whose front is towards the position."""
    rectangles, normals, finishes = [], [], []
    for scene in scenes:
        near = np.flatnonzero(abs(scene.rectangles[:, 0, 0] - position[0]) < 1.5 * RANGE_M)
        ahead_m = np.einsum("ni,ni->n", scene.normals[near], position - scene.rectangles[near, 0])
        chosen = near[ahead_m > 1e-6]
        rectangles.append(scene.rectangles[chosen])
        normals.append(scene.normals[chosen])
        finishes += [scene.finishes[index] for index in chosen.tolist()]
    return np.concatenate(rectangles), np.concatenate(normals), finishes


def _spans(view: View) -> Array:
    """Sorted by surface."""
    cross = cv2.getStructuringElement(cv2.MORPH_CROSS, (3, 3))
    outline = cv2.morphologyEx(view.owners, cv2.MORPH_GRADIENT, cross) != 0
    most = (_MOST_SURFACES_IN_PIXEL + 1) * np.count_nonzero(outline) + len(outline) + 1
    spans = np.empty((most, 5), np.int16)
    spans = spans[: list_spans(view.homographies, view.owners, outline, spans)]
    return spans.take(np.argsort(spans[:, 0], kind="stable"), axis=0)
