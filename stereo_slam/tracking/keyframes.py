"""When a frame becomes a keyframe, and how its landmarks are renewed."""

from dataclasses import dataclass, replace

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.pnp import INLIER_CHI2, normal_equations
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
_MAX_STRETCH = 1.3  # beyond it a patch is cut anew
_FRESH_CORRELATION = 0.9
_MAX_DORMANT = 3000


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
    """Carries landmarks over to a new keyframe, wakes dormant ones and detects the rest."""

    def __init__(self, camera: StereoCamera, settings: Settings) -> None:
        self._camera = camera
        self._wanted = settings.tracking.features
        self._stereo = StereoMatcher(camera, settings.stereo.method)
        self._next_id = 0
        self._dormant: Landmarks | None = None  # out of sight, the latest first

    def first(self, view: View, offset_px: float, vertical_px: float) -> Renewal:
        """The landmarks of a keyframe that follows no other."""
        self._dormant = None
        nothing = np.zeros((0, 3))
        none = Landmarks.create(
            self._camera, view.left, np.zeros(0, int), nothing[:, :2], nothing, nothing[:, 0]
        )
        return self._renew(view, none, offset_px, vertical_px)

    def next(self, view: View, reference: Reference) -> Renewal:
        """The landmarks of the frame just accepted."""
        pose = reference.last_T_keyframe
        missed = reference.missed[reference.missed.ages > 1]
        dormant = (missed if self._dormant is None else missed + self._dormant)[:_MAX_DORMANT]
        dormant, seen = dormant.moved(pose), reference.landmarks.moved(pose)
        woken = self._wake(view, dormant, seen)
        self._dormant = dormant.without(woken.ids)
        return self._renew(view, seen + woken, reference.disparity_offset_px, reference.vertical_px)

    def _wake(self, view: View, dormant: Landmarks, seen: Landmarks) -> Landmarks:
        """Find old landmarks again, which ties this keyframe to the ones that saw them."""
        here = np.eye(4)
        pixels = self._camera.project(dormant.points)[:, :2]
        visible = self._camera.contains(pixels)
        dormant, pixels = dormant[visible], pixels[visible]
        alike = _stretch(dormant.warps(self._camera, here)) < _MAX_STRETCH
        dormant, pixels = dormant[alike], pixels[alike]
        room = self._wanted - len(seen)
        chosen = spread(pixels, 1.2 ** np.minimum(dormant.ages, 20), room, seen.pixels)
        found = dormant[chosen].found_at(self._camera, view.left, here)
        return found[normal_equations(self._camera, found.matches, here, 1.0)[2] < INLIER_CHI2]

    def _renew(self, view: View, seen: Landmarks, offset_px: float, vertical_px: float) -> Renewal:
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
        landmarks = replace(self._inherit(new, seen), descriptors=describe(view.left, pixels[rows]))
        measured = np.where(stereo.found, stereo.values_px, disparities)[rows]
        measured_sigmas = np.where(stereo.found, stereo.sigmas_px, _UNMEASURED_SIGMA_PX)[rows]
        return Renewal(
            landmarks,
            np.c_[landmarks.pixels, measured],
            np.c_[landmarks.pixel_sigmas_px, landmarks.pixel_sigmas_px, measured_sigmas],
            stereo.vertical_px[stereo.found],
        )

    def _inherit(self, new: Landmarks, seen: Landmarks) -> Landmarks:
        """The first rows of `new` are `seen`: they keep their old patches while those still fit."""
        fitting = _stretch(seen.warps(self._camera, np.eye(4))) < _MAX_STRETCH
        kept = np.flatnonzero(fitting & (seen.correlations > _FRESH_CORRELATION))
        new.patches[kept], new.offsets[kept] = seen.patches[kept], seen.offsets[kept]
        deeper = new.points[kept, 2] / seen.points[kept, 2]
        new.axes[kept] = seen.axes[kept] * deeper[:, None, None]
        new.pixel_sigmas_px[: len(seen)], new.ages[: len(seen)] = seen.pixel_sigmas_px, seen.ages
        return replace(new, ages=new.ages + 1)


def _fuse_depths(stereo: Disparities, expected_px: Array, sigmas_px: Array) -> tuple[Array, Array]:
    """Disparities and their sigmas, the first rows combined with what was known before."""
    known = slice(len(expected_px))
    values, sigmas = stereo.values_px.copy(), stereo.sigmas_px.copy()
    prior = (1.2 * sigmas_px) ** 2
    gain = np.where(stereo.found[known], prior / (prior + sigmas[known] ** 2), 0.0)
    values[known] = expected_px + gain * (values[known] - expected_px)
    sigmas[known] = np.sqrt((1 - gain) * prior)
    return values, sigmas


def _stretch(warps: Array) -> Array:
    """The largest factor by which each warp lengthens or shortens one of the patch's axes."""
    lengths = np.maximum(np.linalg.norm(warps, axis=1), 1e-9)
    return np.maximum(lengths, 1 / lengths).max(axis=1)
