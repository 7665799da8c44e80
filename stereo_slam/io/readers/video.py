"""A video with both views side by side, or one video for each camera."""

import re
from collections.abc import Iterator, Sequence
from pathlib import Path

import cv2

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.io.calibration import find_calibration, load_calibration
from stereo_slam.io.recording import Recording, Shot
from stereo_slam.settings import InputSettings

_SUFFIXES = {".mp4", ".m4v", ".mov", ".avi", ".mkv", ".webm"}


def is_video(path: Path) -> bool:
    """Whether this is a video, or a folder with one."""
    return bool(_videos(path))


class Video(Recording):
    """Two videos are named alike but for `left` and `right`, and are paired frame by frame."""

    def __init__(self, path: Path, files: Sequence[Path], settings: InputSettings) -> None:
        super().__init__(path.stem)
        self._settings, self._paths = settings, _videos(path)
        if len(self._paths) > 1 and self._paths != _both_sides(self._paths[0]):
            names = ", ".join(video.name for video in self._paths[:25])
            raise StereoSlamError(f"{path} holds several videos. Give one of: {names}.")
        counts = [int(_open(video).get(cv2.CAP_PROP_FRAME_COUNT)) for video in self._paths]
        self._count = min(counts)
        if len(set(counts)) > 1:
            self.warn(
                f"The videos have {counts[0]} and {counts[1]} frames, so they may be out of step."
            )
        self.length = max(self._count - settings.first_frame, 0) if self._count > 0 else None
        self.calibration = load_calibration(files or find_calibration([self._paths[0].parent]))

    def shots(self) -> Iterator[Shot]:
        count = 0
        for count, views in enumerate(zip(*map(self._frames, self._paths), strict=False), start=1):
            if count > self._settings.first_frame:
                yield Shot(views[0][0], tuple(image for _, image in views))
        if count < self._count - 1:  # some containers only estimate the count
            self.warn(f"The video is truncated: {count} of {self._count} frames are readable.")

    def _frames(self, path: Path) -> Iterator[tuple[int, Array]]:
        capture = _open(path)
        rate_hz = capture.get(cv2.CAP_PROP_FPS)
        period_ns = round(1e9 / (rate_hz if 0 < rate_hz < 1000 else self._settings.rate_hz))
        stamp_ns = -period_ns
        while (frame := capture.read()[1]) is not None:
            stated_ns = round(capture.get(cv2.CAP_PROP_POS_MSEC) * 1e6)
            stamp_ns = stated_ns if stated_ns > stamp_ns else stamp_ns + period_ns
            yield stamp_ns, cv2.cvtColor(frame, cv2.COLOR_BGR2GRAY)


def _open(path: Path) -> cv2.VideoCapture:
    capture = cv2.VideoCapture(str(path))
    if not capture.isOpened():
        raise StereoSlamError(
            f"{path} is damaged, or in a codec that OpenCV lacks. Convert it with ffmpeg."
        )
    return capture


def _videos(path: Path) -> list[Path]:
    if path.is_dir():
        return sorted(file for file in path.glob("[!.]*") if file.suffix.lower() in _SUFFIXES)
    return _both_sides(path) if path.suffix.lower() in _SUFFIXES else []


def _both_sides(path: Path) -> list[Path]:
    for words in (("left", "right"), ("Left", "Right")):
        sides = [path.with_name(re.sub("|".join(words), word, path.name)) for word in words]
        if sides[0] != sides[1] and all(side.exists() for side in sides):
            return sides
    return [path]
