"""Runs on a recording from start to end, dropping no frame."""

import time
from collections.abc import Iterator, Sequence
from os import PathLike
from pathlib import Path
from typing import Any

from tqdm import tqdm

from stereo_slam.checks import check_images
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.detect import open_recording
from stereo_slam.io.output import prepare_output
from stereo_slam.io.photometric import load_photometric
from stereo_slam.io.recording import Recording
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.interrupts import noting_interrupts
from stereo_slam.pipeline.map_file import load_map
from stereo_slam.pipeline.read_ahead import read_ahead
from stereo_slam.pipeline.results import write_results
from stereo_slam.pipeline.system import System, load_kernels
from stereo_slam.pipeline.threads import calm_threads
from stereo_slam.settings import Settings
from stereo_slam.tracking.tracker import Tracker

AnyPath = str | PathLike[str]


def run(
    source: AnyPath,
    out: AnyPath,
    *,
    calibration: Sequence[AnyPath] = (),
    settings: Settings | None = None,
    map_file: AnyPath | None = None,
    localize: bool = False,
    report: bool = True,
    progress: bool = False,
) -> dict[str, Any]:
    """Run SLAM on a recording, write the results to the directory `out` and return the summary.

    Bad input raises `StereoSlamError`. After Ctrl-C or SIGTERM, what is done so far is written.
    """
    settings = settings or Settings()
    mapper = Mapper(settings, load_map(Path(map_file)) if map_file else None, localize)
    recording = open_recording(Path(source), list(map(Path, calibration)), settings.input)
    prepare_output(Path(out))
    rectifier = Rectifier(recording.calibration)
    with calm_threads():
        warnings = _check(recording, rectifier)
        load_kernels(settings)
        base_T_camera = recording.base_T_camera @ rectifier.raw_T_rectified
        tracker = Tracker(rectifier.camera, settings, base_T_camera, 0, rectifier.raw_T_rectified)
        system = System(tracker, mapper)
        frames = read_ahead(rectified_frames(recording, rectifier, settings))
        wall, cpu = time.perf_counter(), time.process_time()
        with noting_interrupts() as interrupted:
            for frame in tqdm(frames, total=recording.length, unit="pair", disable=not progress):
                system.process(*frame)
                if interrupted.is_set():
                    warnings.append(f"The run was interrupted after {len(system.log)} frames.")
                    break
        system.finish()
        timing = {
            "wall_ms": 1e3 * (time.perf_counter() - wall) / len(system.log),
            "cpu_ms": 1e3 * (time.process_time() - cpu) / len(system.log),
        }
    return write_results(
        Path(out),
        system.log,
        mapper,
        name=recording.name,
        truth=recording.truth,
        warnings=[*recording.warnings, *warnings],
        timing=timing,
        report=report,
    )


def rectified_frames(
    recording: Recording, rectifier: Rectifier, settings: Settings
) -> Iterator[tuple[int, Array, Array]]:
    """Stamp and both images of each pair, ready for the tracker."""
    correct = load_photometric(settings.photometric)
    for pair in recording.pairs():
        yield pair.stamp_ns, *rectifier.rectify(correct(pair.left), correct(pair.right))


def _check(recording: Recording, rectifier: Rectifier) -> list[str]:
    """Refuse images that contradict their calibration; return lesser doubts as warnings."""
    findings = check_images(((pair.left, pair.right) for pair in recording.pairs()), rectifier)
    if findings.errors:
        raise StereoSlamError(findings.errors[0])
    return list(findings.warnings)
