"""Ground truth lying beside a recording. It is optional, so a bad file is only a warning."""

from collections.abc import Iterable
from pathlib import Path

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.readers.image_files import ImageFiles
from stereo_slam.io.trajectories import read_trajectory


def attach_truth(recording: ImageFiles, candidates: Iterable[Path], body_T_camera: Array) -> None:
    """Take the first of the files that exists; it holds poses of the body."""
    path = next((path for path in candidates if path.is_file()), None)
    if path is None:
        return
    try:
        truth = read_trajectory(path)
    except StereoSlamError as error:
        recording.warn(f"The ground truth is not used. {error}")
        return
    if truth.stamps_ns is not None:
        recording.truth = Trajectory(truth.poses @ body_T_camera, truth.stamps_ns)
    elif (rows := recording.rows(len(truth.poses))) is not None:
        recording.truth = Trajectory(
            truth.poses[rows] @ body_T_camera, np.array(recording.stamps_ns)
        )
    else:
        recording.warn(
            f"The ground truth is not used: {path} has fewer poses than there are images."
        )
