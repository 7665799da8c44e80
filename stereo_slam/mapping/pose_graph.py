"""Spreads a loop's error over the essential graph, in g2o."""

import g2opy as g2o
import numpy as np
from scipy.sparse import coo_matrix
from scipy.sparse.csgraph import dijkstra

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.bundle_graph import huber_kernel
from stereo_slam.mapping.map import Map

_SCENE_BASELINES = 40  # a typical depth: it relates errors of rotation to errors of position
_LOOP_WEIGHT = 100.0
_ITERATIONS = 8


def path_lengths_m(map_: Map, start: int) -> Array:
    """The shortest way to every keyframe along the essential graph; infinite to other sub-maps."""
    first, second = map_.links["keyframes"].T
    lengths = np.linalg.norm(map_.poses[first, :3, 3] - map_.poses[second, :3, 3], axis=1)
    graph = coo_matrix((lengths + 1e-9, (first, second)), shape=(len(map_.keyframes),) * 2)
    return dijkstra(graph.tocsr(), directed=False, indices=start)


def close_loop(map_: Map, old: int, new: int, old_T_new: Array, baseline_m: float) -> None:
    """Move the sub-map's keyframes so that `new` stands as measured from `old`.

    Every other link keeps to the relative pose that it has now, as closely as it can.
    """
    inside = map_.keyframes["submap"] == map_.keyframes["submap"][new]
    links = map_.links["keyframes"][inside[map_.links["keyframes"]].all(axis=1)]
    steps = se3.invert(map_.poses[links[:, 0]]) @ map_.poses[links[:, 1]]
    weights = 1 / (0.02 * baseline_m) ** 2 / (1 + se3.distance_m(steps) / baseline_m)
    links, steps = np.r_[links, [[old, new]]], np.r_[steps, [old_T_new]]
    weights = np.r_[weights, _LOOP_WEIGHT / (0.02 * baseline_m) ** 2]
    # g2o measures rotation by the quaternion's vector, which is half the angle.
    information = np.diag([1.0] * 3 + [(2 * _SCENE_BASELINES * baseline_m) ** 2] * 3)

    optimizer, kernel, vertices = g2o.SparseOptimizer(), huber_kernel(5.0), {}
    solver = g2o.BlockSolverSE3(g2o.LinearSolverEigenSE3())
    optimizer.set_algorithm(g2o.OptimizationAlgorithmGaussNewton(solver))
    keyframes = np.unique(links)
    for keyframe in keyframes.tolist():
        vertex = vertices[keyframe] = g2o.VertexSE3()
        vertex.set_id(keyframe)
        vertex.set_estimate(g2o.Isometry3d(map_.poses[keyframe]))
        vertex.set_fixed(len(vertices) == 1)
        optimizer.add_vertex(vertex)
    for (first, second), step, weight in zip(links.tolist(), steps, weights, strict=True):
        edge = g2o.EdgeSE3()
        edge.set_vertex(0, vertices[first])
        edge.set_vertex(1, vertices[second])
        edge.set_measurement(g2o.Isometry3d(step))
        edge.set_information(weight * information)
        edge.set_robust_kernel(kernel)
        optimizer.add_edge(edge)
    optimizer.initialize_optimization()
    optimizer.optimize(_ITERATIONS)
    poses = np.array([vertex.estimate().matrix() for vertex in vertices.values()])
    map_.poses[keyframes] = se3.orthonormalize(poses)
