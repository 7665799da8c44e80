"""A tracked frame as the robot's odometry: Odometry, TF and state."""

from nav_msgs.msg import Odometry
from rclpy.node import Node
from std_msgs.msg import String

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.ros import topics
from stereo_slam.ros.messages import as_transform, make_header, make_poses, make_vector
from stereo_slam.ros.options import TrackingOptions
from stereo_slam.ros.transforms import make_broadcaster
from stereo_slam.tracking.result import State, TrackedFrame


class OdometryOutput:
    """ROS's odom frame is where the robot was at the first frame."""

    def __init__(self, node: Node, options: TrackingOptions) -> None:
        self._options = options
        self._odometry, self._state = topics.ODOMETRY.publisher(node), topics.STATE.publisher(node)
        self._broadcast = make_broadcaster(node) if options.publish_odom_tf else None
        self.announce(State.INITIALIZING)

    def announce(self, state: State) -> None:
        """Publish a change of state."""
        self.state = state
        self._state.publish(String(data=state.name))

    def publish(self, frame: TrackedFrame, base_T_camera: Array) -> None:
        """Covariances are carried to the axes that Odometry prescribes."""
        header = make_header(frame.stamp_ns, self._options.odom_frame)
        odom_T_base = base_T_camera @ frame.odom_T_camera @ se3.invert(base_T_camera)
        pose = make_poses(odom_T_base[None])[0]
        if self._broadcast:
            self._broadcast(as_transform(header, self._options.base_frame, pose))
        to_base = se3.adjoint(base_T_camera)
        to_odom = se3.adjoint(se3.compose(odom_T_base[:3, :3], 0 * odom_T_base[:3, 3])) @ to_base
        twist = to_base @ frame.twist
        message = Odometry(header=header, child_frame_id=self._options.base_frame)
        message.pose.pose = pose
        message.pose.covariance = (to_odom @ frame.pose_covariance @ to_odom.T).ravel()
        message.twist.twist.linear = make_vector(twist[:3])
        message.twist.twist.angular = make_vector(twist[3:])
        message.twist.covariance = (to_base @ frame.twist_covariance @ to_base.T).ravel()
        self._odometry.publish(message)
        if frame.state is not self.state:
            self.announce(frame.state)
