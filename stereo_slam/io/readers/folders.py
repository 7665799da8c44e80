"""EuRoC, TUM-VI and plain left and right folders."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np

from stereo_slam.io.calibration import body_T_camera, find_calibration, load_calibration
from stereo_slam.io.readers.image_files import ImageFiles
from stereo_slam.io.readers.truth import attach_truth
from stereo_slam.io.recording import Recording
from stereo_slam.settings import InputSettings

_SIDES = {"left": "right", "Left": "Right", "LEFT": "RIGHT", "cam0": "cam1", "image_l": "image_r"}
_IMAGE_SUBFOLDERS = ("data", "images")
_BODY_TRUTH = ("state_groundtruth_estimate0/data.csv", "mocap0/data.csv")


def is_folder_pair(folder: Path) -> bool:
    """Whether the folder has a left and a right one in it."""
    return bool(_cameras(folder))


def open_folder_pair(folder: Path, files: Sequence[Path], settings: InputSettings) -> Recording:
    """Without `files`, the calibration is looked for beside the images."""
    cameras = _cameras(folder)
    root = folder.parent if folder.name == "mav0" else folder
    times = [path for name in ("times.txt", "timestamps.txt") if (path := folder / name).exists()]
    images = [
        next((camera / name for name in _IMAGE_SUBFOLDERS if (camera / name).is_dir()), camera)
        for camera in cameras
    ]
    recording = ImageFiles(root.name, images, settings, times[0] if times else None)
    own = [camera / "sensor.yaml" for camera in cameras]
    if not all(path.exists() for path in own):
        own = []
    files = files or own or find_calibration([folder, root, root / "dso"])
    recording.calibration = load_calibration(files)

    truths = [folder / name for name in _BODY_TRUTH]
    truths += [*sorted(root.glob("groundtruth*.txt")), root / "poses.txt"]
    mount = body_T_camera(own or files) if folder.name == "mav0" or own else np.eye(4)
    if mount is not None:
        attach_truth(recording, truths, mount)
    elif any(path.exists() for path in truths):
        recording.warn("The ground truth is not used: the calibration lacks the IMU's pose.")
    return recording


def _cameras(folder: Path) -> list[Path]:
    """The shortest-named folder called left in some way, and its counterpart."""
    for word, opposite in _SIDES.items():
        for left in sorted(folder.glob(f"*{word}*"), key=lambda path: (len(path.name), path.name)):
            right = folder / left.name.replace(word, opposite)
            if left.is_dir() and right.is_dir():
                return [left, right]
    return []
