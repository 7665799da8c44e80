import zipfile
from pathlib import Path

import numpy as np
import pytest
from slam_runs import Run, scene

from stereo_slam import Settings, StereoSlamError
from stereo_slam.mapping.map import SCHEMAS
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.pipeline import map_file
from stereo_slam.pipeline.map_file import load_map, save_map

# The first ten frames of the rendered drive. Every release must open it; never write it anew.
VERSION_1 = Path(__file__).with_name("map_version_1.npz")


def test_a_version_1_map_opens_whole_and_can_be_used():
    map_, stored = load_map(VERSION_1), np.load(VERSION_1)
    for name in (name for name in stored if "." in name):
        table, column = name.split(".")
        assert len(stored[name])
        assert np.array_equal(getattr(map_, table)[column], stored[name])
    assert Mapper(Settings(), map_).grid().cells.any()
    assert Run(scene(), range(4, 9), prior=map_, localize=True).errors_m.max() < 0.1


def test_saving_keeps_everything(tmp_path):
    map_ = load_map(VERSION_1)
    map_.origin_T_map = map_.poses[1]
    save_map(map_, tmp_path / "map.npz")
    again = load_map(tmp_path / "map.npz")
    assert np.array_equal(again.origin_T_map, map_.poses[1])
    for table, schema in SCHEMAS.items():
        for column in schema:
            assert np.array_equal(getattr(again, table)[column], getattr(map_, table)[column])


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("version", lambda _: np.array(2), "version 2.*Upgrade"),
        ("format", lambda _: np.array("holiday photos"), "not a stereo_slam map"),
        ("keyframes.pose", lambda poses: poses * 2, "damaged"),
        ("keyframes.pose", lambda poses: poses.astype(object), "damaged"),  # a pickle
        ("landmarks.point", lambda points: points * np.nan, "landmarks.point"),
        ("landmarks.fused_into", lambda into: into[::-1], "fused_into"),
        ("observations.landmark", lambda rows: rows + 10**6, "observations.landmark"),
        ("observations.valid", lambda valid: valid[1:], "observations"),
    ],
)
def test_a_changed_map_is_refused(tmp_path, name, change, message):
    arrays = dict(np.load(VERSION_1))
    np.savez(tmp_path / "map.npz", **arrays | {name: change(arrays[name])})
    with pytest.raises(StereoSlamError, match=message):
        load_map(tmp_path / "map.npz")


@pytest.mark.parametrize(
    ("content", "message"),
    [(VERSION_1.read_bytes()[:9000], "truncated"), (b"", "truncated"), (b"ply\n", "not a stereo")],
    ids=["cut", "empty", "foreign"],
)
def test_other_files_are_refused(tmp_path, content, message):
    (tmp_path / "map.npz").write_bytes(content)
    with pytest.raises(StereoSlamError, match=message):
        load_map(tmp_path / "map.npz")


def test_a_missing_map_is_named(tmp_path):
    with pytest.raises(StereoSlamError, match=r"Cannot read .*none\.npz"):
        load_map(tmp_path / "none.npz")


def test_an_oversized_map_is_refused_before_it_is_unpacked(tmp_path, monkeypatch):
    monkeypatch.setattr(map_file, "MAX_BYTES", 10**6)
    with zipfile.ZipFile(tmp_path / "map.npz", "w", zipfile.ZIP_DEFLATED) as archive:
        archive.writestr("format.npy", bytes(2 * 10**6))
    with pytest.raises(StereoSlamError, match="over the limit"):
        load_map(tmp_path / "map.npz")
