"""A picture of the trajectory from above, against the truth where there is one."""

from pathlib import Path
from typing import Any

from stereo_slam.evaluation.overview import COLOURS, Accuracy, Overview, overview
from stereo_slam.evaluation.run_record import RunRecord

_MOST_POINTS = 30_000


def write_plot(path: Path, record: RunRecord) -> None:
    """Write a PNG."""
    from matplotlib.figure import Figure  # slow to import, and a node needs it only at its end

    run = overview(record)
    figure = Figure(figsize=(8, 7), dpi=110)
    above = figure.add_axes((0.09, 0.31, 0.88, 0.63) if run.accuracy else (0.09, 0.08, 0.88, 0.86))
    _draw_from_above(above, run, record)
    title = f"{record.name}: {record.tracked.sum()} of {len(record.tracked)} frames tracked"
    if run.accuracy:
        _draw_errors(figure.add_axes((0.09, 0.07, 0.88, 0.16)), run.accuracy)
        title += f", ATE {run.accuracy.figures['ate_m']:.3f} m"
    printable = title.encode("ascii", "replace").decode()  # the font lacks many scripts
    above.set_title(printable.replace("$", r"\$"))
    figure.savefig(path, format="png")


def _draw_from_above(axes: Any, run: Overview, record: RunRecord) -> None:
    if run.accuracy:
        axes.plot(*run.accuracy.true_path.T[:2], "--", color=COLOURS["truth"], lw=1, label="truth")
    axes.plot(*run.path.T[:2], color=COLOURS["estimate"], zorder=1.5, lw=2, label="estimate")
    axes.plot(*run.path[:1].T[:2], "o", color=COLOURS["estimate"], label="start")
    if not record.tracked.all():
        lost = run.path[~record.tracked]
        axes.plot(*lost.T[:2], "x", color=COLOURS["lost"], label="not tracked")
    for number, ends in enumerate(run.loops):
        label = "loop" if number == 0 else None
        axes.plot(*ends.T[:2], "o-", color=COLOURS["loop"], markersize=5, label=label)
    axes.margins(0.2)
    axes.set_aspect("equal", adjustable="datalim")
    axes.apply_aspect()
    axes.set(xlim=axes.get_xlim(), ylim=axes.get_ylim(), xlabel="x (m)", ylabel="y (m)")
    axes.set_adjustable("box")
    points = run.points[:: len(run.points) // _MOST_POINTS + 1]
    axes.plot(*points.T[:2], ".", color="0.7", markersize=1, markeredgewidth=0.5, zorder=1)
    axes.legend(loc="best")


def _draw_errors(axes: Any, accuracy: Accuracy) -> None:
    axes.plot(accuracy.travelled_m, accuracy.errors_m, color=COLOURS["estimate"], lw=1)
    axes.set(xlabel="distance travelled (m)", ylabel="error (m)", ylim=(0, None))
    axes.grid(alpha=0.3)
