"""Turns visible spans into light, by anisotropic trilinear sampling of mip-maps."""

import math

import numpy as np
from numba import njit

from stereo_slam.geometry.arrays import Array

SKY_GREY = 225.0
RANGE_M = 160.0  # haze hides all that is farther, so nothing pops into view
_CHUNK_PX = 8  # neighbours that share one texture footprint
_SHARPNESS = 0.75  # texels of the chosen level for a pixel; more would alias


@njit(cache=True, nogil=True, fastmath=True, error_model="numpy")
def shade(h: Array, spans: Array, texels: Array, levels: Array, light: float, image: Array) -> None:
    """Blend one surface's spans into an image that started as sky."""
    width, height = levels[0, 1] - 1, levels[0, 2] - 1
    ux, uy, u0 = h[0, 0] * width, h[0, 1] * width, h[0, 2] * width
    vx, vy, v0 = h[1, 0] * height, h[1, 1] * height, h[1, 2] * height
    wx, wy, w0 = h[2, 0], h[2, 1], h[2, 2]
    for span in range(len(spans)):
        y, end, share = spans[span, 1], spans[span, 3], spans[span, 4] / 16
        u_row, v_row, w_row = uy * y + u0, vy * y + v0, wy * y + w0
        for first in range(spans[span, 2], end, _CHUNK_PX):
            stop = min(first + _CHUNK_PX, end)
            middle = (first + stop - 1) / 2
            depth = 1 / max(wx * middle + w_row, 1 / RANGE_M)
            u, v = (ux * middle + u_row) * depth, (vx * middle + v_row) * depth
            du, dv = (ux - u * wx) * depth, (vx - v * wx) * depth
            other_du, other_dv = (uy - u * wy) * depth, (vy - v * wy) * depth
            long, short = du * du + dv * dv, other_du * other_du + other_dv * other_dv
            if long < short:
                long, short, du, dv = short, long, other_du, other_dv
            # Two taps along the footprint's long side cover it at twice the resolution.
            detail = 0.5 * math.log2(max(long / 4, short) * _SHARPNESS**2)
            detail = min(max(detail, 0.0), len(levels) - 1.001)
            coarse = detail - int(detail)
            clear = share * (1 - (depth / RANGE_M) ** 3)
            sky = SKY_GREY * clear
            for level in range(int(detail), int(detail) + 1 + (coarse > 0)):
                weight = clear * light / 2 * (coarse if level > detail else 1 - coarse)
                offset, stride = levels[level, 0], levels[level, 1]
                last_u, last_v = stride - 2.0, levels[level, 2] - 2.0
                scale = 1 / (1 << level)
                tap_u, tap_v = du * scale / 4, dv * scale / 4
                for x in range(first, stop):
                    depth = scale / max(wx * x + w_row, 1 / RANGE_M)
                    u = (ux * x + u_row) * depth - scale / 2
                    v = (vx * x + v_row) * depth - scale / 2
                    grey = _bilinear(texels, offset, stride, last_u, last_v, u - tap_u, v - tap_v)
                    grey += _bilinear(texels, offset, stride, last_u, last_v, u + tap_u, v + tap_v)
                    image[np.uint32(y), np.uint32(x)] += weight * grey - sky
                sky = 0.0


@njit(cache=True, inline="always", fastmath=True)
def _bilinear(
    texels: Array, offset: int, stride: int, last_u: float, last_v: float, u: float, v: float
) -> float:
    fixed_u, fixed_v = int(256 * min(max(u, 0.0), last_u)), int(256 * min(max(v, 0.0), last_v))
    right, down = fixed_u & 255, fixed_v & 255
    at = offset + (fixed_v >> 8) * stride + (fixed_u >> 8)
    above = texels[np.uint64(at)] * (256 - right) + texels[np.uint64(at + 1)] * right
    at += stride
    below = texels[np.uint64(at)] * (256 - right) + texels[np.uint64(at + 1)] * right
    return (above * (256 - down) + below * down) / 65536
