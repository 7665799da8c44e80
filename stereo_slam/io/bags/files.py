"""Which files make up a bag. Each describes itself, so metadata.yaml is not needed."""

import re
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.text import read_text

_NAME = re.compile(r"(?P<stem>[^.].*?)(_(?P<part>\d+))?\.(?P<kind>mcap|db3|bag)(\.zstd|\.active)?")
_DATE = re.compile(r"\d{4}(-\d\d){5}")  # ROS 1 names each part after the time it began


def is_bag(path: Path) -> bool:
    """Whether this is a bag's file or folder."""
    return any(_NAME.fullmatch(file.name) for file in _candidates(path))


def bag_files(path: Path) -> list[Path]:
    """The parts in order. Where a part has been unpacked beside its archive, that one is taken."""
    parts: dict[tuple[str, str, int], Path] = {}
    for file in sorted(_candidates(path)):
        if name := _NAME.fullmatch(file.name):
            stem = _DATE.sub("", name["stem"]) if name["part"] else name["stem"]
            parts.setdefault((stem, name["kind"], int(name["part"] or -1)), file)
    files = [parts[key] for key in sorted(parts)]
    is_split = len({key[:2] for key in parts}) == 1 and min(parts)[2] == 0
    if len(files) > 1 and not is_split and not (files[0].parent / "metadata.yaml").exists():
        names = ", ".join(file.name for file in files[:25])
        raise StereoSlamError(f"{path} holds {len(files)} bags. Give one of: {names}.")
    return files


def missing_files(path: Path) -> list[str]:
    """The parts that the folder's metadata lists, but that are not there."""
    try:
        listed = re.findall(r"[^\s/'\"\[]+\.(?:mcap|db3)\b", read_text(path / "metadata.yaml"))
    except StereoSlamError:
        return []
    present = "/".join(file.name for file in _candidates(path))
    return sorted({name for name in listed if name not in present})


def _candidates(path: Path) -> list[Path]:
    folder = path.parent if path.name == "metadata.yaml" else path
    return [file for file in (folder.glob("*.*") if folder.is_dir() else [path]) if file.is_file()]
