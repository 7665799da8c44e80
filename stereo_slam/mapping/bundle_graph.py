"""Solves bundles in g2o, keeping the graph between calls and changing only what differs."""

from dataclasses import replace
from typing import Any

import g2opy as g2o
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.bundle import Bundle

_HUBER_SIGMAS = 2.0
_STEPS_PER_GRAPH = 200


def huber_kernel(delta: float) -> Any:
    """The constructor takes the width from g2opy 2.3 on, and refuses it before."""
    try:
        return g2o.RobustKernelHuber(delta)
    except TypeError:
        kernel = g2o.RobustKernelHuber()
        kernel.set_delta(delta)
        return kernel


class BundleGraph:
    """Stereo edges under a Huber kernel, with the landmarks eliminated by the Schur complement.

    g2opy keeps alive all that was ever added to an optimiser, and searches that list on each
    addition. So removed vertices and edges are used again, and now and then all is built anew.
    """

    def __init__(self, sparse: bool = False) -> None:
        self._linear_solver = g2o.LinearSolverEigenSE3 if sparse else g2o.LinearSolverDenseSE3
        self._steps = 0
        self._kernel = huber_kernel(_HUBER_SIGMAS)

    def step(self, bundle: Bundle) -> Bundle:
        """The bundle after one Gauss-Newton step."""
        if self._steps % _STEPS_PER_GRAPH == 0:
            self._clear()
        self._steps += 1
        # An edge is named by its observation and its landmark, which fusion can change.
        keys = bundle.rows.astype(np.int64) << 32 | bundle.landmarks[bundle.edge_landmarks]
        for key in np.setdiff1d(self._keys, keys, assume_unique=True).tolist():
            self._spare_edges.append(self._edges.pop(key))
            self._optimizer.remove_edge(self._spare_edges[-1])
        poses = self._vertices(g2o.VertexSE3Expmap, 2 * bundle.keyframes)
        points = self._vertices(g2o.VertexPointXYZ, 2 * bundle.landmarks + 1)
        for vertex, pose, fixed in zip(poses, bundle.camera_T_map, bundle.fixed, strict=True):
            vertex.set_estimate(g2o.SE3Quat(pose[:3, :3].copy(), pose[:3, 3].copy()))
            vertex.set_fixed(bool(fixed))
        for vertex, point in zip(points, bundle.points, strict=True):
            vertex.set_estimate(point)
        self._set_edges(bundle, keys, poses, points)
        self._optimizer.initialize_optimization()
        self._optimizer.optimize(1)
        return replace(
            bundle,
            camera_T_map=np.array([vertex.estimate().matrix() for vertex in poses]),
            points=np.array([vertex.estimate() for vertex in points]),
        )

    def _clear(self) -> None:
        # Levenberg-Marquardt's damping, set by the stiff poses, would freeze the points' depths.
        solver = g2o.BlockSolverSE3(self._linear_solver())
        self._optimizer = g2o.SparseOptimizer()
        self._optimizer.set_algorithm(g2o.OptimizationAlgorithmGaussNewton(solver))
        kinds = (g2o.VertexSE3Expmap, g2o.VertexPointXYZ)
        self._used: dict[type, dict[int, Any]] = {kind: {} for kind in kinds}
        self._spare: dict[type, list[Any]] = {kind: [] for kind in kinds}
        self._edges: dict[int, Any] = {}
        self._spare_edges: list[Any] = []
        self._keys, self._values = np.zeros(0, np.int64), np.zeros((0, 6))

    def _vertices(self, kind: type, ids: Array) -> list[Any]:
        """The graph's vertices of this kind, after making them exactly those with these ids."""
        used, spare, wanted = self._used[kind], self._spare[kind], ids.tolist()
        for number in sorted(used.keys() - wanted):
            spare.append(used.pop(number))
            self._optimizer.remove_vertex(spare[-1])
        for number in sorted(wanted - used.keys()):
            vertex = used[number] = spare.pop() if spare else kind()
            vertex.set_id(number)
            vertex.set_marginalized(kind is g2o.VertexPointXYZ)
            self._optimizer.add_vertex(vertex)
        return [used[number] for number in wanted]

    def _set_edges(self, bundle: Bundle, keys: Array, poses: list[Any], points: list[Any]) -> None:
        values = np.c_[bundle.measurements, bundle.sigmas]
        _, now, before = np.intersect1d(keys, self._keys, assume_unique=True, return_indices=True)
        changed = np.ones(len(keys), bool)
        changed[now] = (values[now] != self._values[before]).any(axis=1)
        self._keys, self._values = keys, values
        for key, pose, point, measurement, information in zip(
            keys[changed].tolist(),
            bundle.edge_keyframes[changed].tolist(),
            bundle.edge_landmarks[changed].tolist(),
            *_as_left_and_right(bundle.measurements[changed], bundle.sigmas[changed]),
            strict=True,
        ):
            edge = self._edges.get(key)
            if edge is None:
                edge = self._spare_edges.pop() if self._spare_edges else self._new_edge()
                edge.set_vertex(0, points[point])
                edge.set_vertex(1, poses[pose])
                self._optimizer.add_edge(edge)
                self._edges[key] = edge
            edge.set_measurement(measurement)
            edge.set_information(information)

    def _new_edge(self) -> Any:
        edge = g2o.EdgeStereoSE3ProjectXYZ()
        edge.fx, edge.fy, edge.cx, edge.cy, edge.bf = 1.0, 1.0, 0.0, 0.0, 1.0
        edge.set_robust_kernel(self._kernel)
        return edge


def _as_left_and_right(measurements: Array, sigmas: Array) -> tuple[Array, Array]:
    """g2o measures (u, v, u - disparity), whose first and last errors are correlated."""
    mix = np.array([[1.0, 0, 0], [0, 1, 0], [1, 0, -1]])  # its own inverse
    information = np.einsum("ki,nk,kj->nij", mix, sigmas**-2.0, mix)
    return measurements @ mix.T, np.ascontiguousarray(information)
