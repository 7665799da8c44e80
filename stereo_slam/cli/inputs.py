"""The arguments that say what to read, common to `run` and `check`."""

import argparse
from pathlib import Path


def add_input_arguments(parser: argparse.ArgumentParser) -> None:
    """INPUT, its calibration, and the settings."""
    add = parser.add_argument
    add("input", type=Path, metavar="INPUT", help="a bag, data set, image folder or video")
    add("--calibration", type=Path, nargs="+", default=[], metavar="FILE", help="if INPUT has none")
    add("--config", type=Path, metavar="FILE", help="settings in YAML")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="one setting; repeatable")
