"""The tracking node's subscriptions to a stereo camera."""

from functools import partial
from typing import Any

from rclpy.qos import ReliabilityPolicy
from sensor_msgs.msg import CameraInfo, CompressedImage, Image

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros import topics
from stereo_slam.ros.node import WorkerNode
from stereo_slam.ros.options import TrackingOptions
from stereo_slam.ros.pair_queue import PairQueue
from stereo_slam.ros.pairing import MessagePairer
from stereo_slam.ros.subscription import MatchingSubscription

_RELIABILITIES = {
    "auto": None,
    "reliable": ReliabilityPolicy.RELIABLE,
    "best_effort": ReliabilityPolicy.BEST_EFFORT,
}


class CameraInput:
    """Fills `queue` with pairs and, without a calibration file, `infos` with CameraInfo."""

    def __init__(self, node: WorkerNode, options: TrackingOptions) -> None:
        if options.qos not in _RELIABILITIES:
            raise StereoSlamError(
                f"`qos` cannot be `{options.qos}`. Give one of {', '.join(_RELIABILITIES)}."
            )
        self.queue = PairQueue()
        self.pairer = MessagePairer(self._on_pair)
        self.infos: list[Any] = [None, None]
        self._node = node
        callbacks: list[Any] = [partial(self.pairer.add, side) for side in range(2)]
        if options.side_by_side:
            callbacks = [self._on_pair]
        kinds, reliability = (Image, CompressedImage), _RELIABILITIES[options.qos]
        self.images = [
            MatchingSubscription(node, topic, kinds, callback, reliability)
            for topic, callback in zip(topics.IMAGES, callbacks, strict=False)
        ]
        self.camera_infos = [
            MatchingSubscription(node, topic, [CameraInfo], partial(self.infos.__setitem__, side))
            for side, topic in enumerate(() if options.calibration else topics.CAMERA_INFOS)
        ]
        node.poll(self._match)

    def losses(self) -> dict[str, int]:
        """What did not reach the tracker, by cause."""
        return {
            "missing_pairs": self.queue.missing,
            "unpaired_images": self.pairer.unpaired,
            "overrun_pairs": self.queue.overrun,
            "skipped_stamps": self.queue.stamps.skipped,
            "time_jumps": self.queue.stamps.jumps,
        }

    def _match(self) -> None:
        for subscription in (*self.camera_infos, *self.images):
            subscription.match()

    def _on_pair(self, *images: Any) -> None:
        self.queue.put(header_stamp_ns(images[0]), images)
        self._node.wake()
