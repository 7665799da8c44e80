"""The report's charts as plotly.js figures, thinned so that a long run stays small."""

from typing import Any

import numpy as np

from stereo_slam.evaluation.overview import COLOURS, Accuracy, Overview
from stereo_slam.evaluation.run_record import RunRecord
from stereo_slam.geometry.arrays import Array

Chart = dict[str, Any]

_MOST_LINE_POINTS = 2000
_MOST_CLOUD_POINTS = 40_000
_STATES = ("initializing", "tracking", "lost")


def trajectory(run: Overview, record: RunRecord) -> Chart:
    """From above."""
    traces = _paths(run, "scatter", "xy")
    if not record.tracked.all():
        lost = _coordinates(_thin(run.path[~record.tracked]), "xy")
        marker = {"color": COLOURS["lost"], "symbol": "x"}
        traces.append({"name": "not tracked", "mode": "markers", "marker": marker, **lost})
    return _chart(traces, 520, xaxis=_axis("x (m)"), yaxis=_axis("y (m)", scaleanchor="x"))


def landmarks(run: Overview, record: RunRecord) -> Chart:
    """The map in 3-D."""
    kept = _thin(np.flatnonzero(_is_typical(run.points)), _MOST_CLOUD_POINTS)
    greys = {"colorscale": [[0, "#101418"], [1, "#b4bcc4"]], "cmin": 0, "cmax": 255}
    cloud = {
        "type": "scatter3d",
        "name": "landmarks",
        "mode": "markers",
        "hoverinfo": "skip",
        "marker": {"size": 1.3, "color": record.intensities[kept].tolist(), **greys},
        **_coordinates(run.points[kept], "xyz", decimals=2),
    }
    shown = np.vstack([run.points[kept], run.path, np.zeros((1, 3))])
    extent_m = np.maximum(np.ptp(shown, axis=0), 0.1)
    scene = {f"{name}axis": _axis(f"{name} (m)") for name in "xyz"}
    scene["aspectratio"] = dict(zip("xyz", (2.4 * extent_m / extent_m.max()).tolist(), strict=True))
    scene["zaxis"]["nticks"] = 3
    scene["camera"] = {"eye": {"x": -1.3, "y": -1.5, "z": 1.3}}
    traces = [cloud, *_paths(run, "scatter3d", "xyz")]
    return _chart(traces, 600, scene=scene, margin=dict.fromkeys("lrtb", 0))


def errors(accuracy: Accuracy) -> Chart:
    """Position error along the path."""
    rows = _extremes(accuracy.errors_m)
    points = np.c_[accuracy.travelled_m[rows], accuracy.errors_m[rows]]
    trace = {"mode": "lines", "line": {"color": COLOURS["estimate"]}}
    return _chart(
        [trace | _coordinates(points, "xy", decimals=4)],
        260,
        xaxis=_axis("distance travelled (m)"),
        yaxis=_axis("error (m)", rangemode="tozero"),
    )


def tracking(record: RunRecord) -> Chart:
    """Inliers and state, by frame."""
    rows = _extremes(record.inliers)
    inliers = {"name": "inliers", "mode": "lines", "line": {"color": COLOURS["estimate"]}}
    inliers_xy = {"x": rows.tolist(), "y": record.inliers[rows].tolist()}
    states = record.states.astype(int)
    changes = np.flatnonzero(np.diff(states, prepend=-1, append=-1))
    changes = np.minimum(changes, len(states) - 1)
    state = {
        "name": "state",
        "mode": "lines",
        "line": {"color": COLOURS["truth"], "shape": "hv"},
        "yaxis": "y2",
        "x": changes.tolist(),
        "y": states[changes].tolist(),
    }
    return _chart(
        [inliers | inliers_xy, state],
        340,
        showlegend=False,
        xaxis=_axis("frame", anchor="y2"),
        yaxis=_axis("inliers", rangemode="tozero", domain=[0.33, 1]),
        yaxis2=_axis("", domain=[0, 0.25], range=[-0.3, 2.3], tickvals=[0, 1, 2], ticktext=_STATES),
    )


def stages(record: RunRecord) -> Chart:
    """Mean time by stage."""
    times_ms = [round(float(ms), 2) for ms in record.stage_ms.values()]
    bars = {"type": "bar", "orientation": "h", "marker": {"color": COLOURS["estimate"]}}
    return _chart(
        [{**bars, "x": times_ms, "y": list(record.stage_ms), "text": times_ms}],
        90 + 30 * len(times_ms),
        xaxis=_axis("mean time for a frame (ms)"),
        yaxis=_axis("", autorange="reversed"),
    )


def _paths(run: Overview, kind: str, axes: str) -> list[Chart]:
    def trace(name: str, points: Array, mode: str = "lines", **line: Any) -> Chart:
        style = {"color": COLOURS[name], "width": 4 if kind == "scatter3d" else 2, **line}
        looks = {"mode": mode, "line": style, "marker": {"size": 4 if kind == "scatter3d" else 8}}
        return {"type": kind, "name": name, **looks, **_coordinates(points, axes)}

    traces = [trace("estimate", _thin(run.path))]
    if run.accuracy:
        traces.append(trace("truth", _thin(run.accuracy.true_path), dash="dot"))
    if len(run.loops):
        breaks = np.full((len(run.loops), 1, 3), np.nan)
        traces.append(trace("loop", np.hstack([run.loops, breaks]).reshape(-1, 3), "lines+markers"))
    return traces


def _chart(traces: list[Chart], height: int, **layout: Any) -> Chart:
    common = {
        "height": height,
        "margin": {"l": 80, "r": 10, "t": 30, "b": 45},
        "legend": {"orientation": "h", "x": 0, "y": 1, "yanchor": "bottom"},
        "font": {"family": "system-ui, sans-serif"},
    }
    return {"data": traces, "layout": common | layout}


def _axis(title: str, **options: Any) -> Chart:
    return {"title": {"text": title}, "zeroline": False, "automargin": True, **options}


def _coordinates(points: Array, axes: str, decimals: int = 3) -> Chart:
    """JSON has no NaN: a break in a line is null."""
    rounded: Array = np.round(points.astype(float), decimals).astype(object)
    rounded[~np.isfinite(points)] = None
    return {name: rounded[:, column].tolist() for column, name in enumerate(axes)}


def _thin(rows: Array, most: int = _MOST_LINE_POINTS) -> Array:
    return rows[np.linspace(0, len(rows) - 1, min(len(rows), most)).round().astype(int)]


def _extremes(values: Array) -> Array:
    """The rows of the least and greatest value of each stretch, so that thinning hides no spike."""
    stretch = 2 * len(values) // _MOST_LINE_POINTS + 1
    starts = np.arange(0, len(values), stretch)
    stretches = values[np.minimum(starts[:, None] + np.arange(stretch), len(values) - 1)]
    return np.union1d(starts + stretches.argmin(axis=1), starts + stretches.argmax(axis=1))


def _is_typical(points: Array) -> Array:
    """A few very distant landmarks would shrink all the rest to a dot."""
    if len(points) == 0:
        return np.zeros(0, bool)
    low, high = np.percentile(points, [2, 98], axis=0)
    margin = 0.15 * (high - low)
    return ((points >= low - margin) & (points <= high + margin)).all(axis=1)
