"""A recording's calibration and ground truth as ROS messages."""

import numpy as np
from nav_msgs.msg import Path
from sensor_msgs.msg import CameraInfo

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.ros.messages import make_header, make_path, spread

_MOST_POSES = 2000


def make_camera_infos(calibration: StereoCalibration) -> list[CameraInfo]:
    """Left and right, for the images as they were recorded."""
    left_rotation = Rectifier(calibration).raw_T_rectified[:3, :3].T
    rotations = left_rotation, left_rotation @ calibration.left_T_right[:3, :3]
    width, height = calibration.size or (0, 0)
    infos = []
    for side, lens in enumerate((calibration.left, calibration.right)):
        matrix = lens.matrix if calibration.is_rectified else calibration.left.matrix
        projection = np.c_[matrix, [-side * matrix[0, 0] * calibration.baseline_m, 0, 0]]
        info = CameraInfo(width=width, height=height, distortion_model="equidistant")
        info.d = lens.distortion.astype(float).tolist()
        if not lens.fisheye:
            info.distortion_model = "rational_polynomial" if len(info.d) > 5 else "plumb_bob"
            info.d.extend([0.0] * (5 - len(info.d)))
        info.k, info.r, info.p = (
            values.astype(float).ravel() for values in (lens.matrix, rotations[side], projection)
        )
        infos.append(info)
    return infos


def make_truth_path(truth: Trajectory, first_ns: int, base_T_camera: Array, frame: str) -> Path:
    """The robot's true way, from where it is at the first image, as the map frame is."""
    assert truth.stamps_ns is not None
    first = int(np.argmin(abs(truth.stamps_ns - first_ns)))
    rows = first + spread(len(truth.poses) - first, _MOST_POSES)
    poses = truth.poses[rows] @ se3.invert(base_T_camera)
    header = make_header(first_ns, frame)
    return make_path(header, truth.stamps_ns[rows], se3.invert(poses[0]) @ poses)
