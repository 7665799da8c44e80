import cv2
import numpy as np
import pytest
from slam_runs import Run, scene

from stereo_slam import Settings
from stereo_slam.simulation.sequence import CONDITIONS
from stereo_slam.tracking.methods import clique, descriptor, direct, flow
from stereo_slam.tracking.tracker import Tracker

METHODS = {"flow": flow, "descriptor": descriptor, "clique": clique, "direct": direct}


@pytest.mark.parametrize("name", METHODS)
def test_each_method_tracks_by_itself(name, monkeypatch):
    monkeypatch.setattr(METHODS[name].Estimator, "fallbacks", ())
    run = Run(scene(), range(25), {"tracking.method": name})
    assert run.tracked.all()
    assert run.errors_m.max() < 0.1


@pytest.mark.parametrize("name", METHODS)
def test_no_method_makes_sense_of_another_place(name):
    run = Run(scene(), [0, 1, 2, 3, 80, 120, 160], {"tracking.method": name})
    assert run.tracked.tolist() == [True] * 4 + [False] * 3


@pytest.mark.parametrize("condition", CONDITIONS)
@pytest.mark.slow
def test_the_default_survives(condition):
    run = Run(scene(conditions=(condition,)), range(40, 100))
    assert run.tracked.all()
    assert run.ate_m < 0.15


@pytest.mark.parametrize("name", METHODS)
@pytest.mark.slow
def test_a_lorry_that_fills_the_view_drags_no_method_along(name):
    run = Run(scene(conditions=("vehicle",)), range(136, 170), {"tracking.method": name})
    assert run.tracked.all()
    assert run.ate_m < 0.1


def test_direct_alignment_saves_frames_that_blur_would_lose(monkeypatch):
    def tracked():
        tracker = Tracker(scene().camera, Settings())
        for index in range(6):
            images = [
                cv2.blur(view, (35 if index == 5 else 1, 1)) for view in scene().render(index)
            ]
            frame = tracker.track(index * 10**8, *images)
        return frame.tracked and np.allclose(frame.odom_T_camera, scene().truth.poses[5], atol=0.1)

    assert tracked()
    monkeypatch.setattr(flow.Estimator, "fallbacks", ("descriptor",))
    assert not tracked()


def test_greedy_clique_finds_the_group_with_most_votes():
    random = np.random.default_rng(0)
    groups = random.choice(3, 120, p=[0.3, 0.5, 0.2])
    stray = np.triu(random.random((120, 120)) < 0.1)
    adjacent = (groups[:, None] == groups) | stray | stray.T
    for votes, winner in ((np.ones(120, int), 1), (np.where(groups == 2, 5, 1), 2)):
        assert np.array_equal(
            clique.greedy_clique(adjacent, votes), np.flatnonzero(groups == winner)
        )


def test_buckets_keep_the_strongest_of_each_cell():
    pixels = np.array([[5, 5], [6, 6], [7, 7], [150, 5], [5, 150.0]])
    assert sorted(clique.bucket(pixels, np.array([3, 1, 2, 0, 0.0]), 100, 2)) == [0, 2, 3, 4]
