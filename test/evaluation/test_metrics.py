import numpy as np
import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.evaluation.metrics import score
from stereo_slam.geometry import se3
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.trajectories import read_trajectory, write_kitti, write_tum

START_NS = 1_403_636_584_603_560_123


def helix(seconds):
    zero = np.zeros_like(seconds)
    vectors = np.c_[np.cos(seconds) * 9, np.sin(seconds) * 9, seconds, zero, zero, seconds]
    return Trajectory(se3.from_vector(vectors), START_NS + np.round(seconds * 1e9).astype(int))


@pytest.mark.parametrize(
    ("name", "expected"),
    [("ORB", (1.3034, 0.6997, 0.2533)), ("SPTAM", (3.7385, 1.4870, 0.5577))],
)
def test_known_scores_on_kitti_00(real_data, name, expected):
    figures = score(
        read_trajectory(real_data / f"trajectories/KITTI_00_{name}.txt"),
        read_trajectory(real_data / "kitti/poses/00.txt"),
    )
    found = [figures[key] for key in ("ate_m", "drift_percent", "drift_deg_per_100m")]
    assert found == pytest.approx(expected, abs=5e-5)


@pytest.mark.parametrize("kind", ["kitti", "tum"])
def test_evo_loads_our_files_and_gives_our_scores(tmp_path, kind):
    evo_metrics, sync, file_interface = (
        pytest.importorskip(f"evo.{name}", reason="evo is not installed")
        for name in ("core.metrics", "core.sync", "tools.file_interface")
    )
    truth = helix(np.arange(200) / 10)
    noise = se3.from_vector(np.random.default_rng(0).normal(0, 0.03, (200, 6)))
    moved = se3.from_vector(np.array([5, 1, 2, 0.3, 0.2, 1])) @ truth.poses @ noise
    paths = tmp_path / "estimate.txt", tmp_path / "truth.txt"
    for path, poses in zip(paths, (moved, truth.poses), strict=True):
        if kind == "kitti":
            write_kitti(path, poses)
        else:
            write_tum(path, Trajectory(poses, truth.stamps_ns))
    if kind == "kitti":
        estimate, reference = map(file_interface.read_kitti_poses_file, paths)
    else:
        estimate, reference = sync.associate_trajectories(
            *map(file_interface.read_tum_trajectory_file, paths)
        )
    assert estimate.check()[0]
    estimate.align(reference)
    ours, relation = score(*map(read_trajectory, paths)), evo_metrics.PoseRelation
    for key, metric in {
        "ate_m": evo_metrics.APE(relation.translation_part),
        "rpe_m": evo_metrics.RPE(relation.translation_part),
        "rpe_deg": evo_metrics.RPE(relation.rotation_angle_deg),
    }.items():
        metric.process_data((reference, estimate))
        assert ours[key] == pytest.approx(metric.get_all_statistics()["rmse"], rel=1e-6)


def test_a_scale_error_is_not_aligned_away():
    truth = se3.from_vector(np.outer(np.arange(400) + 0.0, [1.001, 0, 0, 0, 0, 0]))
    long = se3.compose(truth[:, :3, :3], truth[:, :3, 3] * 1.02)
    figures = score(Trajectory(long), Trajectory(truth))
    assert figures["drift_percent"] == pytest.approx(2, abs=0.01)
    assert figures["ate_m"] == pytest.approx(0.02 * truth[:, 0, 3].std())


def test_truth_is_interpolated_but_not_across_gaps_or_past_its_ends():
    seconds = np.arange(100, 500) / 100
    truth = helix(seconds[(seconds <= 2) | (seconds >= 3)])
    figures = score(helix(np.arange(60) / 10 + 0.004), truth)
    assert figures["poses"] == 30
    assert figures["ate_m"] < 2e-4
    assert "drift_percent" not in figures


def test_one_pose_can_be_scored():
    assert score(helix(np.ones(1)), helix(np.ones(1)))["ate_m"] == pytest.approx(0, abs=1e-9)


@pytest.mark.parametrize(
    ("estimate", "truth", "cause"),
    [
        (helix(np.arange(5.0)), helix(np.arange(50.0, 60)), "share no time"),
        (helix(np.arange(5.0)), Trajectory(helix(np.arange(9.0)).poses), "Only one"),
        (Trajectory(np.zeros((9, 4, 4))), Trajectory(np.zeros((5, 4, 4))), "estimate first"),
        (Trajectory(np.zeros((0, 4, 4))), helix(np.arange(5.0)), "without poses"),
    ],
)
def test_trajectories_that_cannot_be_matched_are_refused(estimate, truth, cause):
    with pytest.raises(StereoSlamError, match=cause):
        score(estimate, truth)
