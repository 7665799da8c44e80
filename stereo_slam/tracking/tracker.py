"""The per-frame step: predict, measure, judge, and perhaps make a keyframe."""

from dataclasses import replace
from time import perf_counter

import cv2
import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.exchange import Keyframe, MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.settings import Settings
from stereo_slam.tracking.features import Detector
from stereo_slam.tracking.feedback import apply_update
from stereo_slam.tracking.keyframes import LandmarkKeeper, Renewal, needs_keyframe
from stereo_slam.tracking.methods.interface import (
    MIN_INLIERS,
    Motion,
    Prediction,
    Reference,
    create_methods,
)
from stereo_slam.tracking.motion_model import MotionModel
from stereo_slam.tracking.result import State, TrackedFrame
from stereo_slam.tracking.state_machine import StateMachine
from stereo_slam.tracking.view import View

_UNKNOWN_VARIANCE = 1e6
_CANDIDATES_PER_FEATURE = 5
_GRID_IMAGE_WIDTH = 416


class Tracker:
    """Turns rectified image pairs into odometry and keyframes. Odom is the first camera's frame."""

    def __init__(
        self,
        camera: StereoCamera,
        settings: Settings,
        base_T_camera: Array = se3.BODY_T_OPTICAL,
        run_id: int = 0,
        raw_T_camera: Array = se3.IDENTITY,
    ) -> None:
        """`camera` is the rectified one, and `raw_T_camera` the rectifier's `raw_T_rectified`."""
        self.disparity_offset_px = 0.0
        self.vertical_misalignment_px = 0.0
        self._camera, self._settings = camera, settings
        self._base_T_camera, self._raw_T_camera, self._run_id = base_T_camera, raw_T_camera, run_id
        self._detector = Detector(_CANDIDATES_PER_FEATURE * settings.tracking.features)
        self._methods = create_methods(camera, settings)
        self._keeper = LandmarkKeeper(camera, settings)
        self._model = MotionModel(
            camera, base_T_camera if settings.tracking.ground_vehicle else None
        )
        self._machine = StateMachine()
        self._reference: Reference | None = None
        self._odom_T_keyframe = self._odom_T_camera = np.eye(4)
        self._keyframe_id = self._segment = self._updated_id = -1
        self._odom_T_recent: dict[int, Array] = {}

    def track(self, stamp_ns: int, left: Array, right: Array) -> TrackedFrame:
        """Process the next pair."""
        self._check_size(left, right)
        started, view = perf_counter(), View(left, right, self._detector)
        seconds = self._model.seconds_until(stamp_ns)
        if self._reference is None:
            motion, renewal = self._start(stamp_ns, view)
            measured = started
        else:
            motion, renewal = self._measure(self._reference, stamp_ns, view), None
            measured = perf_counter()
            if motion is not None:
                renewal = self._advance(self._reference, stamp_ns, view, motion)
        if motion is None:
            self._reject(stamp_ns)
        else:
            self._machine.accept()
        keyframe = self._make_keyframe(stamp_ns, view, renewal) if renewal else None
        unknown = np.eye(6) * _UNKNOWN_VARIANCE
        return TrackedFrame(
            stamp_ns=stamp_ns,
            state=self._machine.state,
            tracked=motion is not None,
            odom_T_camera=self._odom_T_camera,
            pose_covariance=motion.covariance if motion else unknown,
            twist=self._model.twist,
            twist_covariance=(
                2 * motion.covariance / seconds**2 if motion and self._model.informed else unknown
            ),
            pixels=motion.inlier_pixels if motion else np.zeros((0, 2)),
            keyframe_id=self._keyframe_id,
            keyframe=keyframe,
            stage_seconds={"motion": measured - started, "keyframe": perf_counter() - measured},
        )

    def apply(self, update: MapUpdate) -> None:
        """Take the mapper's refined landmarks, unless they are stale or meant for another run."""
        odom_T_updated = self._odom_T_recent.get(update.keyframe_id)
        if update.run_id != self._run_id or update.keyframe_id <= self._updated_id:
            return
        if self._reference is None or odom_T_updated is None:
            return
        self._updated_id, self.disparity_offset_px = update.keyframe_id, update.disparity_offset_px
        keyframe_T_updated = se3.invert(self._odom_T_keyframe) @ odom_T_updated
        self._reference = apply_update(self._camera, self._reference, update, keyframe_T_updated)

    def restart(self) -> None:
        """Forget the scene and start again from the last pose."""
        self._machine.reset()
        self._forget(self._model.stamp_ns)

    def _start(self, stamp_ns: int, view: View) -> tuple[Motion | None, Renewal | None]:
        renewal = self._keeper.first(view, self.disparity_offset_px, self.vertical_misalignment_px)
        landmarks = renewal.landmarks
        if len(landmarks) < 2 * MIN_INLIERS:
            return None, None
        self._segment += 1
        self._model.hold(stamp_ns, self._odom_T_camera)
        return Motion(np.eye(4), np.eye(6) * 1e-12, landmarks, landmarks.pixels), renewal

    def _measure(self, reference: Reference, stamp_ns: int, view: View) -> Motion | None:
        """The first plausible answer of the chosen method and its fallbacks."""
        guess = se3.invert(self._model.predict(stamp_ns)) @ self._odom_T_keyframe
        prediction = Prediction(guess, self._machine.rejected + 1, self._model.informed)
        ready = sorted(
            self._methods, key=lambda way: way.needs_velocity and not prediction.informed
        )
        for method in ready:
            motion = method.estimate(reference, view, prediction)
            if motion and self._model.is_plausible(stamp_ns, self._in_odom(motion)):
                return motion
        return None

    def _advance(
        self, reference: Reference, stamp_ns: int, view: View, motion: Motion
    ) -> Renewal | None:
        """Accept the motion; returns the renewed landmarks if the frame should be a keyframe."""
        self._odom_T_camera = se3.orthonormalize(self._in_odom(motion))
        self._model.accept(stamp_ns, self._odom_T_camera)
        self._reference = replace(
            reference,
            last=view,
            last_T_keyframe=motion.camera_T_keyframe,
            landmarks=motion.landmarks,
            missed=(reference.landmarks + reference.missed).without(motion.landmarks.ids),
        )
        if not needs_keyframe(self._camera, reference, motion):
            return None
        points = se3.transform(motion.camera_T_keyframe, motion.landmarks.points)
        seen = replace(motion.landmarks, points=points)
        return self._keeper.renew(
            view, seen, self.disparity_offset_px, self.vertical_misalignment_px
        )

    def _reject(self, stamp_ns: int) -> None:
        self._odom_T_camera = self._model.predict(stamp_ns)
        self._machine.reject()
        if self._machine.state is State.LOST:
            self._forget(stamp_ns)

    def _forget(self, stamp_ns: int) -> None:
        self._reference = None
        self._odom_T_recent.clear()
        self._model.hold(stamp_ns, self._odom_T_camera)

    def _make_keyframe(self, stamp_ns: int, view: View, renewal: Renewal) -> Keyframe:
        self._keyframe_id += 1
        self._odom_T_keyframe = self._odom_T_recent[self._keyframe_id] = self._odom_T_camera
        self._odom_T_recent.pop(self._keyframe_id - self._settings.mapping.window_size, None)
        if len(renewal.vertical_px) >= MIN_INLIERS:
            change = float(np.median(renewal.vertical_px)) - self.vertical_misalignment_px
            self.vertical_misalignment_px += change / min(self._keyframe_id + 1, 10)
        landmarks = renewal.landmarks
        self._reference = Reference(
            keyframe=view,
            last=view,
            last_T_keyframe=np.eye(4),
            landmarks=landmarks,
            missed=landmarks[:0],
            disparity_offset_px=self.disparity_offset_px,
            vertical_px=self.vertical_misalignment_px,
        )
        u, v = landmarks.pixels.astype(int).T
        return Keyframe(
            run_id=self._run_id,
            id=self._keyframe_id,
            segment=self._segment,
            stamp_ns=stamp_ns,
            camera=self._camera,
            base_T_camera=self._base_T_camera,
            raw_T_camera=self._raw_T_camera,
            odom_T_camera=self._odom_T_camera,
            landmark_ids=landmarks.ids,
            measurements=renewal.measurements,
            sigmas_px=renewal.sigmas_px,
            descriptors=landmarks.descriptors,
            intensities=view.left[v, u],
            small_images=self._shrink(view),
        )

    def _shrink(self, view: View) -> Array:
        if not self._settings.grid.enabled:
            return np.zeros((2, 0, 0), np.uint8)
        width = min(self._camera.width, _GRID_IMAGE_WIDTH)
        size = (width, round(self._camera.height * width / self._camera.width))
        images = (view.left, view.right)
        return np.array([cv2.resize(image, size, interpolation=cv2.INTER_AREA) for image in images])

    def _in_odom(self, motion: Motion) -> Array:
        return self._odom_T_keyframe @ se3.invert(motion.camera_T_keyframe)

    def _check_size(self, left: Array, right: Array) -> None:
        expected = (self._camera.height, self._camera.width)
        if not (left.shape == right.shape == expected and left.dtype == right.dtype == np.uint8):
            raise StereoSlamError(
                f"The images are {left.dtype} {left.shape} and {right.dtype} {right.shape}. "
                f"Give 8-bit grey images of the calibration's shape, {expected}."
            )
