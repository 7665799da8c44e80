"""A bundle adjustment problem as arrays, taken from the map and written back to it."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.map import Map

_MIN_TIES = 12
_REDETECTION = 4.0  # sigmas by which two detections of one corner differ


@dataclass(frozen=True)
class Bundle:
    """Keyframes and landmarks (map indices, ascending), and an edge for each observation row."""

    keyframes: Array
    camera_T_map: Array
    fixed: Array
    landmarks: Array
    points: Array
    rows: Array
    edge_keyframes: Array  # positions in `keyframes`
    edge_landmarks: Array  # positions in `landmarks`
    measurements: Array
    sigmas: Array

    @staticmethod
    def gather(map_: Map, rows: Array, free: Array) -> Bundle:
        """The problem over these ascending rows, in which only the `free` keyframes move."""
        seen = map_.observed(rows)
        _, positions, counts = np.unique(seen, return_inverse=True, return_counts=True)
        rows, seen = rows[counts[positions] > 1], seen[counts[positions] > 1]
        landmarks, first_edges, edge_landmarks = np.unique(
            seen, return_index=True, return_inverse=True
        )
        observers = map_.observations["keyframe"][rows]
        keyframes, edge_keyframes = np.unique(observers, return_inverse=True)
        # A keyframe that is hardly tied to earlier ones keeps its pose. The first is the gauge.
        tied = np.ones(len(rows), bool)
        tied[first_edges] = False
        ties = np.bincount(edge_keyframes[tied], minlength=len(keyframes))
        fixed = ~np.isin(keyframes, free) | (ties < _MIN_TIES)
        measurements = map_.observations["measurement"][rows].astype(float)
        measurements[:, 2] += map_.keyframes["inverse_depth_offset"][observers]
        sigmas = map_.observations["sigma"][rows].astype(float)
        # Of fused landmarks, only the newest track is exact; the others saw a point close by.
        tracks, newest = map_.observations["landmark"][rows], np.zeros(len(landmarks), np.int32)
        np.maximum.at(newest, edge_landmarks, tracks)
        sigmas[tracks != newest[edge_landmarks], :2] *= _REDETECTION
        return Bundle(
            keyframes=keyframes,
            camera_T_map=se3.invert(map_.poses[keyframes]),
            fixed=fixed,
            landmarks=landmarks,
            points=map_.points(landmarks),
            rows=rows,
            edge_keyframes=edge_keyframes,
            edge_landmarks=edge_landmarks,
            measurements=measurements,
            sigmas=sigmas,
        )

    @cached_property
    def camera_points(self) -> Array:
        """Each edge's landmark in its keyframe's frame."""
        poses = self.camera_T_map[self.edge_keyframes]
        return se3.transform(poses, self.points[self.edge_landmarks])

    @cached_property
    def residuals(self) -> Array:
        """Measured less predicted, in sigmas. Huge behind the camera."""
        points = self.camera_points.copy()
        depths = np.maximum(points[:, 2:], 1e-9)
        points[:, 2] = 1
        return (self.measurements - points / depths) / self.sigmas

    @property
    def chi2(self) -> Array:
        """Of each edge."""
        return np.einsum("ni,ni->n", self.residuals, self.residuals)

    def write(self, map_: Map) -> None:
        """Put the poses and points into the map."""
        map_.poses[self.keyframes[~self.fixed]] = se3.invert(self.camera_T_map[~self.fixed])
        map_.place(self.landmarks, self.points)
