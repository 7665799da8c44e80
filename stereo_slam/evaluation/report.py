"""One self-contained HTML page about a run."""

import base64
import json
from html import escape
from importlib import resources
from pathlib import Path

import cv2
import numpy as np

from stereo_slam.evaluation import charts
from stereo_slam.evaluation.overview import Overview, overview
from stereo_slam.evaluation.run_record import RunRecord, SampleFrame
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.occupancy import OccupancyGrid

_MOST_SAMPLES = 6
_MOST_WARNINGS = 100
_SAMPLE_WIDTH_PX = 640
_GRID_SIDE_PX = 2000

_HEAD = """<!DOCTYPE html><html lang="en"><meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy"
 content="default-src 'unsafe-inline' 'unsafe-eval' data: blob:">
<style>
body { font: 15px/1.5 system-ui, sans-serif; color: #222; max-width: 1100px; margin: 2em auto;
  padding: 0 1em; overflow-wrap: anywhere }
h2 { margin: 1.6em 0 .4em; border-bottom: 1px solid #ddd; font-size: 1.15em }
dl { display: flex; flex-wrap: wrap; gap: .6em }
dl div { background: #f1f4f8; border-radius: 6px; padding: .5em 1em }
dt, figcaption { color: #556; font-size: .85em }
dd { margin: 0; font-size: 1.3em }
ul { background: #fff6e0; border-left: 4px solid #e08a00; padding: .6em 2em }
figure { margin: 0 }
img { width: 100%; max-height: 720px; object-fit: contain }
.samples { display: grid; grid-template-columns: repeat(auto-fit, minmax(340px, 1fr)); gap: .8em }
.grid { image-rendering: pixelated; background: #cdcdcd }
</style>"""

_DRAW = """for (const source of document.querySelectorAll("script.chart")) {
  const chart = JSON.parse(source.textContent);
  Plotly.newPlot(source.previousElementSibling, chart.data, chart.layout,
    {responsive: true, displaylogo: false, modeBarButtonsToRemove: ["sendChartToCloud"]});
}"""


def write_report(path: Path, record: RunRecord) -> None:
    """Write the page. It loads nothing from anywhere."""
    run, name = overview(record), escape(record.name)
    sections = {
        "Warnings": _warnings(record),
        "Trajectory from above": _chart(charts.trajectory(run, record)),
        "Map (drag to turn, scroll to zoom)": _chart(charts.landmarks(run, record)),
        "Error along the path": run.accuracy and _chart(charts.errors(run.accuracy)),
        "Inliers and state": _chart(charts.tracking(record)),
        "Time by stage": record.stage_ms and _chart(charts.stages(record)),
        "Sample frames": _samples(record),
        "Occupancy grid": record.grid and _grid(record.grid, run),
    }
    plotly = (resources.files("plotly") / "package_data" / "plotly.min.js").read_text("utf-8")
    page = [
        f"{_HEAD}<title>{name} - stereo_slam</title><h1>{name}</h1>{_figures(run, record)}",
        *(f"<h2>{title}</h2>{content}" for title, content in sections.items() if content),
        f"<script>{plotly}</script><script>{_DRAW}</script></html>",
    ]
    path.write_bytes("\n".join(page).encode("utf-8", "replace"))


def _figures(run: Overview, record: RunRecord) -> str:
    shown = {
        "Frames tracked": f"{record.tracked.sum()} of {len(record.tracked)}",
        "Path": f"{np.linalg.norm(np.diff(run.path, axis=0), axis=1).sum():.1f} m",
        "Keyframes": len(record.keyframe_positions),
        "Landmarks": len(record.points),
        "Loops": len(record.loops),
    }
    figures = run.accuracy.figures if run.accuracy else {}
    for key, label, unit in (("ate_m", "ATE", "m"), ("drift_percent", "Drift", "%")):
        if key in figures:
            shown[label] = f"{figures[key]:.3f} {unit}"
    cards = (f"<div><dt>{label}</dt><dd>{value}</dd></div>" for label, value in shown.items())
    return f"<dl>{''.join(cards)}</dl>"


def _warnings(record: RunRecord) -> str:
    shown = list(record.warnings[:_MOST_WARNINGS])
    if len(record.warnings) > len(shown):
        shown.append(f"And {len(record.warnings) - len(shown)} more, which summary.json lists.")
    items = "".join(f"<li>{escape(warning)}</li>" for warning in shown)
    return f"<ul>{items}</ul>" if shown else "<p>None.</p>"


def _chart(chart: charts.Chart) -> str:
    text = json.dumps(chart, separators=(",", ":")).replace("<", r"\u003c")
    return f'<div></div><script class="chart" type="application/json">{text}</script>'


def _samples(record: RunRecord) -> str:
    count = len(record.samples)
    chosen = np.linspace(0, count - 1, min(count, _MOST_SAMPLES)).round().astype(int)
    figures = "".join(_sample(record.samples[index]) for index in chosen)
    return figures and f'<div class="samples">{figures}</div>'


def _sample(sample: SampleFrame) -> str:
    scale = min(1.0, _SAMPLE_WIDTH_PX / sample.image.shape[1])
    small = cv2.resize(sample.image, None, fx=scale, fy=scale, interpolation=cv2.INTER_AREA)
    picture = cv2.cvtColor(small, cv2.COLOR_GRAY2BGR)
    for u, v in np.round(sample.pixels * scale).astype(int).tolist():
        cv2.circle(picture, (u, v), 2, (60, 255, 0), 1, cv2.LINE_AA)
    return _figure(picture, "jpeg", f"Frame {sample.index}: {len(sample.pixels)} features")


def _grid(grid: OccupancyGrid, run: Overview) -> str:
    scale = min(1.0, _GRID_SIDE_PX / max(grid.cells.shape))
    size = [max(round(side * scale), 1) for side in grid.cells.shape[::-1]]
    small = cv2.resize(grid.picture, size, interpolation=cv2.INTER_AREA)
    picture = cv2.cvtColor(small, cv2.COLOR_GRAY2BGR)
    path = (run.path[:, :2] - grid.origin_m[:2]) / grid.resolution_m * scale
    path[:, 1] = len(picture) - path[:, 1]
    cv2.polylines(picture, [path.astype(np.int32)], False, (210, 105, 23))
    legend = "white is free, black occupied, grey unknown and blue the path; x points right"
    return _figure(picture, "png", f"Cells of {grid.resolution_m:g} m: {legend}", "grid")


def _figure(picture: Array, kind: str, caption: str, style: str = "") -> str:
    data = base64.b64encode(cv2.imencode(f".{kind}", picture)[1].tobytes()).decode()
    image = f'<img class="{style}" alt="{caption}" src="data:image/{kind};base64,{data}">'
    return f"<figure>{image}<figcaption>{caption}</figcaption></figure>"
