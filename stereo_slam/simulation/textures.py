"""Paints each surface its own picture, so that nothing repeats by accident."""

from collections.abc import Callable
from typing import NamedTuple

import cv2
import numpy as np
from numpy.random import Generator

from stereo_slam.geometry.arrays import Array
from stereo_slam.simulation.scene import Finish


class MipMap(NamedTuple):
    """A picture and its successive halvings, one after another."""

    texels: Array
    levels: Array  # rows of the first texel's index, stride, width and height


class _Canvas:
    """A grey picture that is drawn on in metres, from its top left."""

    def __init__(self, finish: Finish, texel_m: float, grey: float) -> None:
        self.width_m, self.height_m, self._texel_m = finish.width_m, finish.height_m, texel_m
        shape = [max(round(side_m / texel_m), 2) for side_m in (self.height_m, self.width_m)]
        self.grey = grey
        self.image = np.full(shape, grey, np.uint8)

    def fill(self, x: float, y: float, width: float, height: float, grey: float) -> None:
        left, top, right, bottom = (
            max(int(value / self._texel_m), 0) for value in (x, y, x + width, y + height)
        )
        self.image[top:bottom, left:right] = min(max(grey, 0), 255)

    def scatter(self, random: Generator, per_m2: float, size_m: float, contrast: float) -> None:
        """Irregular patches, the small ones more common."""
        count = random.poisson(per_m2 * self.width_m * self.height_m)
        centres = random.random((count, 1, 2)) * (self.width_m, self.height_m)
        angles = np.sort(random.uniform(0, 2 * np.pi, (count, 5)), axis=1)
        radii = size_m * random.lognormal(0, 0.5, (count, 1)) * random.uniform(0.5, 1, (count, 5))
        outlines = centres + np.stack([np.cos(angles), np.sin(angles)], axis=2) * radii[..., None]
        greys = self.grey + random.uniform(-contrast, contrast, count)
        for outline, grey in zip((outlines / self._texel_m).astype(np.int32), greys, strict=True):
            cv2.fillConvexPoly(self.image, outline, (grey,))

    def sign(self, random: Generator, x: float, y: float, width: float, height: float) -> None:
        """A board with marks like lettering."""
        board, ink = random.permutation([random.uniform(20, 80), random.uniform(160, 235)])
        self.fill(x, y, width, height, board)
        stroke = min(width, height) / 9
        for across, down, wide, tall in random.random((int(5 * width / height) + 6, 4)).tolist():
            left, top = x + across * (width - 4 * stroke), y + down * height * 0.6
            if wide > tall:
                self.fill(left, top, stroke * (1 + 3 * wide), stroke, ink)
            else:
                self.fill(left, top, stroke, 4 * stroke * tall, ink)


def _facade(canvas: _Canvas, random: Generator) -> None:
    canvas.scatter(random, 1.0, 0.25, 35)
    columns = max(int(canvas.width_m / random.uniform(2.0, 3.2)), 1)
    bay, storey = canvas.width_m / columns, random.uniform(2.7, 3.3)
    width, height, frame = random.uniform((0.9, 1.1, 150), (1.5, 1.7, 235))
    for x in np.arange(columns) * bay + (bay - width) / 2:
        for y in np.arange(canvas.height_m - 5.3, 0.3, -storey):
            glass, blind, drawn, bar = random.uniform((15, 70, 0, 0.3), (70, 200, 0.8, 0.7))
            canvas.fill(x - 0.1, y - 0.1, width + 0.2, height + 0.2, frame)
            canvas.fill(x, y, width, height, glass)
            canvas.fill(x, y, width, height * drawn, blind)
            canvas.fill(x + width * bar, y, 0.08, height, frame)
        wide, tall, above = random.uniform((0.8, 0.5, 1.7), (bay, 1.3, 3.0))
        if random.random() < 0.3:
            canvas.fill(x, canvas.height_m - 2.2, 1.0, 2.2, random.uniform(25, 90))
        canvas.sign(random, x + random.uniform(-0.5, 0), canvas.height_m - above, wide, tall)


def _asphalt(canvas: _Canvas, random: Generator) -> None:
    canvas.scatter(random, 0.15, 0.7, 18)
    canvas.scatter(random, 1.5, 0.12, 45)


def _paint(canvas: _Canvas, random: Generator) -> None:
    canvas.scatter(random, 6.0, 0.07, 55)


