"""Adaptive non-maximal suppression (Brown, Szeliski and Winder, 2005), searched on a grid."""

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.kernel import kernel, plain

ROBUSTNESS = 1.11  # only a corner this much stronger suppresses another


def suppression_radii(pixels: Array, strengths: Array, taken: Array) -> Array:
    """Each corner's distance to the nearest clearly stronger one or `taken` pixel."""
    if not len(pixels):
        return np.zeros(0)
    order = np.argsort(-strengths)
    ranked = strengths[order]
    rivals = len(taken) + np.searchsorted(-ranked, -ROBUSTNESS * ranked)
    points = np.concatenate([taken, pixels[order]])
    points = points - points.min()
    extent = np.array([points[:, 0].max(), points[:, 1].max()]) + 1
    cell_px = 2 * float(np.sqrt(extent.prod() / len(points)))
    columns, rows = (extent / cell_px).astype(int) + 1
    radii = np.empty(len(pixels))
    radii[order] = cell_px * _radii(plain(points / cell_px), rivals, int(columns), int(rows))
    return radii


@kernel
def _radii(points: Array, rivals: Array, columns: int, rows: int) -> Array:
    """Insert points strongest first, and search outwards ring by ring. Units are cells."""
    newest, older = np.zeros((rows, columns), np.int64), np.zeros(len(points) + 1, np.int64)
    radii, inserted, first = np.zeros(len(rivals)), 0, len(points) - len(rivals)
    for i in range(len(rivals)):
        while inserted < rivals[i]:
            column, row = int(points[inserted, 0]), int(points[inserted, 1])
            inserted += 1
            older[inserted], newest[row, column] = newest[row, column], inserted
        x, y, nearest = points[first + i, 0], points[first + i, 1], np.inf
        for ring in range(max(rows, columns)):
            for row in range(max(int(y) - ring, 0), min(int(y) + ring + 1, rows)):
                stride = 1 if abs(row - int(y)) == ring else 2 * ring
                for column in range(int(x) - ring, int(x) + ring + 1, stride):
                    j = newest[row, column] if 0 <= column < columns else 0
                    while j:
                        squared = (points[j - 1, 0] - x) ** 2 + (points[j - 1, 1] - y) ** 2
                        nearest, j = min(nearest, squared), older[j]
            if nearest <= ring * ring:
                break
        radii[i] = np.sqrt(nearest)
    return radii
