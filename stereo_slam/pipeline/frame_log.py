"""A compact record of every frame, from which the results are written."""

from collections import Counter

import cv2
import numpy as np

from stereo_slam.evaluation.run_record import SampleFrame
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.mapping.table import Schema, Table
from stereo_slam.tracking.result import TrackedFrame

_MAX_SAMPLES = 8
_SAMPLE_WIDTH = 640
_FRAMES: Schema = {
    "run_id": (np.int64, ()),
    "keyframe_id": (np.int64, ()),
    "stamp_ns": (np.int64, ()),
    "odom_T_camera": (np.float64, (4, 4)),
    "tracked": (np.bool_, ()),
    "state": (np.int8, ()),
    "inliers": (np.int32, ()),
    "seconds": (np.float32, ()),
}


class FrameLog:
    """Under 200 bytes a frame, and a few sample images spread evenly over the run."""

    def __init__(self) -> None:
        self.frames = Table(_FRAMES)
        self.stage_seconds: Counter[str] = Counter()
        self.samples: list[SampleFrame] = []
        self._sample_stride = 1

    def __len__(self) -> int:
        return len(self.frames)

    def append(self, frame: TrackedFrame, run_id: int = 0, left_image: Array | None = None) -> None:
        """Record a frame. Any that comes with its rectified image may become a sample."""
        index = len(self)
        self.frames.append(
            1,
            run_id=run_id,
            keyframe_id=frame.keyframe_id,
            stamp_ns=frame.stamp_ns,
            odom_T_camera=frame.odom_T_camera,
            tracked=frame.tracked,
            state=frame.state,
            inliers=len(frame.pixels),
            seconds=sum(frame.stage_seconds.values()),
        )
        self.stage_seconds.update(frame.stage_seconds)
        due = not self.samples or index >= self.samples[-1].index + self._sample_stride
        if left_image is not None and due:
            self._sample(index, left_image, frame.pixels)

    def map_T_cameras(self, mapper: Mapper) -> Array:
        """The best pose of every frame so far."""
        frames, poses = self.frames, np.empty((len(self), 4, 4))
        for run_id in np.unique(frames["run_id"]):
            rows = frames["run_id"] == run_id
            poses[rows] = mapper.map_T_cameras(
                run_id, frames["keyframe_id"][rows], frames["odom_T_camera"][rows]
            )
        return poses

    def _sample(self, index: int, image: Array, pixels: Array) -> None:
        scale = min(_SAMPLE_WIDTH / image.shape[1], 1.0)
        small = cv2.resize(image, None, fx=scale, fy=scale)
        self.samples.append(SampleFrame(index, small, (pixels + 0.5) * scale - 0.5))
        if len(self.samples) > _MAX_SAMPLES:
            self.samples = self.samples[::2]
            self._sample_stride = self.samples[-1].index // (len(self.samples) - 1)