def _car_body(canvas: _Canvas, random: Generator) -> None:
    _paint(canvas, random)
    canvas.fill(0, canvas.height_m - 0.2, canvas.width_m, 0.2, 30)
    if canvas.width_m < 2.5:
        canvas.sign(random, canvas.width_m / 2 - 0.3, 0.35, 0.6, 0.18)
        for x in (0.08, canvas.width_m - 0.43):
            canvas.fill(x, 0.12, 0.35, 0.15, 225)
    elif canvas.height_m < 1.2:
        for x in (0.5, canvas.width_m - 1.15):
            canvas.fill(x, canvas.height_m - 0.55, 0.65, 0.55, 20)
            canvas.fill(x + 0.18, canvas.height_m - 0.4, 0.29, 0.27, 150)


def _car_cabin(canvas: _Canvas, random: Generator) -> None:
    canvas.fill(0.1, 0.07, canvas.width_m - 0.2, canvas.height_m - 0.12, random.uniform(20, 60))
    canvas.scatter(random, 4.0, 0.08, 40)


def _posters(canvas: _Canvas, random: Generator) -> None:
    canvas.scatter(random, 14.0, 0.05, 50)
    for x, y, width, height in random.random((int(1.6 * canvas.width_m * canvas.height_m), 4)):
        corner = (x * canvas.width_m - 0.2, y * canvas.height_m - 0.2)
        canvas.sign(random, *corner, 0.25 + 0.6 * width, 0.2 + 0.5 * height)


def _carpet(canvas: _Canvas, random: Generator) -> None:
    canvas.scatter(random, 20.0, 0.05, 35)


class _Material(NamedTuple):
    decorate: Callable[[_Canvas, Generator], None]
    texel_m: float
    greys: tuple[float, float]
    grain: float  # grey levels of noise in each octave


_MATERIALS = {
    "facade": _Material(_facade, 0.03, (90, 185), 7),
    "asphalt": _Material(_asphalt, 0.025, (92, 96), 7),
    "marking": _Material(_paint, 0.02, (190, 215), 8),
    "pole": _Material(_paint, 0.02, (40, 110), 8),
    "car_body": _Material(_car_body, 0.015, (50, 200), 4),
    "car_cabin": _Material(_car_cabin, 0.015, (80, 180), 4),
    "lorry": _Material(_posters, 0.015, (150, 190), 4),
    "wall": _Material(_posters, 0.006, (130, 190), 5),
    "furniture": _Material(_posters, 0.005, (60, 150), 6),
    "carpet": _Material(_carpet, 0.008, (90, 150), 7),
}
_OCTAVES = 6
_LEVELS = 10
_BORDER = 3  # texels around each level, so that sampling needs no test for the edge


def paint(finish: Finish, contrast: float) -> MipMap:
    """The texture of a surface. A contrast below 1 fades it towards a plain colour."""
    material, random = _MATERIALS[finish.material], np.random.default_rng(finish.seed)
    canvas = _Canvas(finish, material.texel_m, random.uniform(*material.greys))
    material.decorate(canvas, random)
    grain = _fractal_noise(random, *canvas.image.shape)
    plain = (1 - contrast) * canvas.grey
    picture = cv2.addWeighted(
        canvas.image, contrast, grain, contrast * material.grain, plain, dtype=cv2.CV_8U
    )
    return _mip_map(picture)


def _fractal_noise(random: Generator, height: int, width: int) -> Array:
    """Each octave has a standard deviation of about 1. The finest grains are two texels wide."""
    noise: Array = np.zeros(((height >> _OCTAVES) + 1, (width >> _OCTAVES) + 1), np.float32)
    for octave in reversed(range(_OCTAVES)):
        noise += (random.random(noise.shape, np.float32) - np.float32(0.5)) * np.float32(3.5)
        noise = cv2.pyrUp(noise)[: (height >> octave) + 1, : (width >> octave) + 1]
    return noise[:height, :width]


def _mip_map(picture: Array) -> MipMap:
    pictures = [picture]
    while len(pictures) < _LEVELS:
        pictures.append(cv2.pyrDown(pictures[-1]))
    padded = [
        cv2.copyMakeBorder(level, _BORDER, _BORDER, _BORDER, _BORDER, cv2.BORDER_REPLICATE)
        for level in pictures
    ]
    rows, offset = [], 0
    for level, whole in zip(pictures, padded, strict=True):
        stride = whole.shape[1]
        rows.append((offset + _BORDER * (stride + 1), stride, *level.shape[::-1]))
        offset += whole.size
    return MipMap(np.concatenate([whole.ravel() for whole in padded]), np.array(rows))
