"""Pictures of what the tracker sees, made only while someone listens."""

import time
from concurrent.futures import Future, ThreadPoolExecutor

import cv2
import numpy as np
from rclpy.node import Node
from std_msgs.msg import Header
from stereo_msgs.msg import DisparityImage

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.ros import topics
from stereo_slam.ros.messages import make_image
from stereo_slam.tracking.dense import dense_disparity, max_disparity_px
from stereo_slam.tracking.result import TrackedFrame

_DISPARITY_PERIOD_S = 0.5  # a dense disparity costs as much as tracking ten frames
_GREEN, _RED = (0, 255, 0), (0, 0, 255)


class Pictures:
    """The features of each frame, and twice a second, on a thread of its own, the disparity."""

    def __init__(self, node: Node) -> None:
        self._features = topics.FEATURES.publisher(node)
        self._disparity = topics.DISPARITY.publisher(node)
        self._coloured = topics.DISPARITY_IMAGE.publisher(node)
        self._thread = ThreadPoolExecutor(1)
        self._job: Future[None] | None = None
        self._started_s = 0.0

    def publish(
        self, header: Header, frame: TrackedFrame, left: Array, right: Array, camera: StereoCamera
    ) -> None:
        """From rectified images."""
        if self._features.has_listeners():
            self._features.publish(make_image(header, _draw_features(frame, left), "bgr8"))
        if self._job is not None and self._job.done():
            self._job = self._job.result()
        is_due = self._job is None and time.monotonic() >= self._started_s + _DISPARITY_PERIOD_S
        if is_due and any(out.has_listeners() for out in (self._disparity, self._coloured)):
            self._started_s = time.monotonic()
            self._job = self._thread.submit(self._publish_disparity, header, left, right, camera)

    def close(self) -> None:
        """Wait for the disparity under way."""
        self._thread.shutdown()

    def _publish_disparity(
        self, header: Header, left: Array, right: Array, camera: StereoCamera
    ) -> None:
        disparity, reach_px = dense_disparity(left, right, camera), max_disparity_px(camera)
        message = DisparityImage(header=header, image=make_image(header, disparity, "32FC1"))
        message.f, message.t = float(camera.fx), float(camera.baseline_m)
        message.max_disparity, message.delta_d = float(reach_px), 1 / 16
        message.valid_window.width, message.valid_window.height = camera.width, camera.height
        self._disparity.publish(message)
        levels = np.sqrt(np.clip(disparity / reach_px, 0, 1)) * 255
        coloured = cv2.applyColorMap(levels.astype(np.uint8), cv2.COLORMAP_TURBO)
        coloured[disparity < 0] = 0
        self._coloured.publish(make_image(header, coloured, "bgr8"))


def _draw_features(frame: TrackedFrame, left: Array) -> Array:
    picture = cv2.cvtColor(left, cv2.COLOR_GRAY2BGR)
    for u, v in frame.pixels.round().astype(int).tolist():
        cv2.circle(picture, (u, v), 3, _GREEN)
    text, colour = f"{frame.state.name} {len(frame.pixels)}", _GREEN if frame.tracked else _RED
    cv2.putText(picture, text, (8, 24), cv2.FONT_HERSHEY_SIMPLEX, 0.7, colour, 2)
    return picture
