import re
from dataclasses import replace

import rigs
from bag_writer import write_bag

from stereo_slam.cli.main import main


def check(capsys, path):
    status = main(["check", str(path)])
    out, err = capsys.readouterr()
    return status, dict(re.split(r"\s{2,}", line, maxsplit=1) for line in out.splitlines()), err


def test_a_sound_bag_is_described(tmp_path, capsys):
    pairs = [replace(pair, skew_ns=5_000_000) for pair in rigs.pairs(rigs.DISTORTED, 3)]
    status, rows, _ = check(capsys, write_bag(tmp_path / "bag", rigs.DISTORTED, pairs))
    assert (status, rows["Verdict"]) == (0, "good")
    assert rows["Rate"] == "10.0 Hz, 0 gaps"
    assert rows["Stamp skew"] == "at most 5.0 ms"
    assert rows["Images"] == "320x240, raw"
    assert rows["Baseline"] == "0.1200 m"
    assert float(rows["Vertical misalignment"].split()[0]) < 0.15
    assert rows["Disparity sign"].startswith("positive")


def test_swapped_cameras_fail(tmp_path, capsys):
    rigs.write_folders(tmp_path, rigs.IDEAL, 2, ("right/{}.png", "left/{}.png"))
    status, rows, message = check(capsys, tmp_path)
    assert (status, rows["Verdict"]) == (2, "not usable")
    assert rows["Disparity sign"].startswith("negative")
    assert "swapped" in message


def test_blank_images_are_a_warning(tmp_path, capsys):
    pairs = [replace(p, left=0 * p.left, right=0 * p.right) for p in rigs.pairs(rigs.IDEAL, 2)]
    status, rows, _ = check(capsys, write_bag(tmp_path / "bag", rigs.IDEAL, pairs))
    assert (status, rows["Verdict"]) == (0, "usable, with warnings")
    assert rows["Texture"] == "corners in 0% of the view"
