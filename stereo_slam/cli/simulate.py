"""Render a stereo sequence with exact ground truth."""

import argparse
import re
from pathlib import Path


def add_arguments(parser: argparse.ArgumentParser) -> None:
    """Declare the arguments."""
    parser.add_argument("directory", type=Path, metavar="DIR", help="written in KITTI layout")
    parser.add_argument(
        "--scenario",
        default="drive",
        metavar="NAME",
        help="drive (default; round a block), city (1 km loop), room (hand-held, two laps), "
        "repeated (identical facades, no loop), long (any length, no loop) "
        "or ring (any length, one loop)",
    )
    parser.add_argument(
        "--condition",
        action="append",
        default=[],
        metavar="NAME",
        help="vehicle, blur, weak-texture, exposure or gain; repeatable",
    )
    parser.add_argument("--frames", type=int, metavar="N", help="default: the whole scenario")
    parser.add_argument("--size", type=_size, metavar="WxH", help="image size, such as 1241x376")
    parser.add_argument("--seed", type=int, default=0, metavar="N", help="varies scene and noise")


def execute(arguments: argparse.Namespace) -> int:
    """Write the sequence."""
    from stereo_slam.simulation import simulate, write_sequence

    simulation = simulate(
        arguments.scenario, arguments.frames, arguments.size, arguments.seed, arguments.condition
    )
    write_sequence(simulation, arguments.directory, progress=True)
    print(f"Wrote {len(simulation)} pairs and their true poses to {arguments.directory}")
    return 0


def _size(text: str) -> tuple[int, int]:
    match = re.fullmatch(r"(\d+)[xX](\d+)", text)
    if not match:
        raise argparse.ArgumentTypeError(f"`{text}` is no size. Give one such as 640x240.")
    return int(match[1]), int(match[2])
