"""Diagnose a recording and its calibration."""

from __future__ import annotations

import argparse
import itertools
from typing import TYPE_CHECKING

from stereo_slam.cli.inputs import add_input_arguments
from stereo_slam.errors import StereoSlamError

if TYPE_CHECKING:
    from stereo_slam.checks import Findings
    from stereo_slam.checks.timing import Timing
    from stereo_slam.geometry.rectification import Rectifier
    from stereo_slam.io.recording import Recording

_PAIRS_READ = 200
_SAMPLE_EVERY = 20


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    add_input_arguments(parser)


def execute(arguments: argparse.Namespace) -> int:
    """Print what was measured and a verdict. An unusable input ends as any bad input does."""
    from stereo_slam.checks import check_images
    from stereo_slam.checks.timing import check_timing
    from stereo_slam.geometry.rectification import Rectifier
    from stereo_slam.io.detect import open_recording
    from stereo_slam.io.settings_file import load_settings

    settings = load_settings(arguments.config, arguments.set)
    recording = open_recording(arguments.input, arguments.calibration, settings.input)
    rectifier = Rectifier(recording.calibration)
    stamps_ns, skews_ns, sample = [], [], []
    for index, pair in enumerate(itertools.islice(recording.pairs(), _PAIRS_READ)):
        stamps_ns.append(pair.stamp_ns)
        skews_ns.append(pair.skew_ns)
        if index % _SAMPLE_EVERY == 0:
            sample.append((pair.left, pair.right))
    timing, findings = check_timing(stamps_ns, skews_ns), check_images(sample, rectifier)

    warnings = [*recording.warnings, *timing.warnings, *findings.warnings]
    verdict = "not usable" if findings.errors else "usable, with warnings" if warnings else "good"
    rows = [
        *_describe_input(recording, len(stamps_ns), timing),
        *_describe_rig(rectifier, findings),
        *(("Warning", warning) for warning in warnings),
        ("Verdict", verdict),
    ]
    print("\n".join(f"{name:<23}{value}" for name, value in rows), flush=True)
    if findings.errors:
        raise StereoSlamError(" ".join(findings.errors))
    return 0


def _describe_input(recording: Recording, read: int, timing: Timing) -> list[tuple[str, str]]:
    rate = f"{timing.rate_hz:.1f} Hz, {timing.gaps} gaps" if timing.rate_hz else "unknown"
    return [
        ("Input", ", ".join([recording.name, *recording.topics])),
        ("Pairs", f"{recording.length or 'unknown'}, of which {read} were read"),
        ("Rate", rate),
        ("Stamp skew", f"at most {timing.skew_ms:.1f} ms"),
        ("Ground truth", f"{len(recording.truth.poses)} poses" if recording.truth else "none"),
    ]


def _describe_rig(rectifier: Rectifier, findings: Findings) -> list[tuple[str, str]]:
    calibration, camera = rectifier.calibration, rectifier.camera
    width, height = calibration.size or (0, 0)
    form = "rectified" if calibration.is_rectified else "raw"
    rows = sign = f"unknown ({findings.matches} matches)"
    if findings.disparity_px is not None:
        rows = f"{findings.vertical_misalignment_px:.2f} px (median of {findings.matches} matches)"
        sign = "positive" if findings.disparity_px > 0 else "negative"
        sign += f" (median {findings.disparity_px:.1f} px)"
    return [
        ("Images", f"{width}x{height}, {form}"),
        ("Tracked as", f"{camera.width}x{camera.height}, focal length {camera.fx:.1f} px"),
        ("Baseline", f"{camera.baseline_m:.4f} m"),
        ("Vertical misalignment", rows),
        ("Disparity sign", sign),
        ("Texture", f"corners in {findings.texture:.0%} of the view"),
    ]
