import numpy as np
import pytest
import rigs
from bag_writer import open_bag, write_bag

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.detect import open_recording

PAIRS = rigs.pairs(rigs.IDEAL, 24)
KINDS = [
    *(("mcap", compression) for compression in (None, "storage", "message", "file")),
    *(("sqlite3", compression) for compression in (None, "message", "file")),
    *(("ros1", compression) for compression in (None, "lz4", "bz2")),
]


def write(folder, storage, compression=None, count=24):
    """The bag's path and the file that holds its messages."""
    path = folder / ("drive.bag" if storage == "ros1" else "drive")
    write_bag(path, rigs.IDEAL, PAIRS[:count], storage, compression)
    return path, path if storage == "ros1" else next(path.glob("drive*"))


def read_frames(recording):
    """The numbers of the frames that arrive, each of which must be intact."""
    frames = []
    for pair in recording.pairs():
        frames.append((pair.stamp_ns - rigs.START_NS) // rigs.PERIOD_NS)
        assert np.array_equal([pair.left, pair.right], rigs.views(rigs.IDEAL, frames[-1]))
    return frames


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_every_kind_of_bag_with_or_without_metadata(tmp_path, storage, compression):
    path, file = write(tmp_path, storage, compression, count=3)
    for given in (path, file, tmp_path):
        recording = open_recording(given)
        rigs.assert_same_rig(recording.calibration, rigs.IDEAL)
        assert (read_frames(recording), recording.length, recording.warnings) == ([0, 1, 2], 3, [])
        (file.parent / "metadata.yaml").unlink(missing_ok=True)


@pytest.mark.parametrize(("storage", "compression"), KINDS)
def test_a_truncated_bag_gives_all_that_is_left(tmp_path, storage, compression):
    path, file = write(tmp_path, storage, compression)
    file.write_bytes(file.read_bytes()[: file.stat().st_size * 6 // 10])
    recording = open_recording(path)
    frames = read_frames(recording)
    assert frames == list(range(len(frames)))
    assert (12 if compression == "bz2" else 13) <= len(frames) <= 14  # bz2 loses a 900 kB block
    assert "truncated" in recording.warnings[0]


def test_a_damaged_chunk_costs_only_its_own_frames(tmp_path):
    path, file = write(tmp_path, "mcap", "storage")
    content = file.read_bytes()
    second = content.index(b"\x28\xb5\x2f\xfd", len(content) // 5)
    file.write_bytes(content[:second] + bytes(100) + content[second + 100 :])
    recording = open_recording(path)
    frames = read_frames(recording)
    assert frames == sorted(set(frames))
    assert (frames[0], frames[-1]) == (0, 23)
    assert 15 <= len(frames) < 24
    assert "damaged" in recording.warnings[0]


@pytest.mark.parametrize(
    ("storage", "suffix"), [("mcap", "mcap"), ("sqlite3", "db3"), ("ros1", "bag")]
)
def test_the_parts_of_a_split_bag_are_read_in_order(tmp_path, storage, suffix):
    (tmp_path / "split").mkdir()
    for part in range(11):
        path = tmp_path / f"part{part}"
        with open_bag(path, storage) as bag:
            bag.pairs(PAIRS[part : part + 1])
            if part == 4:
                bag.infos(rigs.IDEAL)
        file = path if storage == "ros1" else next(path.glob("part*"))
        file.rename(tmp_path / "split" / f"drive_{part}.{suffix}")
    assert read_frames(open_recording(tmp_path / "split")) == list(range(11))


def test_a_missing_part_is_named(tmp_path):
    path, _ = write(tmp_path, "mcap", count=2)
    with (path / "metadata.yaml").open("a") as metadata:
        metadata.write("  - drive_1.mcap\n")
    assert "missing: drive_1.mcap" in open_recording(path).warnings[0]


def test_separate_bags_are_not_joined(tmp_path):
    for name in ("run_1.bag", "run_2.bag"):
        write_bag(tmp_path / name, rigs.IDEAL, PAIRS[:1], "ros1")
    with pytest.raises(StereoSlamError, match=r"run_1\.bag, run_2\.bag"):
        open_recording(tmp_path)


@pytest.mark.parametrize("name", ["a.mcap", "a.db3", "a.bag", "a.db3.zstd"])
@pytest.mark.parametrize(
    "start", [None, b"", b"\x89MCAP0\r\n", b"SQLite format 3\0", b"#ROSBAG V2.0\n"]
)
def test_rubbish_is_refused(tmp_path, name, start):
    rubbish = b"" if start is None else start + np.random.default_rng(0).bytes(200_000)
    (tmp_path / name).write_bytes(rubbish)
    with pytest.raises(StereoSlamError, match="no readable message"):
        open_recording(tmp_path / name)
