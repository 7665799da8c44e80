"""Measure accuracy, time and memory on sequences, and print Markdown tables."""

import argparse
import json
import sys
from collections.abc import Sequence
from pathlib import Path

from benchmark import ablations
from benchmark.arguments import count, guarded
from benchmark.runs import Figures, check_peer, median, run_peer, run_product
from benchmark.sources import Source, find_sources
from benchmark.tables import PEER, describe
from stereo_slam.io.output import atomic_write, prepare_output
from stereo_slam.io.settings_file import load_settings


def main(argv: Sequence[str] | None = None) -> int:
    """Exit status 1 means that stereo_slam crashed in some run."""
    arguments = _parser().parse_args(argv)
    variants = _variants(arguments.compare, arguments.set)
    for assignments in variants.values():
        load_settings(None, assignments)
    if arguments.ablate:
        variants = {name: [*arguments.set, *off] for name, off in ablations.VARIANTS.items()}
    if arguments.orbslam3:
        check_peer(arguments.orbslam3, arguments.vocabulary)
    if arguments.json:
        prepare_output(arguments.json.parent)
    settings = load_settings(None, arguments.set)
    sources = [source for name in arguments.sequences for source in find_sources(name, settings)]

    results: dict[str, dict[str, Figures]] = {}
    for number, source in enumerate(sources, start=1):
        print(f"{number}/{len(sources)} {source.name}", file=sys.stderr)
        name = f"{source.name} ({number})" if source.name in results else source.name
        results[name] = _measure(source, variants, arguments)
        if arguments.json:
            with atomic_write(arguments.json) as file:
                file.write(json.dumps(results, indent=1).encode())
    print(describe(results))
    return int(any(systems[name]["crashes"] for systems in results.values() for name in variants))


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser("python -m benchmark", description=__doc__)
    add = parser.add_argument
    add(
        "sequences",
        nargs="+",
        metavar="SEQUENCE",
        help="a recording, a folder of them, or a rendered scenario such as city or drive+blur",
    )
    add("--orbslam3", type=Path, metavar="PYTHON", help="an interpreter that has pyorbslam3")
    add(
        "--vocabulary", type=Path, metavar="FILE", help="ORBvoc.txt; default: train on the sequence"
    )
    add("--runs", type=count, metavar="N", help="take the median of N (default: 1; ORB-SLAM3: 3)")
    add("--frames", type=count, metavar="N", help="use only the start of each sequence")
    add("--set", action="append", default=[], metavar="NAME=VALUE", help="a setting for all runs")
    add(
        "--compare",
        action="append",
        default=[],
        metavar="NAME=A,B",
        help="one variant for each value, such as tracking.method=flow,direct; repeatable",
    )
    add("--ablate", action="store_true", help="one variant without each technique")
    add("--json", type=Path, metavar="FILE", help="also write every figure here")
    return parser


def _variants(comparisons: Sequence[str], common: Sequence[str]) -> dict[str, list[str]]:
    variants: dict[str, list[str]] = {}
    for comparison in comparisons:
        name, _, values = comparison.partition("=")
        variants |= {f"{name}={value}": [*common, f"{name}={value}"] for value in values.split(",")}
    return variants or {"stereo_slam": list(common)}


def _measure(
    source: Source, variants: dict[str, list[str]], arguments: argparse.Namespace
) -> dict[str, Figures]:
    with source.decoded(arguments.frames) as clip:
        systems = {
            name: median(
                [run_product(source, clip, assignments) for _ in range(arguments.runs or 1)]
            )
            for name, assignments in variants.items()
        }
        if arguments.orbslam3:
            peer = (source, clip, arguments.orbslam3, arguments.vocabulary)
            systems[PEER] = median([run_peer(*peer) for _ in range(arguments.runs or 3)])
    return systems


if __name__ == "__main__":
    sys.exit(guarded(main))
