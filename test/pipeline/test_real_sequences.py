"""Accuracy on real images. The figures that these limits guard are in docs/benchmark.md."""

import numpy as np
import pytest

from stereo_slam import Settings, run


def positions(folder):
    return np.loadtxt(folder / "trajectory_kitti.txt")[:, 3::4]


@pytest.fixture(scope="module")
def kitti(real_data):
    return real_data / "kitti" / "sequences" / "00"


@pytest.fixture(scope="module")
def mapped(kitti, tmp_path_factory):
    folder = tmp_path_factory.mktemp("kitti")
    return folder, run(kitti, folder, report=False)


def test_kitti_beats_orb_slam3(mapped):
    summary = mapped[1]
    assert (summary["tracked"], summary["loops"], summary["warnings"]) == (201, 0, [])
    assert summary["score"]["ate_m"] < 0.9 * 0.36


@pytest.mark.parametrize(
    "name_value", ["tracking.method=descriptor", "tracking.method=clique", "tracking.method=direct"]
)
@pytest.mark.slow
def test_kitti_by_the_other_methods(kitti, tmp_path, name_value):
    settings = Settings().updated(dict([name_value.split("=")]))
    summary = run(kitti, tmp_path, settings=settings, report=False)
    assert summary["tracked"] == 201
    assert summary["score"]["ate_m"] < 0.45


def test_localises_in_the_kitti_map_from_the_middle(kitti, mapped, tmp_path):
    settings = Settings().updated({"input.first_frame": 100})
    map_file = mapped[0] / "map.npz"
    summary = run(
        kitti, tmp_path, settings=settings, map_file=map_file, localize=True, report=False
    )
    assert summary["warnings"] == []
    assert np.linalg.norm(positions(tmp_path) - positions(mapped[0])[100:], axis=1).max() < 0.1


def test_the_library_loop_is_closed(real_data, tmp_path):
    library = real_data / "library"
    summary = run(library, tmp_path, calibration=[library / "camchain.yaml"], report=False)
    assert summary["tracked"] == 346
    assert summary["loops"] >= 1
    assert np.linalg.norm(positions(tmp_path)[340] - positions(tmp_path)[5]) < 0.12
