"""The tracking node: images in, odometry and keyframes out. It never waits for the mapper."""

import secrets
import sys
from collections import deque

from std_msgs.msg import UInt8MultiArray

from stereo_slam.exchange import MapUpdate
from stereo_slam.geometry.arrays import Array
from stereo_slam.io.images import DamagedImageError, split_side_by_side
from stereo_slam.io.photometric import load_photometric
from stereo_slam.ros import topics
from stereo_slam.ros.camera_input import CameraInput
from stereo_slam.ros.decoding import MessageDecoder
from stereo_slam.ros.node import WorkerNode, run_node
from stereo_slam.ros.odometry import OdometryOutput
from stereo_slam.ros.options import TrackingOptions
from stereo_slam.ros.pair_queue import WaitingPair
from stereo_slam.ros.parameters import read_parameters
from stereo_slam.ros.pictures import Pictures
from stereo_slam.ros.reporter import Reporter
from stereo_slam.ros.rig import Rig, RigFinder
from stereo_slam.ros.tracking_status import TrackingStatus
from stereo_slam.tracking.result import State
from stereo_slam.tracking.tracker import Tracker
from stereo_slam.tracking.warm_up import warm_up


class TrackingNode(WorkerNode):
    """A `Tracker` between ROS topics."""

    def __init__(self) -> None:
        super().__init__("tracking")
        self._options, self._settings = read_parameters(self, TrackingOptions)
        self._decoder, self._correct = (
            MessageDecoder(),
            load_photometric(self._settings.photometric),
        )
        self._camera = CameraInput(self, self._options)
        self._finder = RigFinder(self, self._camera, self._options, self._settings.input)
        self._odometry, self._pictures = OdometryOutput(self, self._options), Pictures(self)
        self._reporter = Reporter(self, self._options)
        self._updates: deque[MapUpdate] = deque(maxlen=topics.UPDATES.depth)
        self._run: tuple[Rig, Tracker] | None = None
        self._run_id = 0
        topics.UPDATES.subscribe(self, self._on_update)
        self.offer(topics.RESET, self._reset)
        self.get_logger().info("Loading the kernels; after an install they are compiled first.")
        warm_up(self._settings)
        self._status = TrackingStatus(self, self._camera)

    def work(self) -> bool:
        """Track the oldest waiting pair."""
        pair = self._camera.queue.peek()
        if pair is None or not (self._run or self._finder.is_ready(pair)):
            return False
        if self._run is None:
            self._camera.queue.overrun = 0  # waiting for the calibration is no overload
        pair = self._camera.queue.take() or pair
        try:
            views = self._decode(pair)
        except DamagedImageError as error:
            self.warn(f"A pair was skipped. {error}", "damaged")
            return True
        rig, tracker = self._run = self._run or self._start(pair, views)
        self._finder.check(rig, views)
        left, right = rig.rectifier.rectify(*map(self._correct, views))
        while self._updates:
            tracker.apply(self._updates.popleft())
        if pair.follows_jump:
            tracker.restart()
        frame = tracker.track(pair.stamp_ns, left, right)
        self._odometry.publish(frame, rig.base_T_camera)
        self._status.record(frame, pair.arrival_s)
        self._reporter.publish(self._run_id, frame, rig.base_T_camera, left)
        self._pictures.publish(pair.images[0].header, frame, left, right, rig.rectifier.camera)
        return True

    def tick(self) -> None:
        """Publish diagnostics."""
        self._status.tick(self._odometry.state, self._run[1] if self._run else None)

    def close(self) -> None:
        """Let the last picture go out."""
        self._pictures.close()

    def _decode(self, pair: WaitingPair) -> tuple[Array, Array]:
        images = [self._decoder.decode(message) for message in pair.images]
        return (images[0], images[1]) if len(images) == 2 else split_side_by_side(images[0])

    def _start(self, pair: WaitingPair, views: tuple[Array, Array]) -> tuple[Rig, Tracker]:
        rig, self._run_id = self._finder.find(pair, views), secrets.randbits(52)
        camera, raw_T_camera = rig.rectifier.camera, rig.rectifier.raw_T_rectified
        self.get_logger().info(
            f"Tracking {camera.width}x{camera.height} images, baseline {camera.baseline_m:.3f} m."
        )
        return rig, Tracker(camera, self._settings, rig.base_T_camera, self._run_id, raw_T_camera)

    def _on_update(self, message: UInt8MultiArray) -> None:
        if update := self.read(MapUpdate, message):
            self._updates.append(update)

    def _reset(self) -> str:
        self._run = None
        self._finder.restart()
        self._odometry.announce(State.INITIALIZING)
        return "Odometry starts again from the origin with the next pair. The map is kept."


def main() -> int:
    """Run the node, and return the exit status."""
    return run_node(TrackingNode)


if __name__ == "__main__":
    sys.exit(main())
