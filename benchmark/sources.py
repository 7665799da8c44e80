"""The sequences to measure on: recordings, folders of recordings, and rendered scenarios."""

import itertools
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from tempfile import TemporaryDirectory

from tqdm import tqdm

from benchmark.clip import Clip, Frame
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.detect import open_recording
from stereo_slam.pipeline.offline import rectified_frames
from stereo_slam.settings import Settings
from stereo_slam.simulation import SCENARIOS, Simulation, simulate


@dataclass(frozen=True, eq=False)
class Source:
    """Rectified frames, to be read once. The truth is of the raw left camera."""

    name: str
    camera: StereoCamera
    base_T_camera: Array
    raw_T_camera: Array
    truth: Trajectory | None
    length: int | None
    frames: Iterator[Frame]

    @contextmanager
    def decoded(self, most_frames: int | None = None) -> Iterator[Clip]:
        """The frames in a temporary folder, which takes a byte for each pixel."""
        rig = {
            "camera": asdict(self.camera),
            "base_T_camera": self.base_T_camera.tolist(),
            "raw_T_camera": self.raw_T_camera.tolist(),
        }
        total = min(filter(None, (most_frames, self.length)), default=None)
        frames = itertools.islice(self.frames, most_frames)
        with TemporaryDirectory(prefix="stereo_slam_benchmark_") as folder:
            try:
                shown = tqdm(frames, self.name, total, leave=False, unit="pair", disable=None)
                clip = Clip.write(Path(folder), rig, shown)
            except OSError as error:
                raise StereoSlamError(
                    f"Cannot keep the decoded frames in {folder}: {error.strerror}. "
                    "Set TMPDIR to a folder with more room."
                ) from None
            yield clip


def find_sources(name: str, settings: Settings) -> list[Source]:
    """What a path holds, or the scenario `SCENARIO[+CONDITION...]`."""
    scenario, *conditions = name.split("+")
    if scenario in SCENARIOS and not Path(name).exists():
        return [rendered(name, simulate(scenario, conditions=conditions))]
    sources = list(_recorded(Path(name), settings))
    if not sources:
        raise StereoSlamError(f"None of the recordings in {name} can be read.")
    return sources


def rendered(name: str, simulation: Simulation) -> Source:
    """The source that renders this simulation."""
    camera, truth = simulation.camera, simulation.truth
    assert truth.stamps_ns is not None
    frames = ((stamp, *simulation.render(i)) for i, stamp in enumerate(truth.stamps_ns.tolist()))
    return Source(name, camera, se3.BODY_T_OPTICAL, se3.IDENTITY, truth, len(simulation), frames)


def _recorded(path: Path, settings: Settings) -> Iterator[Source]:
    try:
        recording = open_recording(path, (), settings.input)
    except StereoSlamError as error:
        if "recordings. Give one of" not in str(error):
            raise
        for child in sorted(path.glob("[!.]*")):
            try:
                yield from _recorded(child, settings)
            except StereoSlamError as reason:
                if child.is_dir():
                    print(f"Skipped: {reason}", file=sys.stderr)
        return
    rectifier = Rectifier(recording.calibration)
    yield Source(
        recording.name,
        rectifier.camera,
        recording.base_T_camera @ rectifier.raw_T_rectified,
        rectifier.raw_T_rectified,
        recording.truth,
        recording.length,
        rectified_frames(recording, rectifier, settings),
    )
