"""Settles, from the first images, what the camera is and where it is mounted."""

import time
from dataclasses import dataclass

from stereo_slam.checks import check_images
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.calibration import (
    calibration_from_camera_info,
    fit_calibration,
    load_calibration,
)
from stereo_slam.ros.camera_input import CameraInput
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.options import TrackingOptions
from stereo_slam.ros.pair_queue import WaitingPair
from stereo_slam.ros.parameters import as_paths
from stereo_slam.ros.transforms import TransformListener
from stereo_slam.settings import InputSettings

_TF_PATIENCE_S = 3.0
_CHECK_PERIOD_S = 1.0


@dataclass(frozen=True, eq=False)
class Rig:
    """`base_T_camera` is of the rectified left camera."""

    rectifier: Rectifier
    base_T_camera: Array


class RigFinder:
    """Gathers calibration and mounting, and checks them against the images. Errors are fatal."""

    def __init__(
        self,
        node: WorkerNode,
        camera: CameraInput,
        options: TrackingOptions,
        settings: InputSettings,
    ) -> None:
        self._node, self._camera, self._options, self._settings = node, camera, options, settings
        files = as_paths(options.calibration)
        self._from_file = load_calibration(files) if files else None
        self._listener: TransformListener | None = TransformListener(node)
        self.restart()
        node.poll(self._listen_while_searching)

    def restart(self) -> None:
        """Look at everything again."""
        self._searching = True
        self._tf_deadline_s: float | None = None
        self._next_check_s = 0.0

    def is_ready(self, pair: WaitingPair) -> bool:
        """Whether the calibration is here, and TF is either here or has had its time."""
        if self._listener is None or not (self._from_file or all(self._camera.infos)):
            return False
        self._tf_deadline_s = self._tf_deadline_s or time.monotonic() + _TF_PATIENCE_S
        lacks_tx = not (self._from_file or any(info.p[3] for info in self._camera.infos))
        lacks_tf = self._mount(pair) is None or (lacks_tx and self._left_T_right(pair) is None)
        return not lacks_tf or time.monotonic() > self._tf_deadline_s

    def find(self, pair: WaitingPair, views: tuple[Array, Array]) -> Rig:
        """Once `is_ready`. The views are the pair's, decoded."""
        left, right = self._camera.infos
        calibration = self._from_file or calibration_from_camera_info(
            left, right, self._left_T_right(pair)
        )
        topic = self._camera.images[0].name
        rectifier = Rectifier(fit_calibration(calibration, [views], self._settings.images, topic))
        if (base_T_camera := self._mount(pair)) is None:
            base_T_camera = se3.BODY_T_OPTICAL
            self._node.warn(
                f"TF has no transform from `{self._options.base_frame}` to the images' frame "
                f"`{pair.images[0].header.frame_id}`, so the camera is taken to look forward from "
                "the robot's origin. Publish that transform and call the reset service."
            )
        elif se3.angle_rad(base_T_camera) < 1e-3 and se3.distance_m(base_T_camera) > 0:
            self._node.warn(
                "By TF the camera looks straight up. If it does not, its images must name an "
                "optical frame (z forward, x right) in their header."
            )
        self._searching = False
        return Rig(rectifier, base_T_camera @ rectifier.raw_T_rectified)

    def check(self, rig: Rig, views: tuple[Array, Array]) -> None:
        """Offer every pair: one a second is judged, until one shows enough for a verdict."""
        if time.monotonic() < self._next_check_s:
            return
        findings = check_images([views], rig.rectifier)
        if findings.errors:
            raise StereoSlamError(findings.errors[0])
        for warning in findings.warnings:
            self._node.warn(warning)
        is_settled = findings.vertical_misalignment_px is not None
        self._next_check_s = float("inf") if is_settled else time.monotonic() + _CHECK_PERIOD_S

    def _mount(self, pair: WaitingPair) -> Array | None:
        return self._lookup(self._options.base_frame, pair.images[0].header.frame_id)

    def _left_T_right(self, pair: WaitingPair) -> Array | None:
        for messages in (self._camera.infos, pair.images):
            if all(messages) and messages[0].header.frame_id != messages[-1].header.frame_id:
                return self._lookup(messages[0].header.frame_id, messages[-1].header.frame_id)
        return None

    def _lookup(self, target: str, source: str) -> Array | None:
        return self._listener.lookup(target, source) if self._listener else None

    def _listen_while_searching(self) -> None:
        if self._searching and self._listener is None:
            self._listener = TransformListener(self._node)
        elif not self._searching and self._listener is not None:
            listener, self._listener = self._listener, None
            listener.close()
