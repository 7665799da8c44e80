"""Parses the command line and turns bad input into one message and exit status 2."""

import argparse
import sys
from collections.abc import Sequence

from stereo_slam.cli import check, evaluate, run, simulate
from stereo_slam.errors import StereoSlamError

_COMMANDS = {"run": run, "check": check, "eval": evaluate, "simulate": simulate}


def main(argv: Sequence[str] | None = None) -> int:
    """Run one subcommand and return the exit status."""
    parser = argparse.ArgumentParser(
        prog="stereo-slam", description="Stereo visual SLAM on recordings. Needs no ROS."
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, module in _COMMANDS.items():
        module.add_arguments(
            commands.add_parser(name, help=module.__doc__, description=module.__doc__)
        )
    arguments = parser.parse_args(argv)
    try:
        return _COMMANDS[arguments.command].execute(arguments)
    except StereoSlamError as error:
        print(f"stereo-slam: {error}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130
