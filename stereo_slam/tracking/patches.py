"""Sub-pixel alignment of small patches under an affine warp, whatever the gain and bias."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel, plain

RADIUS = 5
SIDE = 2 * RADIUS + 3  # stored with a rim for the gradients
_AREA = 96  # a disc's worth of pixels, and a whole number of SIMD registers
_SQUARE = np.mgrid[-RADIUS : RADIUS + 1, -RADIUS : RADIUS + 1].reshape(2, -1)
_DISC = _SQUARE[:, np.sort(np.argsort((_SQUARE**2).sum(axis=0), kind="stable")[1 : _AREA + 1])]
_Y, _X = _DISC.astype(np.float32, order="C")
_ROWS, _COLUMNS = (_DISC + SIDE // 2).astype(np.uint8, order="C")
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
    basis, work = np.zeros((7, _AREA), np.float32), np.zeros((7, _AREA), np.float32)
    moved, pull, step = np.zeros(6), np.zeros(7), np.zeros(6)
    greys, places = image.ravel(), np.zeros(_AREA, np.uint32)
    for i in range(len(patches)):
        if not _linearize(patches[i], stiffness, basis, inverse):
            continue
        centre, warp = centres[i], warps[i]
        for k in range(6):
            moved[k] = 0.0
        for iteration in range(_ITERATIONS):
            deviation = _sample(greys, image.shape[1], centre, warp, places, work)
            if deviation < 0.3:
                quality[i, 0] = 0.0
                break
            for k in range(7):
                total = np.float32(0)
                for pixel in range(_AREA):
                    total += basis[k, pixel] * work[6, pixel]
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
            if step[0] ** 2 + step[1] ** 2 < 0.04**2:
                break
        residual = 2 * max(1 - quality[i, 0], 0.0)
        quality[i, 1] = np.sqrt(residual * inverse[0, 0])
        quality[i, 2] = np.sqrt(residual * inverse[1, 1])
    return quality


@kernel
def _linearize(patch: Array, stiffness: Array, basis: Array, inverse: Array) -> bool:
    """Fill `basis` with the six Jacobians, free of gain and bias, and the normalised patch."""
    for pixel in range(_AREA):
        row, column = _ROWS[pixel], _COLUMNS[pixel]
        basis[0, pixel] = np.int16(patch[row, column + 1]) - np.int16(patch[row, column - 1])
        basis[1, pixel] = np.int16(patch[row + 1, column]) - np.int16(patch[row - 1, column])
        basis[6, pixel] = patch[row, column]
    for pixel in range(_AREA):
        basis[2, pixel], basis[3, pixel] = basis[0, pixel] * _X[pixel], basis[0, pixel] * _Y[pixel]
        basis[4, pixel], basis[5, pixel] = basis[1, pixel] * _X[pixel], basis[1, pixel] * _Y[pixel]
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
def _sample(
    greys: Array, width: int, centre: Array, warp: Array, places: Array, work: Array
) -> float:
    """Read the warped patch, less its mean, into `work[6]`. Returns its deviation, 0 if outside.

    Addresses, reads and interpolation have a loop each, so that two of the three become SIMD.
    """
    for axis, side in enumerate((width, len(greys) // width)):
        reach = RADIUS * (abs(warp[axis, 0]) + abs(warp[axis, 1])) + 0.01
        if not reach <= centre[axis] < side - 1 - reach:
            return 0.0
    u0, u_x, u_y = np.float32(centre[0]), np.float32(warp[0, 0]), np.float32(warp[0, 1])
    v0, v_x, v_y = np.float32(centre[1]), np.float32(warp[1, 0]), np.float32(warp[1, 1])
    one, down = np.uint64(1), np.uint64(width)
    for pixel in range(_AREA):
        u, v = u0 + u_x * _X[pixel] + u_y * _Y[pixel], v0 + v_x * _X[pixel] + v_y * _Y[pixel]
        places[pixel] = np.int32(v) * np.int32(width) + np.int32(u)
        work[4, pixel], work[5, pixel] = u - np.floor(u), v - np.floor(v)
    for pixel in range(_AREA):
        at = places[pixel]
        work[0, pixel], work[1, pixel] = greys[at], greys[at + one]
        work[2, pixel], work[3, pixel] = greys[at + down], greys[at + down + one]
    for pixel in range(_AREA):
        top = work[0, pixel] + work[4, pixel] * (work[1, pixel] - work[0, pixel])
        bottom = work[2, pixel] + work[4, pixel] * (work[3, pixel] - work[2, pixel])
        work[6, pixel] = top + work[5, pixel] * (bottom - top)
    return _centre(work[6])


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
