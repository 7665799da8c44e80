"""How tracking is doing: diagnostics, and warnings about what goes missing."""

import time

from stereo_slam.ros.camera_input import CameraInput
from stereo_slam.ros.diagnostics import Diagnostics
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.watchdog import Watchdog
from stereo_slam.tracking.result import State, TrackedFrame
from stereo_slam.tracking.tracker import Tracker

_LOSSES = {
    "missing_pairs": "Pairs that never arrived, judging by the stamps: {}. For large best-effort "
    "images the driver needs the Fast DDS profile too.",
    "unpaired_images": "Images dropped because their partner did not arrive: {}.",
    "overrun_pairs": "Pairs dropped because tracking could not keep up: {}. Lower the frame rate "
    "or the resolution.",
    "skipped_stamps": "Pairs skipped for a repeated or late stamp: {}.",
    "time_jumps": "Jumps back in time, each starting afresh: {}.",
}


class TrackingStatus:
    """A warning stays in the diagnostics' message for as long as it keeps changing."""

    def __init__(self, node: WorkerNode, camera: CameraInput) -> None:
        self.frames = 0
        self._node, self._camera = node, camera
        self._diagnostics, self._watchdog = Diagnostics(node), Watchdog(node, camera)
        self._last: TrackedFrame | None = None
        self._latencies_s: list[float] = []
        self._told: set[str] = set()

    def record(self, frame: TrackedFrame, arrival_s: float) -> None:
        """Note a frame whose odometry has just gone out."""
        self.frames, self._last = self.frames + 1, frame
        self._latencies_s.append(time.monotonic() - arrival_s)
        for kind, count in self._camera.losses().items():
            if count:
                self._node.warn(_LOSSES[kind].format(count), kind)

    def tick(self, state: State, tracker: Tracker | None) -> None:
        """Publish, if it is time."""
        if not self._diagnostics.is_due:
            return
        self._watchdog.inspect()
        values = {
            "state": state.name,
            "inliers": len(self._last.pixels) if self._last else 0,
            "frames": self.frames,
            "input_rate_hz": self._diagnostics.rate_hz("input", self._camera.queue.received),
            "output_rate_hz": self._diagnostics.rate_hz("output", self.frames),
            "latency_mean_ms": 1e3 * sum(self._latencies_s) / max(len(self._latencies_s), 1),
            "latency_max_ms": 1e3 * max(self._latencies_s, default=0),
            **self._camera.losses(),
            "disparity_offset_px": float(tracker.disparity_offset_px if tracker else 0),
            "vertical_misalignment_px": float(tracker.vertical_misalignment_px if tracker else 0),
        }
        warnings = list(self._node.warnings.values())
        problems = [*self._watchdog.problems, *(w for w in warnings if w not in self._told)]
        if state is State.LOST:
            problems.insert(0, "Tracking is lost.")
        self._diagnostics.publish(values, problems, failed=state is State.LOST)
        self._latencies_s, self._told = [], set(warnings)
