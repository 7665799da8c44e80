import numpy as np
from synthetic_keyframes import CAMERA

from stereo_slam.geometry import se3
from stereo_slam.geometry.pnp import Matches, solve_pose

TRUTH = se3.from_vector(np.array([0.1, 0, -1.0, 0, 0.05, 0.01]))


def make_matches(seed=0, count=200):
    """Half of the points are too far for stereo to know their depth."""
    random = np.random.default_rng(seed)
    pixels = random.uniform([0, 0], [CAMERA.width, CAMERA.height], (count, 2))
    disparities = np.where(np.arange(count) % 2, random.uniform(10, 40, count), 1.0)
    seen = CAMERA.project(se3.transform(TRUTH, CAMERA.unproject(pixels, disparities)))[:, :2]
    points = CAMERA.unproject(pixels, disparities + random.normal(0, 0.15, count))
    noisy = seen + random.normal(0, 0.2, seen.shape)
    return Matches(points, np.full(count, 0.15), noisy, np.full(count, 0.2))


def error(fit):
    return se3.to_vector(fit.camera_T_reference @ se3.invert(TRUTH))


def test_finds_the_pose_among_outliers_with_no_prediction():
    matches = make_matches()
    matches.pixels[:80] += np.random.default_rng(1).uniform(10, 60, (80, 2))
    fit = solve_pose(CAMERA, matches, None)
    assert abs(error(fit)).max() < 0.005
    assert not fit.inliers[:80].any()
    assert fit.inliers[80:].mean() > 0.97


def test_covariance_matches_the_scatter():
    fits = [solve_pose(CAMERA, make_matches(seed), np.eye(4)) for seed in range(60)]
    chi2 = [error(fit) @ np.linalg.solve(fit.covariance, error(fit)) for fit in fits]
    assert 3 < np.mean(chi2) < 9  # six degrees of freedom


def test_trusted_matches_outvote_a_larger_moving_object():
    matches, static = make_matches(), np.arange(200) < 70
    matches.pixels[~static] = CAMERA.project(matches.points[~static] + [2.0, 0, 0])[:, :2]
    assert abs(error(solve_pose(CAMERA, matches, None))).max() > 0.5
    assert abs(error(solve_pose(CAMERA, matches, None, trusted=static))).max() < 0.01


def test_too_few_points_give_no_pose():
    assert solve_pose(CAMERA, make_matches(count=4), np.eye(4)) is None
