"""Runs player, tracking and mapping as three ROS 2 processes, and prints the score."""

import argparse
import json
import os
import signal
import subprocess
import sys
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

from stereo_slam.pipeline.interrupts import noting_interrupts
from stereo_slam.ros.dds_profile import profile_variables

CONFIG = Path(__file__).parents[2] / "config"  # the demo runs from a checkout
_POLL_S = 0.1


def node_command(module: str, parameters: Mapping[str, Any]) -> list[str]:
    """The command line of a node that needs no `ros2 run`."""
    command = [sys.executable, "-m", f"stereo_slam.ros.{module}", "--ros-args"]
    for name, value in parameters.items():
        command += ["-p", f"{name}:={json.dumps(value, ensure_ascii=False)}"]
    return command


def main(argv: Sequence[str] | None = None) -> int:
    """The exit status is that of the first node to fail."""
    parser = argparse.ArgumentParser(prog="scripts/demo", description=__doc__)
    add = parser.add_argument
    add("input", nargs="?", default="", metavar="INPUT", help="default: a rendered drive")
    add("--out", default="out", metavar="DIR", help="where the results go; default: out")
    add("--calibration", nargs="+", default=[], metavar="FILE", help="if INPUT has none")
    add("--config", default="", metavar="FILE", help="settings in YAML")
    add("--rate", type=float, default=0.0, metavar="HZ", help="default: as fast as the nodes go")
    given = parser.parse_args(argv)
    playing = {"input": given.input, "calibration": ",".join(given.calibration), "rate": given.rate}
    own = {"player": playing, "tracking_node": {}, "mapping_node": {"output": given.out}}
    os.environ.update(profile_variables(CONFIG, os.environ))
    with noting_interrupts() as interrupted:
        nodes = [
            subprocess.Popen(node_command(module, {"config": given.config, **parameters}))
            for module, parameters in own.items()
        ]
        while not interrupted.is_set() and all(node.poll() is None for node in nodes):
            time.sleep(_POLL_S)
        for node in nodes:
            node.send_signal(signal.SIGTERM)
        statuses = [node.wait() for node in nodes]
    failures = [status for status in statuses if status not in (0, -signal.SIGTERM)]
    return 130 if interrupted.is_set() else failures[0] if failures else 0


if __name__ == "__main__":
    sys.exit(main())
