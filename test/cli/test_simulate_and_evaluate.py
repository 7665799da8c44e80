import json

import numpy as np
import pytest

from stereo_slam.cli.main import main
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.detect import open_recording
from stereo_slam.io.trajectories import write_kitti
from stereo_slam.simulation import CONDITIONS, SCENARIOS, simulate


def test_a_written_sequence_reads_back_and_replaces_a_longer_one(tmp_path):
    command = ["simulate", str(tmp_path), "--size", "320x120", "--seed", "3", "--condition", "gain"]
    assert main([*command, "--frames", "5"]) == main([*command, "--frames", "3"]) == 0
    simulation = simulate("drive", 3, (320, 120), 3, ["gain"])
    recording = open_recording(tmp_path)
    pairs = list(recording.pairs())
    assert [pair.stamp_ns for pair in pairs] == simulation.truth.stamps_ns.tolist()
    np.testing.assert_array_equal((pairs[2].left, pairs[2].right), simulation.render(2))
    np.testing.assert_allclose(recording.truth.poses, simulation.truth.poses, atol=1e-8)
    assert vars(Rectifier(recording.calibration).camera) == pytest.approx(vars(simulation.camera))


def test_a_real_sequence_is_never_overwritten(tmp_path, capsys):
    (tmp_path / "calib.txt").write_text("precious")
    assert main(["simulate", str(tmp_path), "--frames", "2"]) == 2
    assert "not rendered here" in capsys.readouterr().err
    assert main(["simulate", str(tmp_path / "calib.txt"), "--frames", "2"]) == 2
    assert "Cannot write" in capsys.readouterr().err
    assert (tmp_path / "calib.txt").read_text() == "precious"


def test_the_help_names_every_scenario_and_condition(capsys, monkeypatch):
    monkeypatch.setenv("COLUMNS", "300")
    with pytest.raises(SystemExit):
        main(["simulate", "--help"])
    shown = capsys.readouterr().out
    assert [name for name in (*SCENARIOS, *CONDITIONS) if name not in shown] == []


def test_eval_prints_for_people_and_for_programs(tmp_path, capsys):
    truth = np.tile(np.eye(4), (4, 1, 1))
    truth[:, 2, 3] = [0, 1, 2, 3]
    estimate = truth.copy()
    estimate[:, 0, 3] = [0.1, -0.1, -0.1, 0.1]
    write_kitti(tmp_path / "estimate", estimate)
    write_kitti(tmp_path / "truth", truth)
    command = ["eval", str(tmp_path / "estimate"), str(tmp_path / "truth")]
    assert main(command) == 0
    assert "ATE    0.1000 m" in capsys.readouterr().out
    assert main([*command, "--json"]) == 0
    assert json.loads(capsys.readouterr().out)["ate_m"] == pytest.approx(0.1)
    assert main([*command[:2], str(tmp_path / "absent")]) == 2
    assert "absent" in capsys.readouterr().err
