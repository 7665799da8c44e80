"""Writes a simulation in the KITTI odometry layout."""

from collections.abc import Iterable
from pathlib import Path

import cv2
import numpy as np
from tqdm import tqdm

from stereo_slam.errors import StereoSlamError
from stereo_slam.simulation.sequence import Simulation

_SIDES = ("image_0", "image_1")
_MARKER = "rendered.txt"


def write_sequence(simulation: Simulation, directory: Path, progress: bool = False) -> None:
    """Write images, calib.txt, times.txt and poses.txt, replacing only an earlier rendering."""
    try:
        _clear(directory)
        for index in tqdm(range(len(simulation)), unit="pair", disable=None if progress else True):
            for side, image in zip(_SIDES, simulation.render(index), strict=True):
                png = cv2.imencode(".png", image)[1]
                (directory / side / f"{index:06d}.png").write_bytes(png.tobytes())
        _write_text(simulation, directory)
    except OSError as error:
        raise StereoSlamError(
            f"Cannot write to {directory}: {error.strerror}. Choose another folder."
        ) from error


def _clear(directory: Path) -> None:
    old = [path for side in _SIDES for path in (directory / side).glob("*.png")]
    old += [directory / name for name in ("calib.txt", "times.txt", "poses.txt")]
    old = [path for path in old if path.exists()]
    if old and not (directory / _MARKER).exists():
        raise StereoSlamError(
            f"{directory} holds a sequence that was not rendered here. Choose an empty folder."
        )
    for path in old:
        path.unlink()
    for side in _SIDES:
        (directory / side).mkdir(parents=True, exist_ok=True)
    (directory / _MARKER).write_text("Rendered by `stereo-slam simulate`, which may replace it.\n")


def _write_text(simulation: Simulation, directory: Path) -> None:
    """calib.txt comes last, so that an interrupted rendering is not taken for a whole one."""
    camera, truth = simulation.camera, simulation.truth
    assert truth.stamps_ns is not None
    np.savetxt(directory / "times.txt", truth.stamps_ns / 1e9, fmt="%.6f")
    np.savetxt(directory / "poses.txt", truth.poses[:, :3].reshape(-1, 12), fmt="%.9e")
    left, right = (np.c_[camera.matrix, [x, 0, 0]].ravel() for x in (0, -camera.focal_baseline))
    (directory / "calib.txt").write_text(f"P0: {_row(left)}\nP1: {_row(right)}\n")


def _row(values: Iterable[float]) -> str:
    return " ".join(f"{value:.12e}" for value in values)
