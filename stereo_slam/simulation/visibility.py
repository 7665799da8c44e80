"""Which surface each pixel sees.

A rectangle in view is a homography from a pixel (x, y, 1) to (s, t, 1) / depth, where s and t run
from 0 to 1 along its edges. Its four borders are then linear in the pixel, with no clipping.
"""

import numpy as np
from numba import njit

from stereo_slam.geometry.arrays import Array

SKY = -1
_SAMPLES = 16  # in a pixel on an outline, each in its own row and column
_OVERLAP = 1e-7  # closes the cracks between neighbouring rectangles


@njit(cache=True, nogil=True, error_model="numpy")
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


@njit(cache=True, nogil=True)
def list_spans(homographies: Array, owners: Array, outline: Array, spans: Array) -> int:
    """Fill in rows of (surface, y, first x, end x, sixteenths covered) and return their number.

    A pixel on an outline is shared among the surfaces around it, which smooths the edges.
    """
    height, width = owners.shape
    count = 0
    around, shares = np.empty(9, np.int32), np.empty(9, np.int32)
    for y in range(height):
        x = 0
        while x < width:
            end, found = x + 1, 1
            around[0], shares[0] = owners[y, x], _SAMPLES
            if outline[y, x]:
                found = _share_pixel(homographies, owners, x, y, around, shares)
            else:
                while end < width and not outline[y, end]:
                    end += 1
            for k in range(found):
                if shares[k] > 0 and around[k] != SKY:
                    spans[count, 0], spans[count, 1], spans[count, 2] = around[k], y, x
                    spans[count, 3], spans[count, 4] = end, shares[k]
                    count += 1
            x = end
    return count


@njit(cache=True, inline="always")
def _share_pixel(h: Array, owners: Array, x: int, y: int, around: Array, shares: Array) -> int:
    found = 0
    for row in range(max(y - 1, 0), min(y + 2, owners.shape[0])):
        for column in range(max(x - 1, 0), min(x + 2, owners.shape[1])):
            is_new = owners[row, column] != SKY
            for k in range(found):
                is_new &= around[k] != owners[row, column]
            if is_new:
                around[found], shares[found] = owners[row, column], 0
                found += 1
    for sample in range(_SAMPLES):
        u = x - 0.5 + (sample + 0.5) / _SAMPLES
        v = y - 0.5 + ((5 * sample + 2) % _SAMPLES + 0.5) / _SAMPLES
        nearest, winner = 0.0, -1
        for k in range(found):
            i = around[k]
            s = h[i, 0, 0] * u + h[i, 0, 1] * v + h[i, 0, 2]
            t = h[i, 1, 0] * u + h[i, 1, 1] * v + h[i, 1, 2]
            inverse_depth = h[i, 2, 0] * u + h[i, 2, 1] * v + h[i, 2, 2]
            if inverse_depth > nearest and min(s, t) >= 0 and max(s, t) <= inverse_depth:
                nearest, winner = inverse_depth, k
        if winner >= 0:
            shares[winner] += 1
    return found
