"""Bundle adjustment of the window or of the whole map, with outlier rounds."""

from dataclasses import replace

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.bundle import Bundle
from stereo_slam.mapping.bundle_graph import BundleGraph
from stereo_slam.mapping.map import Map

_OUTLIER_CHI2 = 11.3  # 99 % with three degrees of freedom
_ROUNDS = 3
_ITERATIONS = 1  # enough, since a keyframe is adjusted again with each that follows it
_CLEAN_SHARE = 0.05  # of outliers, below which another round changes nothing of note
_GLOBAL_ITERATIONS = 6
_GLOBAL_EDGES = 40_000


def adjust_window(map_: Map, window: list[int], graph: BundleGraph, far_m: float) -> Bundle | None:
    """Adjust the window. Each landmark's first observation joins it, tying it to the past."""
    rows = map_.rows(window)
    first = map_.landmarks["first_observation"][map_.observed(rows)]
    rows = np.union1d(rows, first[map_.observations["valid"][first]])
    return _adjust(map_, rows, np.array(window[1:]), graph, _ITERATIONS, far_m)


def adjust_submap(map_: Map, submap: int, far_m: float) -> None:
    """Adjust all of a sub-map, unless it is so large that this would take minutes."""
    keyframes = np.flatnonzero(map_.keyframes["submap"] == submap)
    rows = map_.rows(keyframes)
    rows = rows[map_.landmarks["sightings"][map_.observed(rows)] > 2]
    if len(rows) <= _GLOBAL_EDGES:
        _adjust(map_, rows, keyframes, BundleGraph(), _GLOBAL_ITERATIONS, far_m)


def find_outliers(chi2: Array) -> Array:
    """Which exceed the threshold, which is doubled while more than half would go."""
    threshold = _OUTLIER_CHI2
    while np.mean(chi2 > threshold) > 0.5 and np.isfinite(threshold):
        threshold *= 2
    return chi2 > threshold


def _adjust(
    map_: Map, rows: Array, free: Array, graph: BundleGraph, iterations: int, far_m: float
) -> Bundle | None:
    bundle = None
    for _ in range(_ROUNDS):
        start = Bundle.gather(map_, rows[map_.observations["valid"][rows]], free)
        if start.fixed.all():
            break
        solved = graph.solve(start, iterations)
        if not (np.isfinite(solved.camera_T_map).all() and np.isfinite(solved.points).all()):
            break
        bundle = _within_reach(solved, far_m)
        bundle.write(map_)
        outliers = find_outliers((bundle.residuals() ** 2).sum(axis=1))
        map_.reject(bundle.rows[outliers])
        if outliers.mean() < _CLEAN_SHARE:
            break
    return bundle


def _within_reach(bundle: Bundle, far_m: float) -> Bundle:
    """Bring points that ran off towards infinity, or through it, back onto their newest ray."""
    depths = bundle.camera_points()[:, 2]
    edges = np.flatnonzero((depths > far_m) | (depths <= 0))[::-1]
    landmarks, newest = np.unique(bundle.edge_landmarks[edges], return_index=True)
    x, y, inverse_depths = bundle.measurements[edges[newest]].T
    rays = np.c_[x, y, np.ones(len(x))] / np.maximum(inverse_depths, 1 / far_m)[:, None]
    points = bundle.points.copy()
    poses = se3.invert(bundle.camera_T_map[bundle.edge_keyframes[edges[newest]]])
    points[landmarks] = se3.transform(poses, rays)
    return replace(bundle, points=points)
