"""When a frame becomes a keyframe, and how its landmarks are renewed."""

from dataclasses import dataclass, replace

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.settings import Settings
from stereo_slam.tracking.features import describe, spread
from stereo_slam.tracking.landmarks import Landmarks
from stereo_slam.tracking.methods.interface import MIN_DISPARITY_PX, Motion, Reference
from stereo_slam.tracking.stereo import Disparities, StereoMatcher
from stereo_slam.tracking.view import View

NEAR_BASELINES = 40  # within this depth, stereo alone is trusted for position
_KEPT_SHARE, _KEPT_NEAR_SHARE, _CRITICAL_SHARE = 0.65, 0.4, 0.3
_MAX_TURN_RAD = np.radians(10)
_STILL_PX = 2.0
_UNMEASURED_SIGMA_PX = 100.0


@dataclass(frozen=True)
class Renewal:
    """A new keyframe's landmarks in its own frame, with what it measured of them."""

    landmarks: Landmarks
    measurements: Array
    sigmas_px: Array
    vertical_px: Array  # row differences of the stereo matches


def needs_keyframe(camera: StereoCamera, reference: Reference, motion: Motion) -> bool:
    """Whether inliers run low or the camera has turned far. Standing still, only a crisis does."""
    known = np.concatenate([reference.landmarks.points, reference.missed.points])
    kept, pose = motion.landmarks.points, motion.camera_T_keyframe
    if len(kept) <= _CRITICAL_SHARE * len(known):
        return True
    flow = camera.project(se3.transform(pose, kept)) - camera.project(kept)
    if np.abs(flow).max(axis=1).mean() < _STILL_PX:
        return False
    near, near_kept = (
        (at[:, 2] < NEAR_BASELINES * camera.baseline_m).sum() for at in (known, kept)
    )
    return bool(
        len(kept) < _KEPT_SHARE * len(known)
        or near_kept < _KEPT_NEAR_SHARE * near
        or se3.angle_rad(pose) > _MAX_TURN_RAD
    )


class LandmarkKeeper:
    """Carries landmarks over to a new keyframe, fills the gaps and measures all in stereo."""

    def __init__(self, camera: StereoCamera, settings: Settings) -> None:
        self._camera = camera
        self._wanted = settings.tracking.features
        self._stereo = StereoMatcher(camera, settings.stereo.method)
        self._next_id = 0

    def first(self, view: View, offset_px: float, vertical_px: float) -> Renewal:
        """The landmarks of a keyframe that follows no other."""
        nothing = np.zeros((0, 3))
        none = Landmarks.create(
            self._camera, view.left, np.zeros(0, int), nothing[:, :2], nothing, nothing[:, 0]
        )
        return self.renew(view, none, offset_px, vertical_px)

    def renew(self, view: View, seen: Landmarks, offset_px: float, vertical_px: float) -> Renewal:
        """The landmarks of a keyframe that has `seen` these, given in its own frame."""
        camera, (corners, strengths) = self._camera, view.corners
        fresh = corners[spread(corners, strengths, self._wanted - len(seen), seen.pixels)]
        expected = camera.project(seen.points)[:, 2] - offset_px
        pixels = np.concatenate([seen.pixels, fresh])
        stereo = self._stereo.match(
            view, pixels, np.r_[expected, np.full(len(fresh), np.nan)], vertical_px
        )
        disparities, sigmas = _fuse_depths(stereo, expected, seen.disparity_sigmas_px)
        rows = np.flatnonzero(stereo.found | (np.arange(len(pixels)) < len(seen)))
        points = camera.unproject(
            pixels[rows], np.maximum(disparities[rows] + offset_px, MIN_DISPARITY_PX)
        )
        ids = np.r_[seen.ids, self._next_id + np.arange(len(rows) - len(seen))]
        self._next_id += len(rows) - len(seen)
        new = Landmarks.create(camera, view.left, ids, pixels[rows], points, sigmas[rows])
        new.pixel_sigmas_px[: len(seen)], new.ages[: len(seen)] = (
            seen.pixel_sigmas_px,
            seen.ages + 1,
        )
        landmarks = replace(new, descriptors=describe(view.left, pixels[rows]))
        measured = np.where(stereo.found, stereo.values_px, disparities)[rows]
        measured_sigmas = np.where(stereo.found, stereo.sigmas_px, _UNMEASURED_SIGMA_PX)[rows]
        return Renewal(
            landmarks,
            np.c_[landmarks.pixels, measured],
            np.c_[landmarks.pixel_sigmas_px, landmarks.pixel_sigmas_px, measured_sigmas],
            stereo.vertical_px[stereo.found],
        )


def _fuse_depths(stereo: Disparities, expected_px: Array, sigmas_px: Array) -> tuple[Array, Array]:
    """Disparities and their sigmas, the first rows combined with what was known before."""
    known = slice(len(expected_px))
    values, sigmas = stereo.values_px.copy(), stereo.sigmas_px.copy()
    prior = (1.2 * sigmas_px) ** 2
    gain = np.where(stereo.found[known], prior / (prior + sigmas[known] ** 2), 0.0)
    values[known] = expected_px + gain * (values[known] - expected_px)
    sigmas[known] = np.sqrt((1 - gain) * prior)
    return values, sigmas
