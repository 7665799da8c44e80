"""Detect ORB features in every frame and match them to the keyframe's by descriptor."""

from dataclasses import replace

import numpy as np

from stereo_slam.geometry.matching import match_descriptors
from stereo_slam.tracking.features import describe, spread
from stereo_slam.tracking.methods.interface import Method, Motion, Prediction, Reference
from stereo_slam.tracking.view import View

_CANDIDATES_PER_FEATURE = 3
_MAX_DISTANCE, _DISTANCE_PER_FRAME, _DISTANCE_LIMIT = 50, 8, 90  # bits
_CORNER_SIGMA_PX = 0.8


class Estimator(Method):
    """Needs no prediction, so it recovers from sudden motion and from gaps."""

    def estimate(self, reference: Reference, view: View, prediction: Prediction) -> Motion | None:
        count = _CANDIDATES_PER_FEATURE * self.settings.tracking.features
        corners, strengths = view.corners
        pixels = corners[spread(corners, strengths, count, taken=np.zeros((0, 2)))]
        landmarks = reference.landmarks + reference.missed
        limit = min(_MAX_DISTANCE + _DISTANCE_PER_FRAME * prediction.frame_gap, _DISTANCE_LIMIT)
        ours, theirs = match_descriptors(landmarks.descriptors, describe(view.left, pixels), limit)
        sigmas = np.full(len(ours), _CORNER_SIGMA_PX)
        matched = replace(landmarks[ours], pixels=pixels[theirs], pixel_sigmas_px=sigmas)
        rough = self.fit(matched, prediction.camera_T_keyframe)
        if rough is None:
            return None
        pose = rough.camera_T_keyframe
        exact = self.fit(landmarks.found_at(self.camera, view.left, pose), pose)
        return exact if exact and 2 * len(exact.landmarks) > len(rough.landmarks) else rough
