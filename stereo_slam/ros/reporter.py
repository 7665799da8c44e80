"""Tells the mapping node of every frame."""

from dataclasses import replace

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry.arrays import Array
from stereo_slam.ros import topics
from stereo_slam.ros.messages import make_wire
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.options import TrackingOptions
from stereo_slam.ros.reports import FrameReport
from stereo_slam.tracking.result import TrackedFrame

# A still camera makes no keyframes, yet a mapping node that starts late needs one.
_REPEAT_KEYFRAME_FRAMES = topics.FRAMES.depth // 2


class Reporter:
    """Numbers the frames, and adds a sample image ever more rarely: the report shows only a few."""

    def __init__(self, node: WorkerNode, options: TrackingOptions) -> None:
        self._node, self._options = node, options
        self._publisher = topics.FRAMES.publisher(node)
        self._keyframe: Keyframe | None = None
        self._number = self._next_sample = self._next_repeat = 0

    def publish(self, run_id: int, frame: TrackedFrame, base_T_camera: Array, left: Array) -> None:
        """`left` is the rectified image."""
        self._number += 1
        if frame.keyframe or (frame.tracked and self._number >= self._next_repeat):
            self._keyframe = frame.keyframe or self._keyframe
            self._next_repeat = self._number + _REPEAT_KEYFRAME_FRAMES
            frame = replace(frame, keyframe=self._keyframe)
        if is_sample := self._number >= self._next_sample:
            self._next_sample = self._number + 20 + self._number // 3
        report = FrameReport(
            run_id=run_id,
            number=self._number,
            frame=frame,
            base_T_camera=base_T_camera,
            odom_frame=self._options.odom_frame,
            base_frame=self._options.base_frame,
            owns_odom_tf=self._options.publish_odom_tf,
            sample=left if is_sample else None,
            warnings=list(self._node.warnings.values()),
        )
        self._publisher.publish(make_wire(report))
