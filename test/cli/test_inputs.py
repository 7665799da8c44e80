"""Awkward inputs, all the way through `run`."""

import itertools
import json
from dataclasses import replace

import numpy as np
import pytest
import rigs
from bag_writer import write_bag

from stereo_slam.cli.main import main
from stereo_slam.geometry import se3
from stereo_slam.io.detect import open_recording
from stereo_slam.io.trajectories import read_trajectory
from stereo_slam.settings import InputSettings

FRAMES = 12


def run(source, out, *options):
    assert main(["run", str(source), "--out", str(out), "--no-report", *options]) == 0
    summary = json.loads((out / "summary.json").read_text())
    return summary, read_trajectory(out / "trajectory_kitti.txt").poses


def assert_true_motion(poses, first=0, last=FRAMES - 1):
    error = se3.invert(rigs.true_pose(last - first)) @ se3.invert(poses[0]) @ poses[-1]
    assert se3.distance_m(error) < 0.015  # of up to 0.56 m
    assert np.degrees(se3.angle_rad(error)) < 0.2


def test_a_bag_of_the_kitti_excerpt_scores_as_the_folder_does(real_data, tmp_path):
    recording = open_recording(real_data / "kitti", settings=InputSettings(first_frame=171))
    bag = write_bag(tmp_path / "bag", recording.calibration, recording.pairs())
    from_folder, folder_poses = run(
        real_data / "kitti", tmp_path / "folder", "--set", "input.first_frame=171"
    )
    from_bag, bag_poses = run(bag, tmp_path / "out")
    assert from_bag["tracked"] == from_folder["tracked"] == 30
    assert from_bag["warnings"] == from_folder["warnings"]
    assert np.allclose(bag_poses, folder_poses, rtol=0, atol=1e-6)


@pytest.mark.parametrize("name", ["SHIFTED", "DISTORTED", "FISHEYE"])
def test_differing_principal_points_and_raw_images_give_the_true_motion(tmp_path, name):
    summary, poses = run(
        rigs.write_folders(tmp_path, getattr(rigs, name), FRAMES), tmp_path / "out"
    )
    assert (summary["tracked"], summary["warnings"]) == (FRAMES, [])
    assert_true_motion(poses)


def test_rectified_images_with_a_raw_camera_info_are_not_undistorted_twice(tmp_path):
    pairs = rigs.pairs(rigs.DISTORTED, FRAMES)
    for index, pair in enumerate(pairs):
        left, right = rigs.driver_rectified(rigs.DISTORTED, index)
        pairs[index] = replace(pair, left=left, right=right)
    summary, poses = run(write_bag(tmp_path / "bag", rigs.DISTORTED, pairs), tmp_path / "out")
    rectified_T_raw = se3.compose(rigs.projections(rigs.DISTORTED)[0][0]["R"], np.zeros(3))
    assert summary["warnings"] == []
    assert_true_motion(poses @ rectified_T_raw)


def test_a_truncated_bag_is_tracked_as_far_as_it_goes(tmp_path):
    bag = write_bag(tmp_path / "bag", rigs.IDEAL, rigs.pairs(rigs.IDEAL, FRAMES))
    file = next(bag.glob("*.mcap"))
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 7 // 10])
    summary, poses = run(bag, tmp_path / "out")
    assert summary["tracked"] == 8
    assert "truncated" in summary["warnings"][0]
    assert_true_motion(poses, last=7)


def test_a_corrupt_image_costs_one_frame(tmp_path):
    image = rigs.write_folders(tmp_path, rigs.IDEAL, FRAMES) / "left" / "5.png"
    image.write_bytes(image.read_bytes()[:500])
    summary, poses = run(tmp_path, tmp_path / "out")
    assert (summary["frames"], summary["tracked"]) == (FRAMES, FRAMES - 1)
    assert "5.png" in summary["warnings"][0]
    assert_true_motion(poses)


def test_a_looping_bag_is_tracked_afresh(tmp_path):
    pairs = rigs.pairs(rigs.IDEAL, FRAMES)
    looping = itertools.chain(pairs, pairs[-1:], pairs)
    summary, poses = run(write_bag(tmp_path / "bag", rigs.IDEAL, looping), tmp_path / "out")
    assert summary["frames"] == summary["tracked"] == 2 * FRAMES
    assert any("back in time" in warning for warning in summary["warnings"])
    assert_true_motion(poses[:FRAMES])
    assert_true_motion(poses[FRAMES:])


def test_an_unwritable_output_is_refused(tmp_path, capsys):
    rigs.write_folders(tmp_path, rigs.IDEAL, 2)
    assert main(["run", str(tmp_path), "--out", str(tmp_path / "camchain.yaml" / "out")]) == 2
    assert "Cannot write" in capsys.readouterr().err


def test_swapped_cameras_give_no_trajectory(tmp_path, capsys):
    rigs.write_folders(tmp_path, rigs.DISTORTED, 2, ("right/{}.png", "left/{}.png"))
    assert main(["run", str(tmp_path), "--out", str(tmp_path / "out")]) == 2
    assert "swapped" in capsys.readouterr().err
    assert not list(tmp_path.glob("out/*"))
