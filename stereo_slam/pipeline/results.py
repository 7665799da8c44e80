"""Writes the output directory of a run, offline or through the nodes."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.evaluation.metrics import score
from stereo_slam.evaluation.run_record import RunRecord
from stereo_slam.geometry import se3
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.grid_files import write_grid
from stereo_slam.io.output import atomic_write, prepare_output
from stereo_slam.io.ply import write_ply
from stereo_slam.io.trajectories import write_kitti, write_tum
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.frame_log import FrameLog
from stereo_slam.pipeline.map_file import save_map


def write_results(
    directory: Path,
    log: FrameLog,
    mapper: Mapper,
    *,
    name: str = "",
    truth: Trajectory | None = None,
    warnings: Sequence[str] = (),
    timing: Mapping[str, float] | None = None,
    report: bool = True,
) -> dict[str, Any]:
    """Write every file, the most precious first, and return the summary.

    Call `mapper.finish()` before. `truth` is of the left camera before rectification.
    """
    prepare_output(directory)
    notes = [*warnings, *_tracking_warnings(log), *mapper.warnings]
    record = _make_record(log, mapper, name, truth, notes)
    tracked = Trajectory(record.poses[record.tracked], record.stamps_ns[record.tracked])
    write_kitti(directory / "trajectory_kitti.txt", record.poses)
    write_tum(directory / "trajectory_tum.txt", tracked)
    if not mapper.localize:
        save_map(mapper.map, directory / "map.npz")
    write_ply(directory / "map.ply", record.points, record.intensities)
    if record.grid is not None:
        write_grid(directory, record.grid)
    summary: dict[str, Any] = {
        "frames": len(log),
        "tracked": len(tracked.poses),
        "keyframes": len(mapper.map.keyframes),
        "loops": mapper.loops,
        "landmarks": len(record.points),
        "disparity_offset_px": mapper.disparity_offset_px,
        "warnings": notes,
        "timing": {**(timing or {}), **_latencies(log), "stage_ms": record.stage_ms},
    }
    if truth is not None and len(tracked.poses) > 1:
        try:
            summary["score"] = score(tracked, truth)
        except StereoSlamError as error:
            notes.append(f"The run was not scored. {error}")
    with atomic_write(directory / "summary.json") as file:
        file.write(json.dumps(summary, indent=2).encode() + b"\n")
    if report and len(log):
        _write_pictures(directory, record)
    return summary


def headline(summary: Mapping[str, Any]) -> str:
    """The outcome in one line."""
    line = "Tracked {tracked} of {frames} frames; keyframes: {keyframes}, loops: {loops}."
    if "score" in summary:
        line += " ATE {score[ate_m]:.3f} m along {score[path_m]:.1f} m."
    return line.format(**summary)


def _make_record(
    log: FrameLog, mapper: Mapper, name: str, truth: Trajectory | None, warnings: list[str]
) -> RunRecord:
    """The run as seen from the first camera, with rectification's turn taken out."""
    map_, frames = mapper.map, log.frames
    points, intensities = mapper.cloud()
    stages = log.stage_seconds + mapper.stage_seconds
    return RunRecord(
        name=name,
        stamps_ns=frames["stamp_ns"],
        poses=map_.origin_T_map @ log.map_T_cameras(mapper) @ se3.invert(mapper.raw_T_camera),
        tracked=frames["tracked"],
        states=frames["state"],
        inliers=frames["inliers"],
        world_T_map=map_.world_T_map @ se3.invert(map_.origin_T_map),
        keyframe_positions=se3.transform(map_.origin_T_map, map_.poses[:, :3, 3]),
        loops=map_.loops,
        points=se3.transform(map_.origin_T_map, points),
        intensities=intensities,
        truth=truth,
        stage_ms={stage: 1e3 * total / max(len(log), 1) for stage, total in stages.items()},
        samples=log.samples,
        grid=mapper.grid(),
        warnings=warnings,
    )


def _tracking_warnings(log: FrameLog) -> list[str]:
    missed = np.flatnonzero(~log.frames["tracked"])
    if not len(missed):
        return []
    return [
        f"{len(missed)} of {len(log)} frames could not be tracked, the first being frame "
        f"{missed[0]}; their poses are only predicted. Look for darkness, blur or bare walls there."
    ]


def _latencies(log: FrameLog) -> dict[str, float]:
    if not len(log):
        return {}
    median, p99 = np.percentile(1e3 * log.frames["seconds"], [50, 99]).tolist()
    return {"latency_median_ms": median, "latency_p99_ms": p99}


def _write_pictures(directory: Path, record: RunRecord) -> None:
    # Imported here, so that a run without a report does not pay for loading matplotlib.
    from stereo_slam.evaluation.plot import write_plot
    from stereo_slam.evaluation.report import write_report

    write_plot(directory / "trajectory.png", record)
    write_report(directory / "report.html", record)
