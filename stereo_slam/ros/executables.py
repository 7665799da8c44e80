"""The installed executables. A missing dependency gets a message instead of a traceback."""

import importlib
import sys


def tracking_node() -> int:
    """`ros2 run stereo_slam tracking_node`."""
    return _run("tracking_node")


def mapping_node() -> int:
    """`ros2 run stereo_slam mapping_node`."""
    return _run("mapping_node")


def player() -> int:
    """`ros2 run stereo_slam player`."""
    return _run("player")


def _run(name: str) -> int:
    try:
        module = importlib.import_module(f"stereo_slam.ros.{name}")
    except ModuleNotFoundError as error:
        print(
            f"stereo_slam: {sys.executable} has no module `{error.name}`. Source ROS 2, run "
            "scripts/setup, and build with the Python of its environment; see docs/install.md.",
            file=sys.stderr,
        )
        return 2
    except KeyboardInterrupt:
        return 130
    return module.main()
