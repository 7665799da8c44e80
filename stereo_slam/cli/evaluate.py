"""Score a trajectory against ground truth."""

import argparse
import json
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("estimate", type=Path, metavar="ESTIMATE", help="KITTI or TUM file")
    parser.add_argument("truth", type=Path, metavar="TRUTH", help="KITTI, TUM or EuRoC file")
    parser.add_argument("--json", action="store_true", help="print the figures as JSON")


def execute(arguments: argparse.Namespace) -> int:
    """Print the figures."""
    from stereo_slam.evaluation.metrics import score
    from stereo_slam.io.trajectories import read_trajectory

    estimate, truth = read_trajectory(arguments.estimate), read_trajectory(arguments.truth)
    figures = score(estimate, truth)
    print(json.dumps(figures) if arguments.json else _describe(figures, len(estimate.poses)))
    return 0


def _describe(figures: dict[str, float], estimated: int) -> str:
    lines = [
        f"Poses  {{poses}} of {estimated} have a true pose, over {{path_m:.1f}} m",
        "ATE    {ate_m:.4f} m (RMS after rigid alignment; largest {ate_max_m:.4f} m)",
    ]
    if "rpe_m" in figures:
        lines.append("RPE    {rpe_m:.4f} m, {rpe_deg:.4f} deg (RMS from one pose to the next)")
    if "drift_percent" in figures:
        lines.append("Drift  {drift_percent:.4f} %, {drift_deg_per_100m:.4f} deg/100 m (KITTI)")
    else:
        lines.append("Drift  needs a path of over 100 m")
    return "\n".join(lines).format(**figures)
