"""Runs stereo_slam on a clip: `python -m benchmark.product CLIP OUT [NAME=VALUE...]`."""

import sys
import time
from pathlib import Path

import numpy as np

from benchmark import ablations
from benchmark.clip import Clip, save_figures, time_frames
from stereo_slam.exchange import Keyframe, MapUpdate
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.io.settings_file import load_settings
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.results import write_results
from stereo_slam.pipeline.system import System, load_kernels
from stereo_slam.pipeline.threads import calm_threads
from stereo_slam.settings import Settings
from stereo_slam.tracking.tracker import Tracker


class _TimedMapper(Mapper):
    """Notes the longest time taken by a keyframe that closed a loop."""

    loop_correction_s: float | None = None

    def add_keyframe(self, keyframe: Keyframe) -> MapUpdate:
        loops, start = len(self.map.loops), time.perf_counter()
        update = super().add_keyframe(keyframe)
        if len(self.map.loops) > loops:
            self.loop_correction_s = max(self.loop_correction_s or 0, time.perf_counter() - start)
        return update


def measure(clip: Clip, out: Path, settings: Settings) -> None:
    """The same tracker, mapper and threads as in `stereo-slam run`."""
    camera = StereoCamera(**clip.rig["camera"])
    base_T_camera, raw_T_camera = (np.array(clip.rig[k]) for k in ("base_T_camera", "raw_T_camera"))
    with calm_threads():
        load_kernels(settings)
        mapper = _TimedMapper(settings)
        system = System(Tracker(camera, settings, base_T_camera, 0, raw_T_camera), mapper)
        timing, _ = time_frames(clip, system.process, system.finish)
    summary = write_results(out, system.log, mapper, timing=timing, report=False)
    figures = {key: summary[key] for key in ("tracked", "keyframes", "landmarks", "loops")}
    figures["map_mb"] = (out / "map.npz").stat().st_size / 1e6
    figures["loop_correction_s"] = mapper.loop_correction_s
    save_figures(out, figures | summary["timing"])


if __name__ == "__main__":
    settings = load_settings(None, ablations.apply(sys.argv[3:]))
    measure(Clip(Path(sys.argv[1])), Path(sys.argv[2]), settings)
