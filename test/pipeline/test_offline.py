import json
import os
import signal

import numpy as np
import pytest
from slam_runs import scene

import stereo_slam
from stereo_slam.cli.main import main
from stereo_slam.pipeline.system import System
from stereo_slam.simulation import write_sequence


@pytest.fixture(scope="module")
def sequence(tmp_path_factory):
    folder = tmp_path_factory.mktemp("drive")
    write_sequence(scene(frames=20), folder)
    return folder


def test_run_writes_every_result(sequence, tmp_path, capsys):
    assert main(["run", str(sequence), "--out", str(tmp_path), "--set", "grid.enabled=true"]) == 0
    assert "Tracked 20 of 20 frames" in capsys.readouterr().out
    assert {path.name for path in tmp_path.iterdir()} == {
        *("trajectory_kitti.txt", "trajectory_tum.txt", "trajectory.png", "summary.json"),
        *("map.npz", "map.ply", "report.html", "grid.yaml", "grid.pgm"),
    }
    summary = json.loads((tmp_path / "summary.json").read_text())
    assert [summary[key] for key in ("frames", "tracked", "loops", "warnings")] == [20, 20, 0, []]
    assert summary["score"]["ate_m"] < 0.03
    poses = np.loadtxt(tmp_path / "trajectory_kitti.txt")
    assert np.allclose(poses, scene(frames=20).truth.poses[:, :3].reshape(20, 12), atol=0.06)
    header, body = (tmp_path / "map.ply").read_bytes().split(b"end_header\n", 1)
    assert f"element vertex {summary['landmarks']}\n".encode() in header
    assert len(body) == 15 * summary["landmarks"] > 5000


def test_runs_are_repeatable_to_the_bit(sequence, tmp_path):
    for name in "ab":
        stereo_slam.run(sequence, tmp_path / name, report=False)
    first, second = (np.load(tmp_path / name / "map.npz") for name in "ab")
    assert all(np.array_equal(first[name], second[name]) for name in first)
    assert len({(tmp_path / name / "trajectory_kitti.txt").read_bytes() for name in "ab"}) == 1


@pytest.mark.parametrize("number", [signal.SIGINT, signal.SIGTERM])
def test_an_interrupted_run_keeps_what_it_has(sequence, tmp_path, monkeypatch, number):
    process = System.process

    def process_and_interrupt(system, *frame):
        if len(system.log) == 7:
            os.kill(os.getpid(), number)
        return process(system, *frame)

    monkeypatch.setattr(System, "process", process_and_interrupt)
    summary = stereo_slam.run(sequence, tmp_path, report=False)
    assert summary["warnings"] == ["The run was interrupted after 8 frames."]
    assert len(np.loadtxt(tmp_path / "trajectory_kitti.txt")) == 8


def test_localising_without_a_map_is_one_message(sequence, tmp_path, capsys):
    assert main(["run", str(sequence), "--out", str(tmp_path), "--localize"]) == 2
    assert capsys.readouterr().err.count("needs a map") == 1
