"""Decoded, rectified frames on disk, and how a system is timed on them.

ORB-SLAM3's environment imports this too, so it needs nothing but NumPy.
"""

import json
import re
import time
from collections.abc import Callable, Iterable, Iterator
from pathlib import Path
from typing import Any

import numpy as np

Frame = tuple[int, np.ndarray, np.ndarray]


class Clip:
    """Frames are read one at a time, so they do not count towards a system's memory."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.rig: dict[str, Any] = json.loads((folder / "rig.json").read_text())
        self.stamps_ns = np.load(folder / "stamps.npy")

    @classmethod
    def write(cls, folder: Path, rig: dict[str, Any], frames: Iterable[Frame]) -> "Clip":
        """`rig` holds `camera`, `base_T_camera` and `raw_T_camera`."""
        stamps_ns = []
        with (folder / "frames.raw").open("wb") as file:
            for stamp_ns, left, right in frames:
                stamps_ns.append(stamp_ns)
                file.write(left.tobytes() + right.tobytes())
        np.save(folder / "stamps.npy", np.array(stamps_ns, np.int64))
        (folder / "rig.json").write_text(json.dumps(rig))
        return cls(folder)

    def __len__(self) -> int:
        return len(self.stamps_ns)

    def frames(self, stride: int = 1) -> Iterator[Frame]:
        """Stamp, left image and right image."""
        height, width = self.rig["camera"]["height"], self.rig["camera"]["width"]
        with (self.folder / "frames.raw").open("rb") as file:
            for index in range(0, len(self), stride):
                pair = np.empty((2, height, width), np.uint8)
                file.seek(index * pair.size)
                file.readinto(pair.data)
                yield int(self.stamps_ns[index]), pair[0], pair[1]


def time_frames(
    clip: Clip, process: Callable[..., Any], finish: Callable[[], Any] = lambda: None
) -> tuple[dict[str, float], np.ndarray]:
    """Feed every frame as fast as it is taken. Returns figures, and each frame's wall ms."""

    def clocks_ms() -> tuple[float, float]:
        return 1e3 * time.perf_counter(), 1e3 * time.process_time()

    readings = [clocks_ms()]
    for frame in clip.frames():
        process(*frame)
        readings.append(clocks_ms())
    finish()
    end, steps = np.array(clocks_ms()), np.diff(readings, axis=0)
    tenth = max(len(clip) // 10, 1)
    figures = {"finish_s": (end[0] - readings[-1][0]) / 1e3}
    for prefix, (wall_ms, cpu_ms) in {
        "": (end - readings[0]) / len(clip),
        "first_tenth_": steps[:tenth].mean(axis=0),
        "last_tenth_": steps[-tenth:].mean(axis=0),
    }.items():
        figures |= {f"{prefix}wall_ms": wall_ms, f"{prefix}cpu_ms": cpu_ms}
    return figures, steps[:, 0]


def save_figures(out: Path, figures: dict[str, Any]) -> None:
    """Hand the figures to the parent, with this process's peak memory."""
    # Not `getrusage`: its peak starts at that of the parent.
    peak_kb = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]
    (out / "figures.json").write_text(json.dumps({**figures, "peak_mb": int(peak_kb) * 1024e-6}))
