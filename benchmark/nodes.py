"""Measure time per frame through the ROS 2 nodes on a long rendered drive, and their traffic."""

import argparse
import os
import signal
import subprocess
import sys
import tempfile
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from benchmark.arguments import count, guarded
from benchmark.tables import table
from stereo_slam.errors import StereoSlamError
from stereo_slam.ros import topics
from stereo_slam.ros.dds_profile import profile_variables
from stereo_slam.ros.demo import CONFIG, node_command
from stereo_slam.ros.node import run_node
from stereo_slam.ros.player import Player
from stereo_slam.simulation import simulate

_BETWEEN_NODES = {"Tracking to mapping": topics.FRAMES, "Mapping to tracking": topics.UPDATES}
_VIEWS = (topics.PATH, topics.MARKERS, topics.LANDMARKS, topics.ACTIVE_LANDMARKS, topics.GRID)


class _MeasuringPlayer(Player):
    """Listens to the map as RViz would, and reads all meters after every tenth of the frames."""

    def __init__(
        self, frames: int, nodes: dict[str, int], readings: list[dict[str, float]]
    ) -> None:
        super().__init__(simulate("long", frames))
        self._tenth, self._nodes, self._readings = frames // 10, nodes, readings
        self._totals: dict[str, float] = {}
        self._answered = 0
        for name, topic in (*_BETWEEN_NODES.items(), *(("Map views", view) for view in _VIEWS)):
            self._count_bytes(f"{name}, kB", topic)
        topics.MAPPED.subscribe(self, self._on_mapped)

    def _count_bytes(self, name: str, topic: topics.Topic) -> None:
        def add(data: bytes) -> None:
            self._totals[name] += len(data) / 1e3

        self._totals[name] = 0.0
        self.create_subscription(topic.kind, topic.name, add, topic.qos, raw=True)

    def _on_mapped(self, _: Any) -> None:
        if self._answered % self._tenth == 0:
            cpu_ms = {f"CPU of {name}, ms": _cpu_ms(pid) for name, pid in self._nodes.items()}
            cpu_ms["CPU of both, ms"] = sum(cpu_ms.values())
            self._readings.append({**cpu_ms, **self._totals})
        self._answered += 1


def main(argv: Sequence[str] | None = None) -> int:
    """Print what a frame costs in the first tenth, in the last, and on average."""
    parser = argparse.ArgumentParser("python -m benchmark.nodes", description=__doc__)
    parser.add_argument("--frames", type=count, default=10_000, help="default: 10000")
    parser.add_argument("--grid", action="store_true", help="with `grid.enabled`")
    arguments = parser.parse_args(argv)
    tenth = max(arguments.frames // 10, 1)
    os.environ.setdefault("ROS_DOMAIN_ID", "101")
    os.environ["ROS_AUTOMATIC_DISCOVERY_RANGE"] = "LOCALHOST"
    os.environ.update(profile_variables(CONFIG, os.environ))
    readings = _measure(10 * tenth + 1, {"grid.enabled": arguments.grid})
    if len(readings) < 11:
        raise StereoSlamError("The run did not finish.")
    rows = []
    for name in readings[-1]:
        first, last, mean = (
            (readings[end][name] - readings[start][name]) / ((end - start) * tenth)
            for start, end in ((0, 1), (9, 10), (0, 10))
        )
        rows.append((name, first, last, last / first if first else None, mean))
    print(table(["For a frame", "First tenth", "Last tenth", "Ratio", "Mean"], rows))
    return 0


def _measure(frames: int, settings: dict[str, Any]) -> list[dict[str, float]]:
    readings: list[dict[str, float]] = []
    with tempfile.TemporaryDirectory() as output:
        nodes = {
            name: subprocess.Popen(node_command(f"{name}_node", {**settings, "output": output}))
            for name in ("tracking", "mapping")
        }
        try:
            ids = {name: node.pid for name, node in nodes.items()}
            unpaced = ["--ros-args", "-p", "rate:=0"]
            run_node(lambda: _MeasuringPlayer(frames, ids, readings), unpaced)
        finally:
            for node in nodes.values():
                node.send_signal(signal.SIGTERM)
                node.wait()
    return readings


def _cpu_ms(process_id: int) -> float:
    user, system = Path(f"/proc/{process_id}/stat").read_text().rpartition(")")[2].split()[11:13]
    return 1e3 * (int(user) + int(system)) / os.sysconf("SC_CLK_TCK")


if __name__ == "__main__":
    sys.exit(guarded(main))
