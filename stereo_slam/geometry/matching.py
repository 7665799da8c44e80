"""Matching of 256-bit descriptors, anywhere in the image or near a predicted pixel."""

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel, plain

_PAIRS, _NIBBLES, _BYTES, _SUM = (np.uint64(0x0101010101010101 * n) for n in (0x55, 0x33, 0x0F, 1))


def as_words(descriptors: Array) -> Array:
    """Descriptors (n, 32) of bytes as (n, 4) of 64-bit words."""
    return plain(descriptors, np.uint8).view(np.uint64)


def match_descriptors(
    first: Array,
    second: Array,
    max_distance: int,
    ratio: float = 1.0,
    near: tuple[Array, Array, float] | None = None,
) -> tuple[Array, Array]:
    """Rows of `first` and of `second` that are each other's best match.

    `ratio` bounds the distance by the runner-up's. `near` is the pixels of both sets and a radius.
    """
    first_pixels, second_pixels, radius_px = near or (
        np.zeros((len(first), 2)),
        np.zeros((len(second), 2)),
        1.0,
    )
    if not len(first) or not len(second):
        return np.zeros(0, int), np.zeros(0, int)
    best, distances, back = _nearest(
        as_words(first),
        as_words(second),
        plain(first_pixels[:, :2]),
        plain(second_pixels[:, :2]),
        float(radius_px),
    )
    rows = np.flatnonzero(
        (distances[:, 0] <= max_distance)
        & (distances[:, 0] <= ratio * distances[:, 1])
        & (back[best] == np.arange(len(first)))
    )
    return rows, best[rows]


@kernel
def hamming(first: Array, i: int, second: Array, j: int) -> int:
    """Bits that differ between two rows of words, counted in pairs, then nibbles, then bytes."""
    total = np.uint64(0)
    for word in range(4):
        bits = first[i, word] ^ second[j, word]
        bits -= bits >> np.uint64(1) & _PAIRS
        bits = (bits & _NIBBLES) + (bits >> np.uint64(2) & _NIBBLES)
        total += ((bits + (bits >> np.uint64(4))) & _BYTES) * _SUM >> np.uint64(56)
    return int(np.int64(total))


@kernel
def _nearest(
    first: Array, second: Array, first_pixels: Array, second_pixels: Array, radius: float
) -> tuple[Array, Array, Array]:
    best, distances = np.zeros(len(first), np.int64), np.zeros((len(first), 2), np.int64)
    back, back_closeness = np.zeros(len(second), np.int64), np.zeros(len(second), np.int64)
    for i in range(len(first)):
        nearest = runner_up = 512
        u, v = first_pixels[i, 0], first_pixels[i, 1]
        for j in range(len(second)):
            if (u - second_pixels[j, 0]) ** 2 + (v - second_pixels[j, 1]) ** 2 > radius**2:
                continue
            distance = hamming(first, i, second, j)
            if distance < nearest:
                nearest, runner_up, best[i] = distance, nearest, j
            elif distance < runner_up:
                runner_up = distance
            if 512 - distance > back_closeness[j]:
                back[j], back_closeness[j] = i, 512 - distance
        distances[i, 0], distances[i, 1] = nearest, runner_up
    return best, distances, back
