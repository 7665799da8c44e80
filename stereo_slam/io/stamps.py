"""Stamps in text files and in file names."""

import calendar
import re
from collections.abc import Sequence
from decimal import Decimal
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.text import read_text

_DATE = re.compile(r"(\d{4})[-/](\d\d?)[-/](\d\d?)[ T]+(\d\d?):(\d\d):(\d\d(?:[.,]\d+)?)Z?")
_NUMBER = re.compile(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d{1,2})?")
_TABLE_ROW = re.compile(r'(?m)^[ "]*([1-8]?\d{1,18})[ "]*[,;\t][ "]*([^\s",;]+)')
_EPOCH_NAME = re.compile(r"(?<!\d)1\d{9}(?:[._]\d{1,9}|\d{3}|\d{6}|\d{9})(?!\d)")


def read_stamps(path: Path) -> list[int]:
    """Nanoseconds from a file with one stamp a line: seconds, or a date and time.

    Numbers too large for seconds since 1970 are its milliseconds, microseconds or nanoseconds.
    """
    stamps_ns: list[int] = []
    for number, line in enumerate(read_text(path).split("\n"), start=1):
        content = line.partition("#")[0].strip(" \t,;\"'")
        if (stamp_ns := _parse(content)) is not None:
            stamps_ns.append(stamp_ns)
        elif content and (stamps_ns or not content[0].isalpha()):  # words above are a header
            raise StereoSlamError(
                f"Line {number} of {path} is no stamp: `{content[:60]}`. "
                "Give one a line, in seconds or as 2011-09-26 13:04:32.35."
            )
    return stamps_ns


def stamp_in_name(name: str) -> int | None:
    """Nanoseconds, if the name holds a time since 1970 that is finer than seconds."""
    found = _EPOCH_NAME.search(name)
    return _parse(found[0].replace("_", ".")) if found else None


def image_stamps(paths: Sequence[Path]) -> list[int] | None:
    """Of one camera's image files: from the data.csv of EuRoC's layout, or else their names."""
    table = paths[0].parent.with_suffix(".csv") if paths else None
    rows = _TABLE_ROW.findall(read_text(table)) if table and table.is_file() else []
    listed = {name: int(stamp) for stamp, name in rows}
    stamps_ns = [listed.get(path.name, stamp_in_name(path.stem)) for path in paths]
    known = [stamp_ns for stamp_ns in stamps_ns if stamp_ns is not None]
    return known if len(set(known)) == len(paths) else None


def _parse(text: str) -> int | None:
    if date := _DATE.fullmatch(text):
        *whole, seconds = date.groups()
        try:
            value = calendar.timegm((*map(int, whole), 0)) + Decimal(seconds.replace(",", "."))
        except ValueError:
            return None
    elif _NUMBER.fullmatch(text):
        value = Decimal(text.replace(",", "."))
    else:
        return None
    for per_second in (1, 10**3, 10**6, 10**9):
        if abs(value) < 9 * 10**9 * per_second:
            return round(value * 10**9 / per_second)
    return None
