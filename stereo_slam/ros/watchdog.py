"""Says what is missing when nothing comes out."""

import difflib
import time

from rclpy.node import Node

from stereo_slam.ros import topics
from stereo_slam.ros.camera_input import CameraInput
from stereo_slam.ros.subscription import MatchingSubscription

_PATIENCE_S = 5.0
_SUGGESTIONS = 4


class Watchdog:
    """`problems` holds what has been wrong with the input for five seconds, in plain words."""

    def __init__(self, node: Node, camera: CameraInput) -> None:
        self.problems: list[str] = []
        self._node, self._camera = node, camera
        self._is_played = False  # by our player, whose silence is the end of the recording
        self._changes: dict[str, tuple[int, float]] = {}

    def inspect(self) -> None:
        """Look again, and log what is new."""
        node = self._node
        if node.count_publishers(node.resolve_topic_name(topics.RECORDING.name)):
            self._is_played = True
        problems = [] if self._is_played else self._camera_problems()
        lacks_clock = (
            node.get_parameter("use_sim_time").value and not node.get_clock().now().nanoseconds
        )
        if lacks_clock and self._is_stuck("/clock", 0):
            problems.append(
                "`use_sim_time` is set, but nothing arrives on /clock. "
                "Play the bag with --clock, or unset it."
            )
        for problem in problems:
            if problem not in self.problems:
                node.get_logger().warning(problem)
        self.problems = problems

    def _camera_problems(self) -> list[str]:
        camera = self._camera
        silent = [each for each in camera.images if self._is_stuck(each.name, each.received)]
        flowing = not silent and all(each.received for each in camera.images)
        unheard = [each for each in camera.camera_infos if not each.received]
        silent += [each for each in unheard if self._is_stuck(each.name, 0)]
        problems = [self._describe_silence(subscription) for subscription in silent]
        # While a camera is silent, the wait for a pair has not begun.
        if self._is_stuck("pairs", camera.queue.received if flowing else -1) and flowing:
            problems.append(
                "Left and right images arrive, but no two stamps agree within a third of the frame "
                "period and 20 ms. Synchronise the cameras."
            )
        return problems

    def _is_stuck(self, name: str, count: int) -> bool:
        if self._changes.get(name, (None,))[0] != count:
            self._changes[name] = count, time.monotonic()
        return time.monotonic() >= self._changes[name][1] + _PATIENCE_S

    def _describe_silence(self, subscription: MatchingSubscription) -> str:
        problem = f"Nothing has arrived on {subscription.name} for {_PATIENCE_S:g} s"
        if subscription.publishers():
            return (
                f"{problem}, although it has a publisher. Check that the camera is running, that "
                "`qos` is auto, and that the driver uses the Fast DDS profile."
            )
        if subscription.received:
            return f"{problem}: its publisher has gone. Start the camera again."
        own = [each.name for each in (*self._camera.images, *self._camera.camera_infos)]
        candidates = [
            name
            for name, kinds in self._node.get_topic_names_and_types()
            if set(kinds) & set(subscription.kinds) and not (name in own or "/stereo_slam/" in name)
        ]
        if similar := difflib.get_close_matches(subscription.name, candidates, _SUGGESTIONS, 0):
            return f"{problem}: nobody publishes it. Remap it; these exist: {', '.join(similar)}."
        cure = "Start the camera, with the same ROS_DOMAIN_ID"
        if subscription in self._camera.camera_infos:
            cure += ", or give a file in `calibration`"
        return f"{problem}: nobody publishes it or any similar topic. {cure}."
