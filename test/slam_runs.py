"""Runs tracker and mapper on rendered frames, in any order."""

from functools import lru_cache

import numpy as np

from stereo_slam.evaluation.metrics import score
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline.system import System
from stereo_slam.pipeline.threads import calm_threads
from stereo_slam.settings import Settings
from stereo_slam.simulation import simulate
from stereo_slam.tracking.tracker import Tracker

BLANK = None  # in place of a frame's index: the lens is covered


@lru_cache(maxsize=2)
def scene(scenario="drive", **options):
    """A simulation that renders each frame only once."""
    simulation = simulate(scenario, **options)
    simulation.render = lru_cache(maxsize=None)(simulation.render)
    return simulation


class Run:
    """`frames` are the tracker's results; `poses` the final ones, beside `truth`."""

    def __init__(self, simulation, indices, settings=(), prior=None, localize=False):
        settings = Settings().updated(dict(settings))
        self.tracker = Tracker(simulation.camera, settings)
        self.mapper = Mapper(settings, prior, localize)
        system = System(self.tracker, self.mapper)
        period_ns = int(simulation.truth.stamps_ns[1])
        black = np.zeros_like(simulation.render(0))
        with calm_threads():
            self.frames = [
                system.process(step * period_ns, *(black if at is BLANK else simulation.render(at)))
                for step, at in enumerate(indices)
            ]
            system.finish()
        self.log = system.log
        self.tracked = np.array([frame.tracked for frame in self.frames])
        self.odometry = np.array([frame.odom_T_camera for frame in self.frames])
        self.poses = system.log.map_T_cameras(self.mapper)
        self.truth = simulation.truth.poses[[index or 0 for index in indices]]

    @property
    def ate_m(self):
        estimate, truth = self.poses[self.tracked], self.truth[self.tracked]
        return score(Trajectory(estimate), Trajectory(truth))["ate_m"]

    @property
    def errors_m(self):
        """Of each frame, with no alignment."""
        return np.linalg.norm(self.poses[:, :3, 3] - self.truth[:, :3, 3], axis=1)
