"""What a tracking method is given and what it returns."""

from dataclasses import dataclass
from importlib import import_module
from typing import ClassVar

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.pnp import INLIER_CHI2, normal_equations, solve_pose
from stereo_slam.settings import Settings
from stereo_slam.tracking.landmarks import Landmarks
from stereo_slam.tracking.view import View

MIN_INLIERS = 12
MIN_DISPARITY_PX = 0.25  # anything farther is kept at this disparity's depth


@dataclass(frozen=True)
class Reference:
    """What the new frame is measured against."""

    keyframe: View
    last: View  # the last accepted frame
    last_T_keyframe: Array
    landmarks: Landmarks  # those seen in the last accepted frame
    missed: Landmarks  # the keyframe's others
    disparity_offset_px: float
    vertical_px: float


@dataclass(frozen=True)
class Prediction:
    """Where the camera would be at constant velocity."""

    camera_T_keyframe: Array
    frame_gap: int  # frames since the last accepted one
    informed: bool  # False while the velocity is unknown


@dataclass(frozen=True)
class Motion:
    """A measured pose, and the landmarks that agree with it."""

    camera_T_keyframe: Array
    covariance: Array
    landmarks: Landmarks
    inlier_pixels: Array  # of whatever the method itself follows


class Method:
    """One way to measure the camera's pose."""

    needs_velocity: ClassVar[bool] = False  # without one, the fallbacks go first
    fallbacks: ClassVar[tuple[str, ...]] = ()  # tried in turn before a frame is rejected

    def __init__(self, camera: StereoCamera, settings: Settings) -> None:
        self.camera = camera
        self.settings = settings

    def estimate(self, reference: Reference, view: View, prediction: Prediction) -> Motion | None:
        """The pose of `view`, or None when it cannot be told."""
        raise NotImplementedError

    def fit(self, seen: Landmarks, start: Array) -> Motion | None:
        """The pose from landmarks' pixels."""
        fit = solve_pose(self.camera, seen.matches, start, trusted=seen.is_static)
        if fit is None or fit.inliers.sum() < MIN_INLIERS:
            return None
        inliers = seen[fit.inliers]
        return Motion(fit.camera_T_reference, fit.covariance, inliers, inliers.pixels)

    def confirm(self, landmarks: Landmarks, view: View, camera_T_keyframe: Array) -> Landmarks:
        """For methods that follow something else: the landmarks that are where the pose says."""
        found = landmarks.found_at(self.camera, view.left, camera_T_keyframe)
        chi2 = normal_equations(self.camera, found.matches, camera_T_keyframe, 1.0)[2]
        return found[chi2 < 2 * INLIER_CHI2]


def create_methods(camera: StereoCamera, settings: Settings) -> list[Method]:
    """The chosen method, then its fallbacks."""

    def create(name: str) -> Method:
        return import_module(f"{__package__}.{name}").Estimator(camera, settings)

    chosen = create(settings.tracking.method)
    return [chosen, *map(create, chosen.fallbacks)]
