"""Measure how time, memory and loop closing grow with the length of a rendered drive."""

import argparse
import sys
from collections.abc import Sequence
from typing import Any

from benchmark.arguments import count, guarded
from benchmark.runs import Figures, run_product
from benchmark.sources import rendered
from benchmark.tables import table
from stereo_slam.errors import StereoSlamError
from stereo_slam.io.settings_file import load_settings
from stereo_slam.simulation import simulate

Rows = list[tuple[str, Any]]

_KITTI_SIZE = (1241, 376)
_PROBE_FRAMES = 400


def main(argv: Sequence[str] | None = None) -> int:
    """Print a table for each part."""
    parts = {"time": (_time, 10_000), "memory": (_memory, 4_500), "loop": (_loop, 2_000)}
    parser = argparse.ArgumentParser("python -m benchmark.scale", description=__doc__)
    for name, unit in (("time", "frames"), ("memory", "KITTI-sized frames"), ("loop", "keyframes")):
        default = parts[name][1]
        meaning = f"run only the parts named; this one on N {unit} (default {default})"
        parser.add_argument(
            f"--{name}", type=count, nargs="?", const=default, metavar="N", help=meaning
        )
    parser.add_argument("--set", action="append", default=[], metavar="NAME=VALUE")
    arguments = parser.parse_args(argv)
    load_settings(None, arguments.set)
    sizes = {name: getattr(arguments, name) for name in parts if getattr(arguments, name)}
    for name, size in (sizes or {name: size for name, (_, size) in parts.items()}).items():
        rows = parts[name][0](size, arguments.set)
        print(table([name.capitalize(), "Measured"], rows), end="\n\n", flush=True)
    return 0


def _drive(assignments: Sequence[str], scenario: str, frames: int, **options: Any) -> Figures:
    """All frames are rendered first, so that rendering counts towards neither time nor memory."""
    source = rendered(scenario, simulate(scenario, frames, **options))
    with source.decoded() as clip:
        figures = run_product(source, clip, assignments)
    if not figures:
        raise StereoSlamError(f"The run on {frames} frames of `{scenario}` did not finish.")
    return figures


def _outcome(figures: Figures) -> Rows:
    return [
        ("Frames tracked", f"{figures['tracked']}/{figures['frames']}"),
        ("Keyframes", figures["keyframes"]),
        ("Loops", figures["loops"]),
        ("ATE, m", figures.get("ate_m")),
        ("Drift, %", figures.get("drift_percent")),
    ]


def _time(frames: int, assignments: Sequence[str]) -> Rows:
    figures = _drive(assignments, "long", frames)
    rows = _outcome(figures)
    for key, clock in (("wall_ms", "Wall"), ("cpu_ms", "CPU")):
        first, last = figures[f"first_tenth_{key}"], figures[f"last_tenth_{key}"]
        rows += [
            (f"{clock} time for a frame in the first tenth, ms", first),
            (f"{clock} time for a frame in the last tenth, ms", last),
            (f"{clock} time, last tenth over first", last / first),
        ]
    return rows


def _memory(frames: int, assignments: Sequence[str]) -> Rows:
    figures = _drive(assignments, "ring", frames, size=_KITTI_SIZE)
    return [*_outcome(figures), ("Peak memory, MB", figures["peak_mb"])]


def _loop(keyframes: int, assignments: Sequence[str]) -> Rows:
    """A short drive first tells how large a ring gives about this many keyframes."""
    probe = _drive(assignments, "long", min(_PROBE_FRAMES, 5 * keyframes))
    figures = _drive(assignments, "ring", keyframes * probe["frames"] // max(probe["keyframes"], 1))
    return [
        *_outcome(figures),
        ("Landmarks", figures["landmarks"]),
        ("map.npz, MB", figures["map_mb"]),
        ("Slowest keyframe that closed a loop, s", figures["loop_correction_s"]),
        ("Final adjustment, s", figures["finish_s"]),
        ("Peak memory, MB", figures["peak_mb"]),
    ]


if __name__ == "__main__":
    sys.exit(guarded(main))
