"""KITTI's odometry sequences and raw drives."""

from collections.abc import Sequence
from pathlib import Path

import numpy as np
from scipy.spatial.transform import Rotation

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.calibration import kitti, load_calibration
from stereo_slam.io.calibration.fields import Fields, naming
from stereo_slam.io.readers.image_files import ImageFiles
from stereo_slam.io.readers.truth import attach_truth
from stereo_slam.io.recording import Recording
from stereo_slam.io.stamps import read_stamps
from stereo_slam.io.text import read_text
from stereo_slam.settings import InputSettings

_EARTH_RADIUS_M = 6378137.0


def is_odometry(folder: Path) -> bool:
    """Whether the folder is a sequence of the odometry benchmark."""
    return _left_camera(folder, "image_{}") is not None


def is_raw(folder: Path) -> bool:
    """Whether the folder is a drive of the raw data."""
    return _left_camera(folder, "image_0{}/data") is not None


def open_odometry(folder: Path, files: Sequence[Path], settings: InputSettings) -> Recording:
    """The grey pair, or else the colour pair."""
    left = _left_camera(folder, "image_{}") or 0
    times, own = folder / "times.txt", folder / "calib.txt"
    folders = folder / f"image_{left}", folder / f"image_{left + 1}"
    recording = ImageFiles(folder.name, folders, settings, times if times.exists() else None)
    recording.calibration = load_calibration(files, left) if files else _calibrate([own], left)
    camera0_T_left = np.eye(4)
    if left and own.exists():
        with naming([own]):
            camera0_T_left = se3.invert(kitti.camera_T_reference(kitti.read(own), left))
    official = folder.parent.parent / "poses" / f"{folder.name}.txt"
    attach_truth(recording, [folder / "poses.txt", official], camera0_T_left)
    return recording


def open_raw(folder: Path, files: Sequence[Path], settings: InputSettings) -> Recording:
    """A drive, rectified (`_sync`) or not (`_extract`), with its day's calibration files."""
    left = _left_camera(folder, "image_0{}/data") or 0
    cameras = folder / f"image_0{left}", folder / f"image_0{left + 1}"
    left_times, right_times = (camera / "timestamps.txt" for camera in cameras)
    folders = [camera / "data" for camera in cameras]
    recording = ImageFiles(
        folder.name, folders, settings, left_times if left_times.exists() else None
    )
    if left_times.exists() and right_times.exists():
        recording.right_stamps_ns = recording.stamps_from(right_times)
    own = [place / "calib_cam_to_cam.txt" for place in (folder, folder.parent)]
    recording.calibration = load_calibration(files, left) if files else _calibrate(own, left)
    if (folder / "oxts").is_dir():
        try:
            recording.truth = _oxts_truth(folder, left, recording)
        except StereoSlamError as error:
            recording.warn(f"The OXTS ground truth is not used. {error}")
    return recording


def _left_camera(folder: Path, pattern: str) -> int | None:
    for left in (0, 2):
        if all((folder / pattern.format(camera)).is_dir() for camera in (left, left + 1)):
            return left
    return None


def _calibrate(candidates: list[Path], left: int) -> StereoCalibration:
    for path in candidates:
        if path.exists():
            return load_calibration([path], left)
    raise StereoSlamError(
        f"There is no calibration: {candidates[-1]} is missing. KITTI offers it as a separate "
        "download. Put it there, or give `--calibration FILE`."
    )


def _oxts_truth(folder: Path, left: int, recording: ImageFiles) -> Trajectory:
    day = folder if (folder / "calib_imu_to_velo.txt").exists() else folder.parent
    cameras = kitti.read(day / "calib_cam_to_cam.txt")
    camera_T_imu = (
        kitti.camera_T_reference(cameras, left, rectified=not folder.name.endswith("_extract"))
        @ _pose(kitti.read(day / "calib_velo_to_cam.txt"))
        @ _pose(kitti.read(day / "calib_imu_to_velo.txt"))
    )
    paths = sorted((folder / "oxts" / "data").glob("[0-9]*.txt"))
    if not paths:
        raise StereoSlamError(f"{folder / 'oxts' / 'data'} holds no packets.")
    poses = _world_T_imu(np.array([_packet(path) for path in paths])) @ se3.invert(camera_T_imu)
    if not folder.name.endswith("_extract") and (rows := recording.rows(len(poses))) is not None:
        return Trajectory(poses[rows], np.array(recording.stamps_ns))  # synchronised: one a frame
    stamps_ns = read_stamps(folder / "oxts" / "timestamps.txt")
    if len(stamps_ns) != len(poses):
        raise StereoSlamError(f"{folder / 'oxts'} has not one stamp for each packet.")
    return Trajectory(poses, np.array(stamps_ns))


def _pose(fields: Fields) -> Array:
    return se3.compose(fields.matrix("R", 3, 3), fields.numbers("T", 3))


def _packet(path: Path) -> Array:
    return Fields({str(path): read_text(path).split()[:6]}).numbers(str(path), 6)


def _world_T_imu(packets: Array) -> Array:
    """From latitude, longitude, altitude, roll, pitch and yaw, by a local Mercator projection."""
    latitude, longitude = np.radians(packets[:, :2]).T
    scale = _EARTH_RADIUS_M * np.cos(latitude[0])
    north = scale * np.log(np.tan(np.pi / 4 + latitude / 2))
    positions = np.column_stack([scale * longitude, north, packets[:, 2]])
    rotations = Rotation.from_euler("xyz", packets[:, 3:]).as_matrix()
    return se3.compose(rotations, positions - positions[0])
