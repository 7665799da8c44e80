"""A rendered stereo sequence: any frame, in any order, always the same for one seed."""

import zlib
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.simulation import sensor
from stereo_slam.simulation.renderer import Renderer, View
from stereo_slam.simulation.scenarios import SCENARIOS, Scenario
from stereo_slam.simulation.scene import Scene, draw_seed
from stereo_slam.simulation.street import lorry

CONDITIONS = ("vehicle", "blur", "weak-texture", "exposure", "gain")

_FOCAL_PER_WIDTH = 0.58  # 82 degrees across, like KITTI's cameras
_SIDE_LIMITS_PX = (32, 4096)
_MOST_FRAMES = 100_000
_OPEN_SHUTTER_S = np.linspace(-0.02, 0.02, 11)  # the instants that a blurred image is made of
_WEAK_CONTRAST = 0.12
_EXPOSURE_GAINS = (1.0, 1.7, 0.8, 0.4, 0.9, 1.9, 1.1, 0.55)
_EXPOSURE_FRAMES = 12
_UNEQUAL_RIGHT_GAIN = 0.7


@dataclass(frozen=True)
class _Options:
    frames: int
    size: tuple[int, int]
    seed: int
    conditions: frozenset[str]
    disparity_offset_px: float


class Simulation:
    """Made by `simulate`. Poses are of the left camera, seen from the first one ("map")."""

    def __init__(self, scenario: Scenario, options: _Options) -> None:
        self._options, rig = options, scenario.rig
        width, height = options.size
        focal, cx, cy = _FOCAL_PER_WIDTH * width, (width - 1) / 2, (height - 1) / 2
        self.camera = StereoCamera(focal, focal, cx, cy, rig.baseline_m, width, height)
        self._right_camera = replace(self.camera, cx=cx + options.disparity_offset_px)
        self._left_T_right = se3.compose(np.eye(3), np.array([rig.baseline_m, 0, 0]))

        stamps_ns = np.arange(options.frames, dtype=np.int64) * (10**9 // rig.rate_hz)
        self._seconds = stamps_ns / 1e9
        self.scene, self._motion = scenario.build(options.seed, self._seconds[-1])
        world_T_cameras = self._motion.poses(self._seconds)
        self.world_T_map = world_T_cameras[0]
        self.truth = Trajectory(se3.invert(self.world_T_map) @ world_T_cameras, stamps_ns)
        self._renderer = Renderer(_WEAK_CONTRAST if "weak-texture" in options.conditions else 1.0)

    def __len__(self) -> int:
        return self._options.frames

    def render(self, index: int) -> tuple[Array, Array]:
        """The left and right images of a frame, as mono uint8."""
        is_blurred = "blur" in self._options.conditions
        seconds = self._seconds[index] + (_OPEN_SHUTTER_S if is_blurred else np.zeros(1))
        return self._expose(self._motion.poses(seconds), seconds, index % len(self))

    def render_at(self, map_T_camera: Array, index: int = 0) -> tuple[Array, Array]:
        """The images from any pose, without blur. The index sets noise, exposure and traffic."""
        second = index * self._seconds[1]
        return self._expose((self.world_T_map @ map_T_camera)[None], np.array([second]), index)

    def depths_m(self, index: int) -> Array:
        """The true depth of each pixel of the left image; infinite for the sky."""
        world_T_camera = self.world_T_map @ self.truth.poses[index]
        return View(self._scenes(self._seconds[index]), self.camera, world_T_camera).depths_m

    def _scenes(self, second: float) -> list[Scene]:
        if "vehicle" not in self._options.conditions:
            return [self.scene]
        return [self.scene, Scene([lorry(self._motion, second, self._options.seed)])]

    def _expose(self, world_T_cameras: Array, seconds: Array, index: int) -> tuple[Array, Array]:
        left, right = np.zeros((2, self.camera.height, self.camera.width), np.float32)
        for pose, second in zip(world_T_cameras, seconds, strict=True):
            scenes = self._scenes(second)
            left += self._renderer.draw(View(scenes, self.camera, pose))
            right += self._renderer.draw(
                View(scenes, self._right_camera, pose @ self._left_T_right)
            )
        gain = 1 / len(seconds)
        if "exposure" in self._options.conditions:
            gain *= _EXPOSURE_GAINS[index // _EXPOSURE_FRAMES % len(_EXPOSURE_GAINS)]
        right_gain = gain * (_UNEQUAL_RIGHT_GAIN if "gain" in self._options.conditions else 1)
        random = np.random.default_rng([self._options.seed, index])
        return (
            sensor.record(left, gain, draw_seed(random)),
            sensor.record(right, right_gain, draw_seed(random)),
        )


def simulate(
    scenario: str = "drive",
    frames: int | None = None,
    size: tuple[int, int] | None = None,
    seed: int = 0,
    conditions: Collection[str] = (),
    disparity_offset_px: float = 0.0,
) -> Simulation:
    """One of `SCENARIOS`, under any of `CONDITIONS`. `size` is width and height.

    Fewer frames give the start of the same sequence, except that `ring` shrinks to fit.
    `disparity_offset_px` is what has to be added to a measured disparity to give the true one.
    """
    if scenario not in SCENARIOS:
        raise StereoSlamError(f"There is no scenario `{scenario}`. Choose: {', '.join(SCENARIOS)}.")
    chosen = SCENARIOS[scenario]
    frames, size = chosen.frames if frames is None else frames, size or chosen.rig.size
    for unknown in set(conditions) - set(CONDITIONS):
        raise StereoSlamError(
            f"There is no condition `{unknown}`. Choose: {', '.join(CONDITIONS)}."
        )
    if "vehicle" in conditions and not chosen.has_road:
        raise StereoSlamError(f"`{scenario}` has no road for a vehicle. Choose another scenario.")
    if not 2 <= frames <= _MOST_FRAMES:
        raise StereoSlamError(f"Cannot render {frames} frames. Ask for 2 to {_MOST_FRAMES}.")
    least, most = _SIDE_LIMITS_PX
    if min(size) < least or max(size) > most:
        raise StereoSlamError(
            f"Cannot render {size[0]}x{size[1]} images. Give sides of {least} to {most} pixels."
        )
    if seed < 0:
        raise StereoSlamError(f"The seed cannot be {seed}. Give 0 or more.")
    seed = (seed << 32) + zlib.crc32(scenario.encode())  # no two scenarios share a house
    options = _Options(frames, size, seed, frozenset(conditions), disparity_offset_px)
    return Simulation(chosen, options)
