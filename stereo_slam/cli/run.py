"""Run SLAM on a recording and write trajectories, map and report."""

import argparse
import sys
from pathlib import Path

from stereo_slam.cli.inputs import add_input_arguments


def add_arguments(parser: argparse.ArgumentParser) -> None:
    add_input_arguments(parser)
    add = parser.add_argument
    add("--out", type=Path, required=True, metavar="DIR", help="where the results go")
    add("--map", type=Path, metavar="FILE", help="continue this map.npz")
    add("--localize", action="store_true", help="only find poses in --map, leaving it unchanged")
    add("--no-report", action="store_true", help="skip report.html and trajectory.png")


def execute(arguments: argparse.Namespace) -> int:
    from stereo_slam.io.settings_file import load_settings
    from stereo_slam.pipeline.offline import run
    from stereo_slam.pipeline.results import headline

    summary = run(
        arguments.input,
        arguments.out,
        calibration=arguments.calibration,
        settings=load_settings(arguments.config, arguments.set),
        map_file=arguments.map,
        localize=arguments.localize,
        report=not arguments.no_report,
        progress=sys.stderr.isatty(),
    )
    for warning in summary["warnings"]:
        print(f"warning: {warning}", file=sys.stderr)
    print(headline(summary))
    print(f"Results: {arguments.out / ('' if arguments.no_report else 'report.html')}")
    return 0
