import tracemalloc
from dataclasses import replace

import numpy as np
import pytest
from slam_runs import BLANK, Run, scene

from stereo_slam import Settings, StereoSlamError
from stereo_slam.exchange import MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.tracking.result import State
from stereo_slam.tracking.tracker import Tracker


def test_states_through_a_covered_lens():
    run = Run(scene(), [BLANK] * 2 + [*range(10)] + [BLANK] * 15 + [*range(25, 35)])
    expected = [State.INITIALIZING] * 2 + [State.TRACKING] * 19 + [State.LOST] * 6
    assert [frame.state for frame in run.frames] == expected + [State.TRACKING] * 10
    assert run.tracked.tolist() == [False] * 2 + [True] * 10 + [False] * 15 + [True] * 10
    for frame in run.frames:
        assert (np.diag(frame.pose_covariance) > 1e3).all() != frame.tracked
        assert frame.tracked or frame.keyframe is None
    steps_m = se3.distance_m(se3.invert(run.odometry[:-1]) @ run.odometry[1:])
    assert steps_m.max() < 1.2  # odom never jumps
    assert {frame.keyframe.segment for frame in run.frames if frame.keyframe} == {0, 1}


def test_a_short_gap_is_bridged():
    run = Run(scene(), [*range(8), BLANK, BLANK, BLANK, *range(11, 16)])
    assert run.tracked[11:].all()
    assert run.errors_m[-1] < 0.05


def test_twist_is_the_true_velocity():
    run = Run(scene(), range(6))
    velocity = 10 * se3.to_vector(se3.invert(run.truth[4]) @ run.truth[5])
    assert np.allclose(run.frames[5].twist, velocity, atol=0.1)


@pytest.mark.parametrize("axis", [3, 4, 5])
@pytest.mark.parametrize("sign", [1, -1])
def test_turning_about_any_axis_either_way_makes_a_keyframe(axis, sign):
    tracker = Tracker(scene().camera, Settings())
    for step in range(5):
        pose = se3.from_vector(np.eye(6)[axis] * sign * np.radians(3) * step)
        frame = tracker.track(step * 10**8, *scene().render_at(pose, step))
    assert frame.keyframe_id >= 1
    assert np.allclose(frame.odom_T_camera, pose, atol=0.02)


@pytest.mark.slow
def test_a_still_camera_neither_drifts_nor_grows():
    simulation = scene(size=(160, 120))
    images = [simulation.render_at(np.eye(4), noise) for noise in range(20)]
    tracker = Tracker(simulation.camera, Settings())
    for step in range(2000):
        if step == 1800:
            tracemalloc.start()
        frame = tracker.track(step * 10**8, *images[step % 20])
        assert frame.tracked
        assert frame.keyframe_id == 0
    held_bytes = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    assert se3.distance_m(frame.odom_T_camera) < 0.02
    assert held_bytes < 500_000


def test_updates_reach_the_landmarks_unless_they_are_for_another_run():
    def inliers_after(run_id):
        tracker = Tracker(scene().camera, Settings(), run_id=7)
        ids = tracker.track(0, *scene().render(0)).keyframe.landmark_ids
        update = MapUpdate(7, 0, 0.25, ids[:0], np.zeros((0, 3)), ids[::2])
        tracker.apply(replace(update, run_id=run_id))
        return len(tracker.track(10**8, *scene().render(0)).pixels), tracker.disparity_offset_px

    (fewer, offset), (usual, no_offset) = inliers_after(7), inliers_after(8)
    assert fewer == pytest.approx(usual / 2, abs=5)
    assert (offset, no_offset) == (0.25, 0.0)


def test_images_of_the_wrong_size_are_refused():
    image = np.zeros((50, 60), np.uint8)
    with pytest.raises(StereoSlamError, match=r"\(50, 60\)"):
        Tracker(scene().camera, Settings()).track(0, image, image)
