"""Sub-pixel alignment of small patches under an affine warp, whatever the gain and bias."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel, plain

RADIUS = 5
SIDE = 2 * RADIUS + 3  # stored with a rim for the gradients
_AREA = (2 * RADIUS + 1) ** 2
_ITERATIONS = 8
_HOPELESS = 0.6  # correlation
_NOISE = 0.25  # of a patch with unit variance: weighs the image against the warp's prior


@dataclass(frozen=True)
class Alignment:
    """Where each patch's centre lies, its 2x2 warp, and how well it fits (0 when it does not)."""

    centres: Array
    warps: Array
    correlations: Array
    sigmas_px: Array  # (n, 2): predicted from the residual and the gradients


def cut(image: Array, pixels: Array) -> tuple[Array, Array]:
    """The patches round the nearest whole pixels, and each pixel's offset from that centre."""
    limit = np.array(image.shape[::-1]) - SIDE
    corners = np.clip(np.rint(pixels).astype(int) - SIDE // 2, 0, limit)
    windows = np.lib.stride_tricks.sliding_window_view(image, (SIDE, SIDE))
    return windows[corners[:, 1], corners[:, 0]], pixels - corners - SIDE // 2


def align(patches: Array, image: Array, centres: Array, warps: Array, freedom: Array) -> Alignment:
    """Fit each patch to the image, starting within a pixel or two of the answer.

    `freedom` is the prior standard deviation of the shift (x, y) and of the warp's four entries.
    """
    centres, warps = np.array(centres, float, order="C"), np.array(warps, float, order="C")
    quality = _align(plain(patches, np.uint8), image, centres, warps, (_NOISE / freedom) ** 2)
    return Alignment(centres, warps, quality[:, 0], quality[:, 1:])


@kernel
def _align(patches: Array, image: Array, centres: Array, warps: Array, stiffness: Array) -> Array:
    """Inverse-compositional Gauss-Newton on the normalised cross-correlation, in place."""
    quality, inverse = np.zeros((len(patches), 3)), np.zeros((6, 6))
    basis, sample = np.zeros((7, _AREA), np.float32), np.zeros(_AREA, np.float32)
    moved, pull, step = np.zeros(6), np.zeros(7), np.zeros(6)
    for i in range(len(patches)):
        if not _linearize(patches[i], stiffness, basis, inverse):
            continue
        centre, warp = centres[i], warps[i]
        for k in range(6):
            moved[k] = 0.0
        for iteration in range(_ITERATIONS):
            deviation = _sample(image, centre, warp, sample)
            if deviation < 0.3:
                quality[i, 0] = 0.0
                break
            for k in range(7):
                total = np.float32(0)
                for pixel in range(_AREA):
                    total += basis[k, pixel] * sample[pixel]
                pull[k] = total / deviation
            quality[i, 0] = pull[6] / _AREA
            if iteration > 2 and quality[i, 0] < _HOPELESS:
                break
            for k in range(6):
                step[k] = 0.0
                for j in range(6):
                    step[k] -= inverse[k, j] * (pull[j] + stiffness[j] * moved[j])
            for k in range(6):
                moved[k] += step[k]
            for axis in range(2):
                along_x, along_y = warp[axis, 0], warp[axis, 1]
                centre[axis] += along_x * step[0] + along_y * step[1]
                warp[axis, 0] += along_x * step[2] + along_y * step[4]
                warp[axis, 1] += along_x * step[3] + along_y * step[5]
            if step[0] ** 2 + step[1] ** 2 < 0.02**2:
                break
        residual = 2 * max(1 - quality[i, 0], 0.0)
        quality[i, 1] = np.sqrt(residual * inverse[0, 0])
        quality[i, 2] = np.sqrt(residual * inverse[1, 1])
    return quality


@kernel
def _linearize(patch: Array, stiffness: Array, basis: Array, inverse: Array) -> bool:
    """Fill `basis` with the six Jacobians, free of gain and bias, and the normalised patch."""
    for row in range(2 * RADIUS + 1):
        for column in range(2 * RADIUS + 1):
            pixel = row * (2 * RADIUS + 1) + column
            x, y = np.float32(column - RADIUS), np.float32(row - RADIUS)
            dx = np.float32(patch[row + 1, column + 2]) - np.float32(patch[row + 1, column])
            dy = np.float32(patch[row + 2, column + 1]) - np.float32(patch[row, column + 1])
            basis[0, pixel], basis[2, pixel], basis[3, pixel] = dx, dx * x, dx * y
            basis[1, pixel], basis[4, pixel], basis[5, pixel] = dy, dy * x, dy * y
            basis[6, pixel] = patch[row + 1, column + 1]
    deviation = _centre(basis[6])
    if deviation < 0.3:
        return False
    for pixel in range(_AREA):
        basis[6, pixel] *= np.float32(1 / deviation)
    for k in range(6):
        mean = gain = np.float32(0)
        for pixel in range(_AREA):
            mean, gain = mean + basis[k, pixel], gain + basis[k, pixel] * basis[6, pixel]
        mean, gain, scale = np.float32(mean / _AREA), np.float32(gain / _AREA), 0.5 / deviation
        for pixel in range(_AREA):
            basis[k, pixel] = (basis[k, pixel] - mean - gain * basis[6, pixel]) * np.float32(scale)
        for j in range(k + 1):
            total = np.float32(0)
            for pixel in range(_AREA):
                total += basis[k, pixel] * basis[j, pixel]
            inverse[k, j] = inverse[j, k] = total
        inverse[k, k] += stiffness[k]
    for k in range(6):  # Gauss-Jordan in place; the prior keeps the matrix positive definite
        pivot, inverse[k, k] = 1 / inverse[k, k], 1.0
        for j in range(6):
            inverse[k, j] *= pivot
        for row in range(6):
            if row != k:
                factor, inverse[row, k] = inverse[row, k], 0.0
                for j in range(6):
                    inverse[row, j] -= factor * inverse[k, j]
    return True


@kernel
def _sample(image: Array, centre: Array, warp: Array, sample: Array) -> float:
    """Read the warped patch less its mean. Returns its deviation, or 0 outside the image."""
    for axis in range(2):
        reach = RADIUS * (abs(warp[axis, 0]) + abs(warp[axis, 1])) + 0.01
        if not reach <= centre[axis] < image.shape[1 - axis] - 1 - reach:
            return 0.0
    one = np.uint32(1)
    for row in range(2 * RADIUS + 1):
        first_u = centre[0] + warp[0, 1] * (row - RADIUS) - warp[0, 0] * RADIUS
        first_v = centre[1] + warp[1, 1] * (row - RADIUS) - warp[1, 0] * RADIUS
        for column in range(2 * RADIUS + 1):
            u, v = first_u + warp[0, 0] * column, first_v + warp[1, 0] * column
            x, y = np.uint32(u), np.uint32(v)
            a, b = np.float64(image[y, x]), np.float64(image[y, x + one])
            c, d = np.float64(image[y + one, x]), np.float64(image[y + one, x + one])
            top, bottom = a + (u - x) * (b - a), c + (u - x) * (d - c)
            sample[row * (2 * RADIUS + 1) + column] = top + (v - y) * (bottom - top)
    return _centre(sample)


@kernel
def _centre(values: Array) -> float:
    """Subtract the mean in place and return the standard deviation."""
    total = squares = np.float32(0)
    for pixel in range(_AREA):
        total += values[pixel]
    for pixel in range(_AREA):
        values[pixel] -= total / np.float32(_AREA)
        squares += values[pixel] * values[pixel]
    return np.sqrt(squares / _AREA)
