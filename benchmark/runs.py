"""Runs each system in a process of its own, and scores all of them in the same way."""

import json
import statistics
import subprocess
import sys
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import mkdtemp
from typing import Any

from benchmark.clip import Clip
from benchmark.sources import Source
from benchmark.vocabulary import train_vocabulary
from stereo_slam.errors import StereoSlamError
from stereo_slam.evaluation.metrics import score
from stereo_slam.geometry import se3
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.trajectories import read_trajectory

Figures = dict[str, Any]

_ROOT = Path(__file__).resolve().parents[1]
_LONGEST_START_S, _LONGEST_FRAME_S = 300, 2  # a slower system has hung


def run_product(source: Source, clip: Clip, assignments: Sequence[str] = ()) -> Figures:
    """One run of stereo_slam with these `NAME=VALUE` settings."""
    figures, estimate = _run(Path(sys.executable), "product", clip, assignments)
    return figures if estimate is None else figures | _score(estimate, source)


def run_peer(source: Source, clip: Clip, python: Path, vocabulary: Path | None) -> Figures:
    """One run of ORB-SLAM3."""
    if vocabulary is None:
        vocabulary = clip.folder / "vocabulary.txt"
        if not vocabulary.exists():
            train_vocabulary(clip, vocabulary)
    figures, estimate = _run(python, "orbslam3", clip, [str(vocabulary.absolute())])
    if estimate is not None:
        poses = estimate.poses @ se3.invert(source.raw_T_camera)
        figures |= _score(Trajectory(poses, estimate.stamps_ns + clip.stamps_ns[0]), source)
    return figures


def check_peer(python: Path, vocabulary: Path | None) -> None:
    """Refuse what ORB-SLAM3 cannot run with, before any time is spent."""
    if vocabulary is not None and not vocabulary.is_file():
        raise StereoSlamError(f"{vocabulary} is no file. Give ORBvoc.txt, or leave the flag out.")
    with suppress(OSError):
        command = [str(python.absolute()), "-c", "import pyorbslam3"]
        if subprocess.run(command, check=False).returncode == 0:
            return
    raise StereoSlamError(
        f"{python} cannot import pyorbslam3. Give the `python` of an environment in which "
        "`pip install pyorbslam3 opencv-python-headless` has been run."
    )


def median(runs: Sequence[Figures]) -> Figures:
    """Of each figure, over the runs that have it. A run that crashed has none, and is counted."""
    return {**_median(runs), "runs": len(runs), "crashes": sum(not run for run in runs)}


def _median(runs: Sequence[Figures]) -> Figures:
    result = {}
    for key in dict.fromkeys(key for run in runs for key in run):
        if values := [run[key] for run in runs if run.get(key) is not None]:
            result[key] = (_median if isinstance(values[0], dict) else statistics.median)(values)
    return result


def _run(
    python: Path, module: str, clip: Clip, arguments: Sequence[str]
) -> tuple[Figures, Trajectory | None]:
    out = Path(mkdtemp(dir=clip.folder))
    command = [python.absolute(), "-m", f"benchmark.{module}", clip.folder, out, *arguments]
    limit_s = _LONGEST_START_S + _LONGEST_FRAME_S * len(clip)
    with (out / "log").open("wb") as log, suppress(subprocess.TimeoutExpired):
        subprocess.run(
            list(map(str, command)), stdout=log, stderr=log, cwd=_ROOT, timeout=limit_s, check=False
        )
    if not (out / "figures.json").exists():
        last_words = (out / "log").read_text(errors="replace")[-1500:]
        print(f"benchmark.{module} crashed or hung:\n{last_words}", file=sys.stderr)
        return {}, None
    figures = {"frames": len(clip), **json.loads((out / "figures.json").read_text())}
    path = out / "trajectory_tum.txt"
    return figures, read_trajectory(path) if path.exists() and path.stat().st_size else None


def _score(estimate: Trajectory, source: Source) -> Figures:
    try:
        return {} if source.truth is None else score(estimate, source.truth)
    except StereoSlamError as error:
        print(f"{source.name} is not scored. {error}", file=sys.stderr)
        return {}
