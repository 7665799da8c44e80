"""Calibrations from files and from CameraInfo messages."""

from stereo_slam.io.calibration.files import body_T_camera, find_calibration, load_calibration
from stereo_slam.io.calibration.fitting import fit_calibration
from stereo_slam.io.calibration.ros import calibration_from_camera_info

__all__ = [
    "body_T_camera",
    "calibration_from_camera_info",
    "find_calibration",
    "fit_calibration",
    "load_calibration",
]
