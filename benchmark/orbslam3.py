"""Runs ORB-SLAM3 on a clip: `python -m benchmark.orbslam3 CLIP OUT VOCABULARY`.

It is under the GPL, so it runs in an environment of its own, which need not hold stereo_slam.
"""

import os
import sys
import time
from pathlib import Path

import numpy as np
import pyorbslam3

from benchmark.clip import Clip, save_figures, time_frames

_SETTLING_S = 2.0  # for its mapping and loop closing to finish; not counted
_UNUSED_BUT_REQUIRED = {
    "Camera": "k1 k2 p1 p2",
    "Viewer": "KeyFrameSize KeyFrameLineWidth GraphLineWidth PointSize CameraSize CameraLineWidth "
    "ViewpointX ViewpointY ViewpointZ ViewpointF",
}


def measure(clip: Clip, out: Path, vocabulary: Path) -> None:
    """Write its figures and its trajectory, whose stamps count from the clip's first."""
    (out / "settings.yaml").write_text(_settings(clip))
    slam = pyorbslam3.Slam(vocabulary, out / "settings.yaml", pyorbslam3.Sensor.STEREO)
    start_ns = int(clip.stamps_ns[0])
    valid = []

    def track(stamp_ns: int, left: np.ndarray, right: np.ndarray) -> None:
        valid.append(slam.track_stereo(left, right, (stamp_ns - start_ns) / 1e9).pose_valid)

    figures, latencies_ms = time_frames(clip, track)
    figures["latency_median_ms"], figures["latency_p99_ms"] = np.percentile(latencies_ms, [50, 99])
    time.sleep(_SETTLING_S)
    slam.shutdown()
    if any(valid):
        slam.save_trajectory_tum(str(out / "trajectory_tum.txt"))
    save_figures(out, {**figures, "tracked": sum(valid)})


def _settings(clip: Clip) -> str:
    """Its authors' choices for KITTI where images are over 1000 px wide, else those for EuRoC."""
    camera = clip.rig["camera"]
    features, close_baselines = (2000, 35.0) if camera["width"] > 1000 else (1200, 60.0)
    lines = ["%YAML:1.0", 'Camera.type: "PinHole"', "Camera.RGB: 1", f"ThDepth: {close_baselines}"]
    lines += [f"Camera.{key}: {float(camera[key])}" for key in ("fx", "fy", "cx", "cy")]
    lines += [f"Camera.{key}: {camera[key]}" for key in ("width", "height")]
    lines += [
        f"Camera.bf: {camera['fx'] * camera['baseline_m']}",
        f"Camera.fps: {1e9 / np.median(np.diff(clip.stamps_ns)):.0f}.0",
        f"ORBextractor.nFeatures: {features}",
        "ORBextractor.nLevels: 8",
        "ORBextractor.scaleFactor: 1.2",
        "ORBextractor.iniThFAST: 20",
        "ORBextractor.minThFAST: 7",
    ]
    for group, keys in _UNUSED_BUT_REQUIRED.items():
        lines += [f"{group}.{key}: 0.0" for key in keys.split()]
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    measure(Clip(Path(sys.argv[1])), Path(sys.argv[2]), Path(sys.argv[3]))
    os._exit(0)  # its threads may crash while the interpreter shuts down
