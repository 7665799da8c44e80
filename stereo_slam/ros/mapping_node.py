"""The mapping node: keyframes in; map updates, map -> odom, the map and the results out."""

import sys
import time
from collections import deque
from dataclasses import replace

from std_msgs.msg import UInt8MultiArray

from stereo_slam.errors import StereoSlamError
from stereo_slam.exchange import Keyframe
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.frame_log import FrameLog
from stereo_slam.pipeline.map_file import load_map
from stereo_slam.ros import topics
from stereo_slam.ros.diagnostics import Diagnostics
from stereo_slam.ros.map_frame import MapFrame
from stereo_slam.ros.map_store import MapStore
from stereo_slam.ros.map_views import MapViews
from stereo_slam.ros.messages import make_header, make_wire
from stereo_slam.ros.node import WorkerNode, run_node
from stereo_slam.ros.options import MappingOptions
from stereo_slam.ros.parameters import as_path, read_parameters
from stereo_slam.ros.reports import FrameReport, RecordingReport

_LONGEST_BACKLOG = 2 * topics.FRAMES.depth  # frames; beyond it, keyframes are left out
_LAST_MESSAGES_S = 0.3


class MappingNode(WorkerNode):
    """A `Mapper` between ROS topics."""

    def __init__(self) -> None:
        super().__init__("mapping")
        options, self._settings = read_parameters(self, MappingOptions)
        self._store = MapStore(options)
        self._mapper, self._log = self._make_mapper(), FrameLog()
        self._map_frame = MapFrame(self, options)
        self._views = MapViews(self, options.map_frame, self._mapper)
        self._diagnostics = Diagnostics(self)
        self._updates, self._mapped = topics.UPDATES.publisher(self), topics.MAPPED.publisher(self)
        self._backlog: deque[FrameReport] = deque()
        self._recording = RecordingReport("Live camera", None, [])
        self._tracking_warnings: list[str] = []
        self._newest: Keyframe | None = None
        self._saved_frames = self._left_out = self._missed = self._last_number = 0
        topics.RECORDING.subscribe(self, self._on_recording)
        topics.FRAMES.subscribe(self, self._on_frame)
        self.offer(topics.SAVE_MAP, lambda: self._store.save_map(self._mapper))
        self.offer(topics.SAVE_RESULTS, self._save_results)
        self.offer(topics.LOAD_MAP, self._load_map)

    def work(self) -> bool:
        """Take in the oldest waiting frame."""
        if not self._backlog:
            return False
        report = self._backlog.popleft()
        keyframe, newest = report.frame.keyframe, self._newest
        if keyframe and not (
            newest and (newest.run_id, newest.id) == (keyframe.run_id, keyframe.id)
        ):
            self._add(keyframe)
        self._log.append(report.frame, report.run_id, report.sample)
        self._tracking_warnings = report.warnings
        self._mapped.publish(make_header(report.frame.stamp_ns))
        return True

    def tick(self) -> None:
        """Publish the map and diagnostics, and autosave."""
        self._views.publish(self._newest)
        try:
            self._store.autosave(self._mapper)
        except StereoSlamError as error:
            self.warn(f"Autosave failed. {error}", "autosave")
        if self._diagnostics.is_due:
            self._diagnose()

    def close(self) -> None:
        """Write the results, unless they are written already."""
        time.sleep(_LAST_MESSAGES_S)
        for _ in range(len(self._backlog)):
            self.work()
        if self._store.directory and len(self._log) != self._saved_frames:
            print(self._save_results(), flush=True)

    def _add(self, keyframe: Keyframe) -> None:
        self._updates.publish(make_wire(self._mapper.add_keyframe(keyframe)))
        self._newest = keyframe
        self._map_frame.place(self._mapper, keyframe.run_id)

    def _make_mapper(self) -> Mapper:
        path = as_path(self.get_parameter("map").value)
        prior = load_map(path) if path else None
        return Mapper(self._settings, prior, self.get_parameter("localize").value)

    def _load_map(self) -> str:
        if not self.get_parameter("map").value:
            raise StereoSlamError("No map is named. Set the parameter `map` to a map.npz first.")
        self._mapper, self._log, self._saved_frames = self._make_mapper(), FrameLog(), 0
        self._views.show(self._mapper)
        outcome = f"Loaded {len(self._mapper.map.keyframes)} keyframes."
        if self._newest is not None:
            self._add(self._newest)  # a camera that stands still will send no other
        return outcome

    def _save_results(self) -> str:
        warnings = [*self._tracking_warnings, *self.warnings.values()]
        outcome = self._store.save_results(self._mapper, self._log, self._recording, warnings)
        self._saved_frames = len(self._log)
        self._views.publish(self._newest, at_once=True)
        return outcome

    def _diagnose(self) -> None:
        mapper = self._mapper
        values = {
            "frames": len(self._log),
            "keyframes": len(mapper.map.keyframes),
            "loops": mapper.loops,
            "input_rate_hz": max(self._diagnostics.rate_hz("input", len(self._log)), 0.0),
            "backlog_frames": len(self._backlog),
            "missed_frames": self._missed,
            "left_out_keyframes": self._left_out,
            "disparity_offset_px": float(mapper.disparity_offset_px),
        }
        problems = [*mapper.warnings, *self.warnings.values()]
        self._diagnostics.publish(values, problems, failed=mapper.map_T_odom is None)

    def _on_frame(self, message: UInt8MultiArray) -> None:
        if (report := self.read(FrameReport, message)) is None:
            return
        self._map_frame.publish(report)
        self._missed += max(report.number - self._last_number - 1, 0)
        self._last_number = report.number
        if self._missed:
            self.warn(
                f"Frames that never reached the mapping node: {self._missed}. It was started late "
                "or cut off for long; they have no row in the trajectories.",
                "missed",
            )
        if report.frame.keyframe is not None and len(self._backlog) > _LONGEST_BACKLOG:
            report = replace(report, frame=replace(report.frame, keyframe=None))
            self._left_out += 1
            self.warn(
                f"Keyframes left out because mapping could not keep up: {self._left_out}. "
                "Lower `mapping.window_size` or the frame rate.",
                "backlog",
            )
        self._backlog.append(report)
        self.wake()

    def _on_recording(self, message: UInt8MultiArray) -> None:
        self._recording = self.read(RecordingReport, message) or self._recording


def main() -> int:
    """Run the node, and return the exit status."""
    return run_node(MappingNode)


if __name__ == "__main__":
    sys.exit(main())
