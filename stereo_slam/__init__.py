"""Stereo visual SLAM for ROS 2 and for recordings. Only the names in `__all__` are public."""

from typing import TYPE_CHECKING, Any

from stereo_slam.errors import StereoSlamError
from stereo_slam.settings import Settings

if TYPE_CHECKING:
    from stereo_slam.pipeline.offline import run

__all__ = ["Settings", "StereoSlamError", "run"]


def __getattr__(name: str) -> Any:
    """Import `run` on first use: it loads OpenCV and numba, which `--help` does not need."""
    if name == "run":
        from stereo_slam.pipeline.offline import run

        return run
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
