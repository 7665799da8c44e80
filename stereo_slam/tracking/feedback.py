"""Brings the mapper's results into the tracker's landmarks."""

from dataclasses import replace

import numpy as np

from stereo_slam.exchange import MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.tracking.landmarks import Landmarks
from stereo_slam.tracking.methods.interface import MIN_DISPARITY_PX, Reference


def apply_update(
    camera: StereoCamera, reference: Reference, update: MapUpdate, keyframe_T_updated: Array
) -> Reference:
    """Drop rejected landmarks and slide the refined ones along their rays to the better depth.

    The rays stay as the keyframe saw them, so the keyframe's pose, and with it odom, never jumps.
    """
    depths = se3.transform(keyframe_T_updated, update.points)[:, 2]
    depths = np.minimum(depths, camera.focal_baseline / MIN_DISPARITY_PX)
    ids, depths = update.landmark_ids[depths > 0], depths[depths > 0]

    def refined(landmarks: Landmarks) -> Landmarks:
        landmarks = landmarks.without(update.rejected_ids)
        _, ours, theirs = np.intersect1d(landmarks.ids, ids, return_indices=True)
        scale = np.ones((len(landmarks), 1))
        scale[ours, 0] = depths[theirs] / landmarks.points[ours, 2]
        points, axes = landmarks.points * scale, landmarks.axes * scale[:, None]
        return replace(landmarks, points=points, axes=axes)

    return replace(
        reference, landmarks=refined(reference.landmarks), missed=refined(reference.missed)
    )
