"""The name, type and quality of service of each topic."""

from dataclasses import dataclass
from typing import Any

from diagnostic_msgs.msg import DiagnosticArray
from geometry_msgs.msg import PoseStamped
from nav_msgs.msg import OccupancyGrid, Odometry, Path
from rclpy.node import Node
from rclpy.qos import DurabilityPolicy, QoSProfile
from rclpy.subscription import Subscription
from sensor_msgs.msg import CameraInfo, Image, PointCloud2
from std_msgs.msg import Header, String, UInt8MultiArray
from stereo_msgs.msg import DisparityImage
from tf2_msgs.msg import TFMessage
from visualization_msgs.msg import MarkerArray

from stereo_slam.ros.outlet import Outlet


@dataclass(frozen=True)
class Topic:
    """A reliable topic. A `latched` one gives its last `depth` messages to late subscribers."""

    name: str
    kind: Any
    depth: int = 1
    latched: bool = False

    @property
    def qos(self) -> QoSProfile:
        """The same for publisher and subscriber."""
        durability = DurabilityPolicy.TRANSIENT_LOCAL if self.latched else DurabilityPolicy.VOLATILE
        return QoSProfile(depth=self.depth, durability=durability)

    def publisher(self, node: Node) -> Outlet:
        """A new publisher on this topic."""
        return Outlet(node, node.create_publisher(self.kind, self.name, self.qos))

    def subscribe(self, node: Node, callback: Any) -> Subscription:
        """Have the callback called with each message."""
        return node.create_subscription(self.kind, self.name, callback, self.qos)


IMAGES = tuple(Topic(f"{side}/image", Image, 30) for side in ("left", "right"))
CAMERA_INFOS = tuple(
    Topic(f"{side}/camera_info", CameraInfo, 1, True) for side in ("left", "right")
)
GROUND_TRUTH = Topic("stereo_slam/ground_truth", Path, latched=True)

ODOMETRY = Topic("stereo_slam/odom", Odometry, 100)
STATE = Topic("stereo_slam/state", String, 10, latched=True)
FEATURES = Topic("stereo_slam/features", Image)
DISPARITY = Topic("stereo_slam/disparity", DisparityImage)
DISPARITY_IMAGE = Topic("stereo_slam/disparity_image", Image)

POSE = Topic("stereo_slam/pose", PoseStamped, 100)
PATH = Topic("stereo_slam/path", Path, latched=True)
MARKERS = Topic("stereo_slam/markers", MarkerArray, latched=True)
LANDMARKS = Topic("stereo_slam/landmarks", PointCloud2, latched=True)
ACTIVE_LANDMARKS = Topic("stereo_slam/active_landmarks", PointCloud2, latched=True)
GRID = Topic("stereo_slam/grid", OccupancyGrid, latched=True)

FRAMES = Topic("stereo_slam/internal/frames", UInt8MultiArray, 1000, latched=True)
UPDATES = Topic("stereo_slam/internal/updates", UInt8MultiArray, 10)
MAPPED = Topic("stereo_slam/internal/mapped", Header, 10, latched=True)
RECORDING = Topic("stereo_slam/internal/recording", UInt8MultiArray, latched=True)

DIAGNOSTICS = Topic("/diagnostics", DiagnosticArray, 10)
TF = Topic("/tf", TFMessage, 100)
TF_STATIC = Topic("/tf_static", TFMessage, 100, latched=True)

RESET = "stereo_slam/reset"
SAVE_MAP = "stereo_slam/save_map"
LOAD_MAP = "stereo_slam/load_map"
SAVE_RESULTS = "stereo_slam/save_results"
