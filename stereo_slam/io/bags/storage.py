"""The messages of a bag: through `rosbags` where a file is sound, and salvaged where it is not."""

import mmap
import shutil
import tempfile
import weakref
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from rosbags import rosbag1, rosbag2
from rosbags.typesys import Stores, get_types_from_msg, get_typestore

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.bags import salvage
from stereo_slam.io.bags.salvage import Entry, zstd
from stereo_slam.io.bags.salvage_sqlite import scan_sqlite

_ROS1_MAGIC, _ZSTD_MAGIC = b"#ROS", b"\x28\xb5\x2f\xfd"
_SCANNERS = {_ROS1_MAGIC: salvage.scan_ros1, b"\x89MCA": salvage.scan_mcap, b"SQLi": scan_sqlite}
_TF_TYPES = ("tf2_msgs/msg/TFMessage", "tf/msg/tfMessage")


class Bag:
    """All parts of a bag as one. `types` and `counts` are by topic."""

    def __init__(self, files: list[Path], warn: Callable[[str], None]) -> None:
        self._parts = [_Part(file, warn) for file in files]
        self.types = {topic: kind for part in self._parts for topic, kind in part.types.items()}
        self.counts = sum((part.counts for part in self._parts), Counter())

    def messages(self, topics: Collection[str]) -> Iterator[tuple[str, int, Any]]:
        """Topic, time of recording and message, which is None if it cannot be decoded."""
        for part in self._parts:
            for topic, kind, recorded_ns, data in part.entries(topics):
                yield topic, recorded_ns, _deserialize(data, kind, part.magic == _ROS1_MAGIC)


class _Part:
    """One file. Its readers raise all kinds of exception on damage, so all kinds are caught."""

    def __init__(self, path: Path, warn: Callable[[str], None]) -> None:
        self._name, self._warn = path.name, warn
        self._path = self._unpack(path) if path.suffix == ".zstd" else path
        with self._path.open("rb") as file:
            self.magic = file.read(4)
        self.types: dict[str, str] = {}
        self.counts: Counter[str] = Counter()
        self._is_damaged = False
        try:
            with self._reader() as reader:
                found = [(link.topic, link.msgtype, link.msgcount) for link in reader.connections]
        except Exception:
            self._note_damage()
            tally = Counter(entry[:2] for entry in self._scan())
            found = [(topic, kind, count) for (topic, kind), count in tally.items()]
        for topic, kind, count in found:
            if count:
                self.types[topic] = kind
                self.counts[topic] += count
        log = path.with_name(f"{path.name}-wal")
        if log.exists() and log.stat().st_size:
            warn(f"The last messages are still in {log.name}; `ros2 bag reindex` recovers them.")

    def entries(self, topics: Collection[str]) -> Iterator[Entry]:
        if not any(topic in self.types for topic in topics):
            return
        given: Counter[str] = Counter()
        if not self._is_damaged:
            try:
                with self._reader() as reader:
                    wanted = [link for link in reader.connections if link.topic in topics]
                    for link, recorded_ns, data in reader.messages(wanted):
                        given[link.topic] += 1
                        yield link.topic, link.msgtype, recorded_ns, data
                return
            except Exception:
                self._note_damage()
        for entry in self._scan():
            given[entry[0]] -= 1
            if entry[0] in topics and given[entry[0]] < 0:
                yield entry

    def _reader(self) -> Any:
        return (rosbag1 if self.magic == _ROS1_MAGIC else rosbag2).Reader(self._path)

    def _scan(self) -> Iterator[Entry]:
        if self.magic in _SCANNERS:
            with (
                self._path.open("rb") as file,
                mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as content,
            ):
                yield from _SCANNERS[self.magic](content)

    def _note_damage(self) -> None:
        self._is_damaged = True
        self._warn(f"{self._name} is truncated or damaged. All that is readable in it is used.")

    def _unpack(self, path: Path) -> Path:
        folder = Path(tempfile.mkdtemp(prefix="stereo_slam_"))
        weakref.finalize(self, shutil.rmtree, folder, ignore_errors=True)
        with zstd.open(path) as packed:
            try:
                # What a damaged archive yields is a truncated bag, which is reported as such.
                with (folder / path.stem).open("wb") as file, suppress(EOFError, zstd.ZstdError):
                    shutil.copyfileobj(packed, file)
            except OSError as error:
                raise StereoSlamError(
                    f"Cannot unpack {path} into {folder}: {error.strerror}. "
                    "Set TMPDIR to a place with room for it."
                ) from None
        return folder / path.stem


def _deserialize(data: bytes, kind: str, is_ros1: bool) -> Any:
    types = _typestore(is_ros1)
    if not is_ros1 and data[:4] == _ZSTD_MAGIC:
        data = salvage.decompress(data, b"zstd")
    try:
        return (types.deserialize_ros1 if is_ros1 else types.deserialize_cdr)(data, kind)
    except Exception:
        return None


@cache
def _typestore(is_ros1: bool) -> Any:
    types = get_typestore(Stores.ROS1_NOETIC if is_ros1 else Stores.ROS2_HUMBLE)
    for kind in _TF_TYPES:
        if kind not in types.types:
            types.register(get_types_from_msg("geometry_msgs/TransformStamped[] transforms", kind))
    return types
