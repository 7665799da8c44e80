"""Turns a keyframe into rows of the map."""

import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.map import Map

_REMEMBERED_TRACKS = 30_000


class Inserter:
    """Remembers which landmark of the map each id of one tracker stands for."""

    def __init__(self, map_: Map) -> None:
        self._map = map_
        self._ids, self._landmarks = np.zeros(1, np.int64) - 1, np.zeros(1, np.int32)

    def insert(
        self, keyframe: Keyframe, map_T_camera: Array, submap: int, offset_px: float, far_m: float
    ) -> int:
        """Add the keyframe, its observations and its new landmarks. Returns its index."""
        map_, camera, count = self._map, keyframe.camera, len(keyframe.landmark_ids)
        index, first_row = len(map_.keyframes), len(map_.observations)
        scale = np.array([camera.fx, camera.fy, camera.focal_baseline])
        measurements = (keyframe.measurements - [camera.cx, camera.cy, 0]) / scale
        offset = offset_px / camera.focal_baseline
        map_.keyframes.append(
            1,
            pose=map_T_camera,
            stamp_ns=keyframe.stamp_ns,
            submap=submap,
            rows=(first_row, first_row + count),
            inverse_depth_offset=offset,
        )
        slots = np.minimum(np.searchsorted(self._ids, keyframe.landmark_ids), len(self._ids) - 1)
        new = np.flatnonzero(self._ids[slots] != keyframe.landmark_ids)
        landmarks = self._landmarks[slots]
        depths = 1 / np.maximum(measurements[new, 2:] + offset, 1 / far_m)
        landmarks[new] = map_.landmarks.append(
            len(new),
            point=np.c_[measurements[new, :2], np.ones(len(new))] * depths,
            first_observation=first_row + new,
            fused_into=len(map_.landmarks) + np.arange(len(new)),
            sightings=0,
            intensity=keyframe.intensities[new],
        )
        map_.observations.append(
            count,
            keyframe=index,
            landmark=landmarks,
            measurement=measurements,
            sigma=keyframe.sigmas_px / scale,
            descriptor=keyframe.descriptors,
            valid=True,
        )
        np.add.at(map_.landmarks["sightings"], map_.surviving(landmarks), 1)
        self._remember(keyframe.landmark_ids[new], landmarks[new])
        return index

    def _remember(self, ids: Array, landmarks: Array) -> None:
        ids, landmarks = np.r_[self._ids, ids], np.r_[self._landmarks, landmarks]
        newest = np.argsort(ids, kind="stable")[-_REMEMBERED_TRACKS:]
        self._ids, self._landmarks = ids[newest], landmarks[newest]
