"""Two folders of image files: what the data set layouts and plain folders have in common."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.images import DamagedImageError, ImageDecoder
from stereo_slam.io.pairing import LEFT, RIGHT, Pairer
from stereo_slam.io.recording import Recording, Shot
from stereo_slam.io.stamps import image_stamps, read_stamps, stamp_in_name
from stereo_slam.settings import InputSettings

_SUFFIXES = {".png", ".jpg", ".jpeg", ".pgm", ".ppm", ".bmp", ".tif", ".tiff", ".webp"}


@dataclass(frozen=True)
class _Frame:
    left: Path
    right: Path
    number: int  # from the name, so that a missing file leaves a gap
    place: int  # among the left images
    stamps_ns: tuple[int, int] | None  # where the files have their own


class ImageFiles(Recording):
    """Images paired by name. Stamps come from `times`, else the files, else the frame rate."""

    def __init__(
        self, name: str, folders: Sequence[Path], settings: InputSettings, times: Path | None = None
    ) -> None:
        super().__init__(name)
        lefts, rights = (list_images(folder) for folder in folders)
        self._count = len(lefts)
        self._frames = _pair(lefts, rights)
        if not self._frames:
            raise StereoSlamError(
                f"The {len(lefts)} images of {folders[0]} and the {len(rights)} of {folders[1]} "
                "make no pair. Give the two images of a pair the same name or number."
            )
        if lone := sorted({*lefts, *rights} - {p for f in self._frames for p in (f.left, f.right)}):
            self.warn(f"Images skipped for want of a partner: {len(lone)}, such as {lone[0]}.")
        own = [frame.stamps_ns for frame in self._frames if frame.stamps_ns]
        if own and times is None:
            self.stamps_ns, self.right_stamps_ns = (
                [pair[side] for pair in own] for side in (LEFT, RIGHT)
            )
        else:
            self.stamps_ns = self.stamps_from(times) if times else self._ticks(settings.rate_hz)
            self.right_stamps_ns = self.stamps_ns
        self._first = settings.first_frame
        self.length = max(len(self._frames) - self._first, 0)

    def rows(self, count: int) -> list[int] | None:
        """Each pair's row in a table with one row a frame, or None if it has too few."""
        numbers = [frame.number for frame in self._frames]
        if count == self._count:
            return [frame.place for frame in self._frames]
        if count == numbers[-1] and numbers[0] > 0:
            return [number - 1 for number in numbers]
        return numbers if count > numbers[-1] else None

    def stamps_from(self, path: Path) -> list[int]:
        """Each pair's stamp by a file with one a frame."""
        stamps_ns = read_stamps(path)
        if (rows := self.rows(len(stamps_ns))) is None:
            raise StereoSlamError(
                f"{path} has {len(stamps_ns)} stamps, too few for the {self._count} images up to "
                f"{self._frames[-1].left.name}. Complete it, or remove it and set `input.rate_hz`."
            )
        return [stamps_ns[row] for row in rows]

    def shots(self) -> Iterator[Shot]:
        decoder = ImageDecoder()
        for index in range(self._first, len(self._frames)):
            frame, stamp_ns = self._frames[index], self.stamps_ns[index]
            try:
                images = decoder.read(frame.left), decoder.read(frame.right)
            except DamagedImageError as error:
                yield Shot(stamp_ns, (), damage=str(error))
            else:
                yield Shot(stamp_ns, images, self.right_stamps_ns[index] - stamp_ns)

    def _ticks(self, rate_hz: float) -> list[int]:
        numbers = [frame.number for frame in self._frames]
        steps = sorted(after - before for before, after in pairwise(numbers))
        step = steps[(len(steps) - 1) // 2] if steps else 1
        return [round((number - numbers[0]) / step / rate_hz * 1e9) for number in numbers]


def list_images(folder: Path) -> list[Path]:
    """The image files in natural order, in which 2 comes before 10."""
    try:
        paths = [path for path in folder.iterdir() if path.suffix.lower() in _SUFFIXES]
    except OSError as error:
        raise StereoSlamError(f"Cannot read {folder}: {error.strerror}. Check it.") from None
    return sorted((path for path in paths if not path.name.startswith(".")), key=_natural_key)


def _natural_key(path: Path) -> tuple[int, list[int | str]]:
    parts = re.split(r"(\d+)", path.stem)
    return stamp_in_name(path.stem) or 0, [int(p) if i % 2 else p for i, p in enumerate(parts)]


def _pair(lefts: list[Path], rights: list[Path]) -> list[_Frame]:
    left_keys, right_keys = _keys(lefts), _keys(rights)
    partners = {key: place for place, key in enumerate(right_keys)}
    places = {place: partners[key] for place, key in enumerate(left_keys) if key in partners}
    left_ns, right_ns = image_stamps(lefts), image_stamps(rights)
    if left_ns and right_ns and len(places) < min(len(lefts), len(rights)):
        pairer: Pairer[int] = Pairer()
        events = [(stamp, LEFT, place) for place, stamp in enumerate(left_ns)]
        events += [(stamp, RIGHT, place) for place, stamp in enumerate(right_ns)]
        pairs = [pair for stamp, side, at in sorted(events) for pair in pairer.add(side, stamp, at)]
        places = {left: right for _, left, right in pairs}
    numbered = left_ns is None and all(len(key) == 1 and key[0].isdigit() for key in left_keys)
    numbers = [int(key[0]) for key in left_keys] if numbered else []
    if not numbers or numbers != sorted(numbers):
        numbers = list(range(len(lefts)))
    return [
        _Frame(
            lefts[left],
            rights[right],
            numbers[left],
            left,
            (left_ns[left], right_ns[right]) if left_ns and right_ns else None,
        )
        for left, right in places.items()
    ]


def _keys(paths: list[Path]) -> list[tuple[str, ...]]:
    """What tells each file from the others of its folder: `cam1_007` is known by its 7."""
    numbers = [[str(int(digits)) for digits in re.findall(r"\d+", path.stem)] for path in paths]
    if len({len(row) for row in numbers}) == 1:
        columns = list(zip(*numbers, strict=True))
        varying = [column for column in columns if len(set(column)) > 1] or columns[-1:]
        keys = list(zip(*varying, strict=True))
        if len(set(keys)) == len(paths):
            return keys
    names = [re.sub("(?i)left|right", "", path.stem) for path in paths]
    keys = [tuple(row) for row in numbers]
    return keys if len(set(keys)) == len(paths) else [(name,) for name in names]
