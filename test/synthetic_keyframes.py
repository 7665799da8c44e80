"""Keyframes of a cloud of points with known truth, made without images."""

import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry import se3
from stereo_slam.geometry.camera import StereoCamera

CAMERA = StereoCamera(700.0, 700.0, 600.0, 180.0, 0.5, 1200, 360)


def make_keyframes(count=12, drift=0.0, outliers=0.0, offset_px=0.0, **fields):
    """Keyframes along a bend, their true poses and the true points.

    `drift` is the error of odometry at each step, in metres.
    """
    random = np.random.default_rng(0)
    points = random.uniform([-25, -6, 5], [35, 2, 90], (600, 3))
    descriptors = random.integers(0, 256, (len(points), 32))
    step = se3.from_vector(np.array([0, 0, 1.5, 0, 0.02, 0]))
    keyframes, poses, pose, odometry = [], [], np.eye(4), np.eye(4)
    for number in range(count):
        local = se3.transform(se3.invert(pose), points)
        measured = CAMERA.project(local) + random.normal(0, 0.2, local.shape) - [0, 0, offset_px]
        ids = np.flatnonzero(CAMERA.contains(measured) & (local[:, 2] > 3))
        wrong = random.random(len(points)) < (outliers if number else 0)
        measured[wrong, :2] += random.uniform(5, 20, (wrong.sum(), 2))
        values = {
            "run_id": 0,
            "id": number,
            "segment": 0,
            "stamp_ns": number * 10**8,
            "camera": CAMERA,
            "base_T_camera": se3.BODY_T_OPTICAL,
            "raw_T_camera": np.eye(4),
            "odom_T_camera": odometry,
            "landmark_ids": ids,
            "measurements": measured[ids],
            "sigmas_px": np.full((len(ids), 3), 0.2),
            "descriptors": descriptors[ids],
            "intensities": np.full(len(ids), 128),
            "small_images": np.zeros((2, 0, 0)),
        }
        keyframes.append(Keyframe(**values | fields))
        poses.append(pose)
        error = se3.from_vector(random.normal(0, drift, 6) * [1, 1, 1, 0.02, 0.02, 0.02])
        pose, odometry = pose @ step, odometry @ step @ error
    return keyframes, np.array(poses), points
