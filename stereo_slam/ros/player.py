"""The player: publishes a recording as a stereo camera would, and loses no frame."""

import sys
import time
from collections.abc import Callable, Iterator
from typing import Any

from std_srvs.srv import Trigger

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.detect import open_recording
from stereo_slam.io.recording import Recording, StereoPair
from stereo_slam.ros import topics
from stereo_slam.ros.built_in_drive import RenderedRecording
from stereo_slam.ros.messages import make_header, make_image, make_transform, make_wire
from stereo_slam.ros.node import WorkerNode, run_node
from stereo_slam.ros.options import PlayerOptions
from stereo_slam.ros.pacing import Follower, Metronome
from stereo_slam.ros.pair_queue import ALWAYS_KEPT
from stereo_slam.ros.parameters import as_path, as_paths, read_parameters
from stereo_slam.ros.playback_messages import make_camera_infos, make_truth_path
from stereo_slam.ros.reports import RecordingReport
from stereo_slam.ros.transforms import make_broadcaster
from stereo_slam.simulation import Simulation, simulate

_FRAMES = ("left_camera_optical", "right_camera_optical")
_MAPPER_LEAD = 6  # frames, so that its updates reach the tracker while they are of use
_MAPPER_PATIENCE_S = 3.0
_PROGRESS_PERIOD_S = 5.0


class Player(WorkerNode):
    """It waits for subscribers, slows down for the nodes, and has the results saved at the end."""

    def __init__(self, simulation: Simulation | None = None) -> None:
        """Without an `input` it plays the simulation, by default the built-in drive."""
        super().__init__("player")
        self._options, settings = read_parameters(self, PlayerOptions)
        if path := as_path(self._options.input):
            files = as_paths(self._options.calibration)
            self._recording: Recording = open_recording(path, files, settings.input)
        else:
            self._recording = RenderedRecording(simulation or simulate())
        self._infos = make_camera_infos(self._recording.calibration)
        self._image_publishers = [topic.publisher(self) for topic in topics.IMAGES]
        self._info_publishers = [topic.publisher(self) for topic in topics.CAMERA_INFOS]
        self._reports = topics.RECORDING.publisher(self)
        self._tracker = Follower(self, topics.ODOMETRY, ALWAYS_KEPT)
        self._mapper = Follower(self, topics.MAPPED, _MAPPER_LEAD)
        self._save_results: Any = self.create_client(Trigger, topics.SAVE_RESULTS)
        self._has_ended = False
        self._script, self._played, self._told_s = self._play(), 0, time.monotonic()

    def work(self) -> bool:
        """Go on with the script, which yields False wherever it has to wait."""
        return next(self._script, False)

    def tick(self) -> None:
        """Tell the progress now and then."""
        if time.monotonic() > self._told_s + _PROGRESS_PERIOD_S and not self._has_ended:
            self._told_s, length = time.monotonic(), self._recording.length or "?"
            waiting = "Waiting for subscribers to left/image and right/image."
            progress = f"Played {self._played} of {length} pairs."
            self.get_logger().info(progress if self._played else waiting)

    def _play(self) -> Iterator[bool]:
        yield from _until(lambda: all(out.has_listeners() for out in self._image_publishers))
        deadline_s = time.monotonic() + _MAPPER_PATIENCE_S
        yield from _until(lambda: self._mapper.is_present or time.monotonic() > deadline_s)
        metronome, followers = Metronome(self._options.rate), (self._tracker, self._mapper)
        for pair in self._recording.pairs():
            if not self._played:
                self._introduce(pair.stamp_ns)
            yield from _until(lambda: all(follower.keeps_up() for follower in followers))
            yield from _sleep_until(metronome.schedule(pair.stamp_ns))
            for follower in followers:
                follower.expect(pair.stamp_ns)
            self._publish(pair)
            yield True
        self._report()
        yield from _until(lambda: all(follower.keeps_up(entirely=True) for follower in followers))
        for publisher in (*self._image_publishers, self._reports):
            publisher.flush()
        yield from self._have_results_saved()
        self.stopping = True

    def _introduce(self, stamp_ns: int) -> None:
        """What is sent once: the cameras' places and the ground truth."""
        recording, base_frame = self._recording, self._options.base_frame
        left, right = _FRAMES
        left_T_right = recording.calibration.left_T_right
        make_broadcaster(self, static=True)(
            make_transform(make_header(stamp_ns, base_frame), left, recording.base_T_camera),
            make_transform(make_header(stamp_ns, left), right, left_T_right),
        )
        if recording.truth is not None:
            frame = self._options.map_frame
            path = make_truth_path(recording.truth, stamp_ns, recording.base_T_camera, frame)
            topics.GROUND_TRUTH.publisher(self).publish(path)
        self._report()

    def _publish(self, pair: StereoPair) -> None:
        for side, image in enumerate((pair.left, pair.right)):
            header = self._infos[side].header = make_header(pair.stamp_ns, _FRAMES[side])
            self._info_publishers[side].publish(self._infos[side])
            self._image_publishers[side].publish(make_image(header, image, "mono8"))
        self._played += 1

    def _report(self) -> None:
        recording = self._recording
        for warning in recording.warnings:
            self.warn(warning)
        report = RecordingReport(recording.name, recording.truth, recording.warnings)
        self._reports.publish(make_wire(report))

    def _have_results_saved(self) -> Iterator[bool]:
        self._has_ended = True
        self.get_logger().info(f"Played all {self._played} pairs.")
        yield from _until(
            lambda: self._save_results.service_is_ready() or not self._mapper.is_present
        )
        if not self._mapper.is_present:
            return
        answer = self._save_results.call_async(Trigger.Request())
        yield from _until(lambda: answer.done() or not self._mapper.is_present)
        if not answer.done():
            raise StereoSlamError("The mapping node ended before it had saved the results.")
        print(answer.result().message, flush=True)


def _until(condition: Callable[[], bool]) -> Iterator[bool]:
    while not condition():
        yield False


def _sleep_until(moment_s: float) -> Iterator[bool]:
    while (left_s := moment_s - time.monotonic()) > 0:
        time.sleep(min(left_s, 0.1))
        yield True


def main() -> int:
    """Run the node, and return the exit status."""
    return run_node(Player)


if __name__ == "__main__":
    sys.exit(main())
