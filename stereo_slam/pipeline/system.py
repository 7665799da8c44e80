"""A tracker and a mapper side by side in one process, repeatable to the bit."""

from collections import deque
from concurrent.futures import Future, ThreadPoolExecutor
from dataclasses import replace

from stereo_slam.exchange import MapUpdate
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.frame_log import FrameLog
from stereo_slam.settings import Settings
from stereo_slam.tracking.result import TrackedFrame
from stereo_slam.tracking.tracker import Tracker
from stereo_slam.tracking.warm_up import warm_up

_LAG_FRAMES = 4


def load_kernels(settings: Settings) -> None:
    """Compile or load the kernels of both halves, so that no frame has to wait for one."""
    keyframe, mapper = warm_up(settings), Mapper(settings)
    for segment in (0, 1):  # the second time, it has to be recognised
        mapper.add_keyframe(replace(keyframe, id=segment, segment=segment))


class System:
    """Mapping runs in a thread, and each update is taken a fixed number of frames later."""

    def __init__(self, tracker: Tracker, mapper: Mapper) -> None:
        self.tracker, self.mapper, self.log = tracker, mapper, FrameLog()
        self._thread = ThreadPoolExecutor(1, "mapping")
        self._pending: deque[tuple[int, Future[MapUpdate]]] = deque()

    def process(self, stamp_ns: int, left: Array, right: Array) -> TrackedFrame:
        """Track one rectified pair. A stamp that jumps back starts tracking afresh."""
        while self._pending and self._pending[0][0] <= len(self.log):
            self.tracker.apply(self._pending.popleft()[1].result())
        if len(self.log) and stamp_ns < self.log.frames["stamp_ns"][-1]:
            self.tracker.restart()
        frame = self.tracker.track(stamp_ns, left, right)
        if frame.keyframe is not None:
            update = self._thread.submit(self.mapper.add_keyframe, frame.keyframe)
            self._pending.append((len(self.log) + _LAG_FRAMES, update))
        self.log.append(frame, left_image=left)
        return frame

    def finish(self) -> None:
        """Wait for the mapper and let it make its final adjustment."""
        self._thread.shutdown()
        while self._pending:
            self._pending.popleft()[1].result()
        self.mapper.finish()
