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
_CLEAN_SHARE = 0.1  # of outliers, below which another round changes nothing of note
_TOLERATED_RISE = 1.1  # of the cost, in one step
_GLOBAL_EDGES = 40_000


def adjust_window(map_: Map, window: list[int], graph: BundleGraph, far_m: float) -> None:
    """Adjust the window. Each landmark's first observation joins it, tying it to the past.

    One step is usually enough, since a keyframe is adjusted again with each that follows it.
    """
    rows = map_.rows(window)
    first = map_.landmarks["first_observation"][map_.observed(rows)]
    rows = np.union1d(rows, first)
    for _ in range(_ROUNDS):
        bundle = _step(map_, rows, np.array(window[1:]), graph, far_m)
        if bundle is None or _reject_outliers(map_, bundle) < _CLEAN_SHARE:
            break


def adjust_submap(map_: Map, submap: int, far_m: float) -> None:
    """Adjust all of a sub-map, unless it is so large that this would take minutes."""
    keyframes = np.flatnonzero(map_.keyframes["submap"] == submap)
    rows = map_.rows(keyframes)
    rows = rows[map_.landmarks["sightings"][map_.observed(rows)] > 2]
    if len(rows) <= _GLOBAL_EDGES:
        graph = BundleGraph(sparse=True)
        for _ in range(_ROUNDS):
            _step(map_, rows, keyframes, graph, far_m)


def find_outliers(chi2: Array) -> Array:
    """Which exceed the threshold, which is doubled while more than half would go."""
    threshold = _OUTLIER_CHI2
    while np.mean(chi2 > threshold) > 0.5 and np.isfinite(threshold):
        threshold *= 2
    return chi2 > threshold


def _reject_outliers(map_: Map, bundle: Bundle) -> float:
    outliers = find_outliers(bundle.chi2)
    map_.reject(bundle.rows[outliers])
    return float(outliers.mean())


def _step(map_: Map, rows: Array, free: Array, graph: BundleGraph, far_m: float) -> Bundle | None:
    """One Gauss-Newton step, written to the map unless it made things worse."""
    start = Bundle.gather(map_, rows[map_.observations["valid"][rows]], free)
    if start.fixed.all():
        return None
    solved = _in_inverse_depth(start, graph.step(start), far_m)
    if not np.log1p(solved.chi2).sum() < _TOLERATED_RISE * np.log1p(start.chi2).sum():
        return start
    solved.write(map_)
    return solved


def _in_inverse_depth(start: Bundle, solved: Bundle, far_m: float) -> Bundle:
    """The same linear step, taken in (x / z, y / z, 1 / z) as a keyframe sees each point.

    g2o steps in x, y and z, which throws a far point past infinity or behind the camera.
    """
    edges = np.zeros(len(start.landmarks), int)
    edges[start.edge_landmarks] = np.arange(len(start.rows))
    poses = start.camera_T_map[start.edge_keyframes[edges]]
    before = start.camera_points[edges]
    change = se3.transform(poses, solved.points) - before
    before_z, change_z = before[:, 2:], change[:, 2:]
    rays = (before + change - before * change_z / before_z) / before_z
    inverse_depths = np.maximum((1 - change_z / before_z) / before_z, 1 / far_m)
    return replace(solved, points=se3.transform(se3.invert(poses), rays / inverse_depths))
