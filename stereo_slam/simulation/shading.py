"""Turns visible spans into light, by anisotropic trilinear sampling of mip-maps."""

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel

SKY_GREY = 225.0
RANGE_M = 160.0  # haze hides all that is farther, so nothing pops into view
_CHUNK_PX = 16  # neighbours that share one texture footprint
_SHARPNESS = 0.75  # texels of the chosen level for a pixel; more would alias
_REACH = 1.5  # of a tap from the pixel's centre, in texels: less than a mip-map's border


@kernel
def shade(h: Array, spans: Array, texels: Array, levels: Array, light: float, image: Array) -> None:
    """Blend one surface's spans into an image that started as sky.

    Texture coordinates are integers that count 256ths of a texel.
    """

    def bilinear(origin: int, stride: int, u: int, v: int) -> np.int64:
        above = origin + (v >> 8) * stride + (u >> 8)
        below, right, down = above + stride, u & 255, v & 255
        a, b = np.int64(texels[np.uint64(above)]), np.int64(texels[np.uint64(above + 1)])
        c, d = np.int64(texels[np.uint64(below)]), np.int64(texels[np.uint64(below + 1)])
        top, bottom = (a << 8) + (b - a) * right, (c << 8) + (d - c) * right
        return (top << 8) + (bottom - top) * down

    width, height = 256.0 * levels[0, 2], 256.0 * levels[0, 3]
    ux, uy, u0 = h[0, 0] * width, h[0, 1] * width, h[0, 2] * width
    vx, vy, v0 = h[1, 0] * height, h[1, 1] * height, h[1, 2] * height
    wx, wy, w0 = h[2, 0], h[2, 1], h[2, 2]
    us, vs = np.empty(image.shape[1], np.int32), np.empty(image.shape[1], np.int32)
    for span in range(len(spans)):
        y, start, end = np.uint32(spans[span, 1]), spans[span, 2], spans[span, 3]
        u_row, v_row, w_row = uy * y + u0, vy * y + v0, wy * y + w0
        for x in range(np.uint32(start), np.uint32(end)):
            depth = 1 / max(wx * x + w_row, 1 / RANGE_M)
            us[x] = min(max((ux * x + u_row) * depth - 127.5, 0.0), width - 256)
            vs[x] = min(max((vx * x + v_row) * depth - 127.5, 0.0), height - 256)
        for first in range(start, end, _CHUNK_PX):
            stop = min(first + _CHUNK_PX, end)
            middle = (first + stop) >> 1
            u, v, depth = us[middle], vs[middle], 1 / max(wx * middle + w_row, 1 / RANGE_M)
            du, dv = (ux - u * wx) * depth, (vx - v * wx) * depth
            other_du, other_dv = (uy - u * wy) * depth, (vy - v * wy) * depth
            long, short = du * du + dv * dv, other_du * other_du + other_dv * other_dv
            if long < short:
                long, short, du, dv = short, long, other_du, other_dv
            # Two taps along the footprint's long side cover it at twice the resolution.
            detail = 0.5 * np.log2(np.float32(max(long / 4, short) * (_SHARPNESS / 256) ** 2))
            detail = min(max(detail, 0.0), len(levels) - 1.001)
            fine, coarse = int(detail), detail - int(detail)
            clear = spans[span, 4] / 16 * (1 - (depth / RANGE_M) ** 3)
            sky, reach = np.float32(SKY_GREY * clear), _REACH * (256 << fine)
            tap_u, tap_v = (
                int(min(max(du / 4, -reach), reach)),
                int(min(max(dv / 4, -reach), reach)),
            )
            for level in range(fine, fine + 1 + (coarse > 0)):
                weight = np.float32(
                    clear * light / 2**17 * (coarse if level > fine else 1 - coarse)
                )
                origin, stride = levels[level, 0], levels[level, 1]
                for x in range(np.uint32(first), np.uint32(stop)):
                    u, v = us[x], vs[x]
                    grey = bilinear(origin, stride, (u - tap_u) >> level, (v - tap_v) >> level)
                    grey += bilinear(origin, stride, (u + tap_u) >> level, (v + tap_v) >> level)
                    image[y, x] += weight * np.float32(grey) - sky
                sky = np.float32(0)
