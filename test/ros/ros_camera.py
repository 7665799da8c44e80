"""A stereo camera's driver, as a test plays it."""

import numpy as np
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from ros_graph import matrix
from sensor_msgs.msg import CameraInfo, Image

from stereo_slam.geometry import se3
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros import topics
from stereo_slam.ros.messages import make_header, make_image, make_transform
from stereo_slam.ros.playback_messages import make_camera_infos
from stereo_slam.ros.transforms import make_broadcaster

PERIOD_NS = 10**8
FIRST_NS = 1_700_000_000 * 10**9
FRAMES = ("left_optical", "right_optical")


class Camera:
    """Each pair is stamped one period after the last, whichever frame of the drive it shows."""

    def __init__(
        self,
        graph,
        drive,
        views,
        mount=se3.BODY_T_OPTICAL,
        reliability=ReliabilityPolicy.RELIABLE,
        kind=Image,
        prefixes=("left", "right"),
        image="image",
        latched_info=True,
    ):
        self._graph, self._truth, self.views = graph, drive.truth.poses, views
        self.mount = se3.BODY_T_OPTICAL if mount is None else mount
        self.infos = make_camera_infos(StereoCalibration.from_camera(drive.camera))
        self.stamp_ns, self.right_delay_ns = FIRST_NS, 0
        self.encode = lambda header, image: make_image(header, image, "mono8")
        self.odometry = graph.listen(topics.ODOMETRY)
        self._broadcast = make_broadcaster(graph.node, static=True)
        self._mounts = []
        if mount is not None:
            self.publish_static("base_link", FRAMES[0], mount)
        qos = QoSProfile(depth=100, reliability=reliability)
        self._images = [graph.node.create_publisher(kind, f"{p}/{image}", qos) for p in prefixes]
        durability = DurabilityPolicy.TRANSIENT_LOCAL if latched_info else DurabilityPolicy.VOLATILE
        qos = QoSProfile(depth=1, durability=durability)
        self._infos = [
            graph.node.create_publisher(CameraInfo, f"{p}/camera_info", qos) for p in prefixes
        ]

    def publish_static(self, parent, child, parent_T_child):
        self._mounts.append(make_transform(make_header(0, parent), child, parent_T_child))
        self._broadcast(*self._mounts)

    def publish_infos(self):
        for publisher, info, frame in zip(self._infos, self.infos, FRAMES, strict=True):
            info.header.frame_id = frame
            publisher.publish(info)

    def connect(self, infos=True, **parameters):
        """Start a tracking node and wait until it listens."""
        if infos:
            self.publish_infos()
        node = self._graph.start("tracking_node", parameters)
        self.wait_for_subscribers()
        return node

    def wait_for_subscribers(self):
        self._graph.wait(lambda: all(out.get_subscription_count() for out in self._images))

    def send(self, images, sides=(0, 1)):
        """Publish without waiting, and return the stamp."""
        self.stamp_ns += PERIOD_NS
        for side in sides[: len(images)]:
            header = make_header(self.stamp_ns + side * self.right_delay_ns, FRAMES[side])
            self._images[side].publish(self.encode(header, images[side]))
        return self.stamp_ns

    def answer(self, stamp_ns, since=0):
        """The odometry with this stamp, once it is there."""

        def find():
            return [m for m in self.odometry[since:] if header_stamp_ns(m) == stamp_ns]

        return self._graph.wait(find)[-1]

    def show(self, images):
        since = len(self.odometry)
        return self.answer(self.send(images), since)

    def play(self, indices):
        """Show these frames of the drive one by one, and return the last odometry."""
        return [self.show(self.views[index]) for index in indices][-1]

    def true_pose(self, index, origin=0):
        """Of base_link, from where it is at the origin frame."""
        moved = se3.invert(self._truth[origin]) @ self._truth[index]
        return self.mount @ moved @ se3.invert(self.mount)

    def assert_at(self, pose, index, origin=0):
        """Within 3 % of the way from the origin, and a degree."""
        truth = self.true_pose(index, origin)
        error = se3.invert(truth) @ matrix(pose)
        assert se3.distance_m(error) < 0.03 * se3.distance_m(truth) + 0.02
        assert np.degrees(se3.angle_rad(error)) < 1
