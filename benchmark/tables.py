"""Results as Markdown."""

import statistics
from collections.abc import Mapping, Sequence
from typing import Any

PEER = "ORB-SLAM3"

Results = Mapping[str, Mapping[str, Mapping[str, Any]]]  # sequence -> system -> figures

_COLUMNS = {
    "ate_m": "ATE, m",
    "drift_percent": "Drift, %",
    "wall_ms": "Wall, ms",
    "cpu_ms": "CPU, ms",
    "latency_median_ms": "Latency median, ms",
    "latency_p99_ms": "Latency p99, ms",
    "peak_mb": "Peak, MB",
}


def describe(results: Results) -> str:
    """All figures; ratios to the peer, or else to the first variant; and time by stage."""
    systems = list(next(iter(results.values())))
    parts = [_figures(results)]
    if len(systems) > 1:
        reference = PEER if PEER in systems else systems[0]
        parts += [
            f"Ratio of {system} to {reference}:\n\n{_ratios(results, system, reference)}"
            for system in systems
            if system != reference
        ]
    if len(set(systems) - {PEER}) > 1:
        parts.append(f"ATE in m, and frames tracked unless all were:\n\n{_side_by_side(results)}")
    parts.append(f"Time by stage, ms for a frame:\n\n{_stages(results)}")
    return "\n\n".join(parts)


def table(header: Sequence[str], rows: Sequence[Sequence[Any]]) -> str:
    """Measurements get three significant digits, and a missing one a dash."""
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(_cell, line))} |" for line in lines)


def _cell(value: Any) -> str:
    if isinstance(value, float):
        return f"{value:.0f}" if value >= 99.95 else f"{value:#.3g}"
    return "-" if value is None else str(value).replace("|", r"\|")


def _tracked(figures: Mapping[str, Any]) -> str:
    parts = [f"{figures['tracked']:.0f}/{figures['frames']:.0f}"] if "frames" in figures else []
    if figures.get("crashes"):
        parts.append(f"{figures['crashes']} of {figures['runs']} runs crashed")
    return "; ".join(parts)


def _figures(results: Results) -> str:
    rows = [
        [sequence, system, _tracked(figures), *map(figures.get, _COLUMNS)]
        for sequence, systems in results.items()
        for system, figures in systems.items()
    ]
    return table(["Sequence", "System", "Tracked", *_COLUMNS.values()], rows)


def _ratios(results: Results, system: str, reference: str) -> str:
    rows, means = [], ["Geometric mean"]
    for sequence, systems in results.items():
        pairs = ((systems[system].get(key), systems[reference].get(key)) for key in _COLUMNS)
        rows.append([sequence, *(own / other if own and other else None for own, other in pairs)])
    for column in list(zip(*rows, strict=True))[1:]:
        known = [ratio for ratio in column if ratio is not None]
        mean = _cell(statistics.geometric_mean(known) if known else None)
        means.append(mean + f" (of {len(known)})" * (0 < len(known) < len(column)))
    return table(
        ["Sequence", *(title.split(",")[0] for title in _COLUMNS.values())], [*rows, means]
    )


def _side_by_side(results: Results) -> str:
    def cell(figures: Mapping[str, Any]) -> str:
        is_whole = not figures.get("crashes") and figures["tracked"] == figures["frames"]
        return _cell(figures.get("ate_m")) + ("" if is_whole else f" ({_tracked(figures)})")

    rows = [[sequence, *map(cell, systems.values())] for sequence, systems in results.items()]
    return table(["Sequence", *next(iter(results.values()))], rows)


def _stages(results: Results) -> str:
    timed = [
        (sequence, system, figures["stage_ms"])
        for sequence, systems in results.items()
        for system, figures in systems.items()
        if "stage_ms" in figures
    ]
    stages = list(dict.fromkeys(stage for *_, times in timed for stage in times))
    rows = [[sequence, system, *map(times.get, stages)] for sequence, system, times in timed]
    return table(["Sequence", "System", *stages], rows)
