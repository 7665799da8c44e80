import json
import os
from pathlib import Path

import numpy as np
import pytest

from benchmark.__main__ import main
from benchmark.runs import check_peer, median
from benchmark.sources import find_sources, rendered
from benchmark.tables import PEER, describe
from benchmark.vocabulary import train_vocabulary
from stereo_slam.errors import StereoSlamError
from stereo_slam.settings import Settings
from stereo_slam.simulation import simulate, write_sequence


def test_the_product_is_measured_in_a_process_of_its_own(tmp_path, capsys):
    ballast = np.ones(100_000_000)  # 800 MB of the parent's, which must not be counted
    assert main(["drive+gain", "--frames", "8", "--json", str(tmp_path / "all.json")]) == 0
    figures = json.loads((tmp_path / "all.json").read_text())["drive+gain"]["stereo_slam"]
    assert 0 < figures["ate_m"] < 0.05
    assert 50 < figures["peak_mb"] < ballast.nbytes / 1e6
    assert 0 < figures["latency_median_ms"] <= figures["latency_p99_ms"]
    assert "| drive+gain | stereo_slam | 8/8 |" in capsys.readouterr().out


def test_the_peer_is_scored_against_the_same_truth(tmp_path):
    python = os.environ.get("STEREO_SLAM_ORBSLAM3")
    if not python:
        pytest.skip("set STEREO_SLAM_ORBSLAM3 to a Python that has pyorbslam3")
    path = tmp_path / "all.json"
    main(["drive", "--frames", "10", "--runs", "1", "--orbslam3", python, "--json", str(path)])
    figures = json.loads(path.read_text())["drive"][PEER]
    assert figures["poses"] == figures["tracked"] == 10
    assert figures["ate_m"] < 0.1


def test_a_download_gives_each_of_its_sequences(tmp_path):
    for name in ("00", "01"):
        write_sequence(simulate(frames=3, size=(160, 64)), tmp_path / "dataset/sequences" / name)
    sources = find_sources(str(tmp_path), Settings())
    assert [source.name for source in sources] == ["00", "01"]
    with sources[1].decoded(most_frames=2) as clip:
        stamp_ns, *images = list(clip.frames())[-1]
    assert stamp_ns == 10**8
    np.testing.assert_array_equal(images, simulate(frames=3, size=(160, 64)).render(1))


def test_the_vocabulary_is_a_tree_whose_leaves_are_its_words(tmp_path):
    with rendered("drive", simulate(frames=2)).decoded() as clip:
        train_vocabulary(clip, tmp_path / "words.txt")
    nodes = np.loadtxt(tmp_path / "words.txt", skiprows=1)
    numbers = np.arange(1, len(nodes) + 1)
    assert nodes.shape[1] == 35
    assert (nodes[:, 0] < numbers).all()
    np.testing.assert_array_equal(nodes[:, 1] == 1, ~np.isin(numbers, nodes[:, 0]))


def test_tables_give_ratios_and_hide_neither_crashes_nor_lost_frames():
    def run(ate_m, tracked=9):
        return {"frames": 9, "tracked": tracked, "ate_m": ate_m, "stage_ms": {"flow": ate_m}}

    def systems(ate_m, peer_runs):
        return {"a": median([run(ate_m)]), "b": median([run(2.0, 7)]), PEER: median(peer_runs)}

    text = describe(
        {
            "00": systems(1.0, [run(1.0), run(2.0), run(9.0)]),
            "01": systems(1.0, [run(8.0), {}]),
            "02": systems(1.0, [{}]),
        }
    )
    assert "| 00 | 0.500 |" in text
    assert "| Geometric mean | 0.250 (of 2) |" in text
    assert "| 01 | 1.00 | 2.00 (7/9) | 8.00 (9/9; 1 of 2 runs crashed) |" in text


def test_mistakes_are_refused_before_any_run():
    with pytest.raises(StereoSlamError, match="cannot be `drect`"):
        main(["drive", "--compare", "tracking.method=flow,drect"])
    with pytest.raises(StereoSlamError, match="does not exist"):
        main(["drive", "no/such/folder"])
    with pytest.raises(StereoSlamError, match="cannot import pyorbslam3"):
        check_peer(Path("no/such/python"), None)
