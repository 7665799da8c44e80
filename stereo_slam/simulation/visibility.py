"""Which surface each pixel sees.

A rectangle in view is a homography from a pixel (x, y, 1) to (s, t, 1) / depth, where s and t run
from 0 to 1 along its edges. Its four borders are then linear in the pixel, with no clipping.
"""

from typing import Any

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel

SKY = -1
_SAMPLES = 16  # in a pixel on an outline, each in its own row and column
_SAMPLE_X = ((np.arange(_SAMPLES) + 0.5) / _SAMPLES - 0.5).astype(np.float32)
_SAMPLE_Y = _SAMPLE_X[(5 * np.arange(_SAMPLES) + 2) % _SAMPLES]
_OVERLAP = 1e-7  # closes the cracks between neighbouring rectangles


@kernel
def rasterize(homographies: Array, rows: Array, owners: Array, inverse_depths: Array) -> None:
    """Draw each rectangle's number, between its first and last row, where it is the nearest."""
    for surface in range(len(homographies)):
        h = homographies[surface]
        for y in range(rows[surface, 0], rows[surface, 1]):
            first, last = 0.0, owners.shape[1] - 1.0
            inverse_depth = h[2, 1] * y + h[2, 2]
            for border in range(4):
                axis, far = border & 1, border >> 1
                sign, share = 1 - 2 * far, far + _OVERLAP
                slope = sign * h[axis, 0] + share * h[2, 0]
                level = sign * (h[axis, 1] * y + h[axis, 2]) + share * inverse_depth
                if slope > 0:
                    first = max(first, -level / slope)
                elif slope < 0:
                    last = min(last, -level / slope)
                elif level < 0:
                    last = -1.0
            if first > last:
                continue
            step = h[2, 0]
            for x in range(np.uint32(np.ceil(first)), np.uint32(last + 1)):
                here = np.float32(inverse_depth + step * x)
                if here > inverse_depths[y, x]:
                    inverse_depths[y, x] = here
                    owners[y, x] = surface


@kernel
def list_spans(h: Array, owners: Array, outline: Array, spans: Array) -> int:
    """Fill in rows of (surface, y, first x, end x, sixteenths covered) and return their number.

    A pixel on an outline is shared among the surfaces around it, which smooths the edges.
    """
    height, width = owners.shape
    around, inverse_depths = np.empty(9, np.int32), np.empty((9, _SAMPLES), np.float32)
    nearest = np.empty(_SAMPLES, np.float32)
    count = 0
    for y in range(height):
        first = 0
        for x in range(width + 1):
            if x < width and not outline[y, x]:
                continue
            if first < x and owners[y, first] != SKY:
                spans[count, 0], spans[count, 1], spans[count, 2] = owners[y, first], y, first
                spans[count, 3], spans[count, 4] = x, _SAMPLES
                count += 1
            if x == width:
                break
            first, found = x + 1, _neighbours(owners, x, y, around)
            _sample(h, around, found, x, y, inverse_depths, nearest)
            for k in range(found):
                share = 0
                for sample in range(_SAMPLES):
                    wins = inverse_depths[k, sample] == nearest[sample]
                    nearest[sample] = -1 if wins else nearest[sample]  # a tie counts once
                    share += wins
                spans[count, 0], spans[count, 1], spans[count, 2] = around[k], y, x
                spans[count, 3], spans[count, 4] = x + 1, share
                count += share > 0 and around[k] != SKY
    return count


@kernel
def _neighbours(owners: Array, x: int, y: int, around: Array) -> int:
    """List the different surfaces in the 3x3 pixels, and return their number."""
    found, last = 0, SKY - 1
    for row in range(np.uint32(max(y - 1, 0)), np.uint32(min(y + 2, owners.shape[0]))):
        for column in range(np.uint32(max(x - 1, 0)), np.uint32(min(x + 2, owners.shape[1]))):
            owner = owners[row, column]
            if owner != last:
                last, k = owner, 0
                while k < found and around[k] != owner:
                    k += 1
                around[k], found = owner, max(found, k + 1)
    return found


@kernel
def _sample(
    h: Array, around: Array, found: int, x: int, y: int, inverse_depths: Array, nearest: Array
) -> None:
    """Each surface's inverse depth at each sample, and the largest of them.

    A sample that meets none of them goes to the sky if that is near, else to the first surface.
    """
    for sample in range(len(nearest)):
        nearest[sample] = 0
    for k in range(found):
        i = around[k]
        is_real, least = i != SKY, np.float32(2e-9 if i == SKY else 1e-9)
        sx, sy, s0 = _about(h[i, 0, 0], h[i, 0, 1], h[i, 0, 2], x, y)
        tx, ty, t0 = _about(h[i, 1, 0], h[i, 1, 1], h[i, 1, 2], x, y)
        wx, wy, w0 = _about(h[i, 2, 0], h[i, 2, 1], h[i, 2, 2], x, y)
        for sample in range(len(nearest)):
            u, v = _SAMPLE_X[sample], _SAMPLE_Y[sample]
            s, t, w = sx * u + sy * v + s0, tx * u + ty * v + t0, wx * u + wy * v + w0
            inside = is_real & (s >= 0) & (t >= 0) & (s <= w) & (t <= w)
            inverse_depths[k, sample] = max(w * np.float32(inside), least)
            nearest[sample] = max(nearest[sample], inverse_depths[k, sample])


@kernel
def _about(per_x: float, per_y: float, constant: float, x: int, y: int) -> tuple[Any, Any, Any]:
    """A linear function with its origin moved to the pixel, where float32 is precise enough."""
    return np.float32(per_x), np.float32(per_y), np.float32(per_x * x + per_y * y + constant)
