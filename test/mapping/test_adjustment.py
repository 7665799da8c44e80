import numpy as np
import pytest
from synthetic_keyframes import CAMERA, make_keyframes

from stereo_slam import Settings
from stereo_slam.geometry import se3
from stereo_slam.mapping.adjustment import find_outliers
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.mapping.window import slide


def build(keyframes):
    mapper = Mapper(Settings())
    return mapper, [mapper.add_keyframe(keyframe) for keyframe in keyframes]


def test_bundle_adjustment_reduces_error_against_the_truth():
    keyframes, poses, points = make_keyframes(drift=0.05, outliers=0.05)
    mapper, updates = build(keyframes)
    odometry = np.array([keyframe.odom_T_camera for keyframe in keyframes])
    before, after = (
        se3.distance_m(se3.invert(poses) @ at).mean() for at in (odometry, mapper.map.poses)
    )
    assert after < before / 10
    assert np.array_equal(mapper.map.poses[0], np.eye(4))  # the gauge

    last, update = keyframes[-1], updates[-1]
    truth = se3.transform(se3.invert(poses[-1]), points[update.landmark_ids])
    measured = last.measurements[np.isin(last.landmark_ids, update.landmark_ids)]
    by_stereo = CAMERA.unproject(measured[:, :2], measured[:, 2])
    assert np.median(abs(update.points - truth)[:, 2]) < np.median(abs(by_stereo - truth)[:, 2]) / 2


def test_outliers_are_reported_to_the_tracker():
    keyframes, poses, points = make_keyframes(6, outliers=0.1)
    last, rejected = keyframes[-1], build(keyframes)[1][-1].rejected_ids
    expected = CAMERA.project(se3.transform(se3.invert(poses[-1]), points[last.landmark_ids]))
    wrong = last.landmark_ids[abs(expected - last.measurements).max(axis=1) > 3]
    assert np.isin(wrong, rejected).mean() > 0.9
    assert len(rejected) < 1.4 * len(wrong)


def test_the_threshold_relaxes_when_over_half_would_go():
    assert find_outliers(np.array([1, 1, 1, 20, 900.0])).tolist() == [0, 0, 0, 1, 1]
    assert find_outliers(np.array([1, 20, 20, 20, 900.0])).tolist() == [0, 0, 0, 0, 1]


@pytest.mark.parametrize("offset_px", [0.0, 0.5, -0.3])
def test_the_disparity_offset_is_found(offset_px):
    mapper = build(make_keyframes(20, offset_px=offset_px)[0])[0]
    assert mapper.disparity_offset_px == pytest.approx(offset_px, rel=0.1)


@pytest.mark.parametrize(
    ("positions", "kept"),
    [
        ([0, 1, 2], [0, 1, 2]),
        ([0, 1, 2, 3], [1, 2, 3]),  # the farthest goes
        ([1, 9, 2, 3], [0, 2, 3]),  # although it is not the oldest
        ([0, 3.01, 2, 3], [0, 2, 3]),  # but one that coincides with the newest goes first
    ],
)
def test_window_overflow(positions, kept):
    poses = se3.from_vector(np.outer(positions, [0, 0, 1.0, 0, 0, 0]))
    assert slide(list(range(len(poses))), poses, 3, 0.5) == kept


def test_retired_keyframes_and_landmarks_stay_in_the_map():
    mapper = build(make_keyframes(16)[0])[0]
    assert mapper.window == list(range(6, 16))
    assert len(mapper.map.poses) == 16
    assert len(mapper.cloud()[0]) > len(mapper.cloud(active=True)[0]) > 100


def test_a_mapper_copes_with_a_late_start_gaps_and_a_new_tracker():
    keyframes, poses, _ = make_keyframes()
    restarted = make_keyframes(3, run_id=1)[0]
    mapper = build(keyframes[3::2])[0]
    assert np.allclose(mapper.map.poses, poses[3::2], atol=0.03)
    assert mapper.add_keyframe(restarted[0]).run_id == 1
    assert mapper.window == [5]


def test_the_graph_gives_the_same_result_when_it_is_rebuilt(monkeypatch):
    keyframes = make_keyframes(16, drift=0.02)[0]
    kept = build(keyframes)[0].map.poses
    monkeypatch.setattr("stereo_slam.mapping.bundle_graph._STEPS_PER_GRAPH", 1)
    assert np.allclose(build(keyframes)[0].map.poses, kept, atol=1e-6)
