"""Opens a recording of whichever kind."""

import itertools
import os
from collections.abc import Callable, Sequence
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.bags.files import is_bag
from stereo_slam.io.calibration import fit_calibration
from stereo_slam.io.readers import folders, kitti, video
from stereo_slam.io.recording import Recording
from stereo_slam.settings import InputSettings

_Opener = Callable[[Path, Sequence[Path], InputSettings], Recording]

_SEARCH_DEPTH = 3
_SEARCH_FOLDERS = 500
_DAMAGED_AT_START = 100
_DEFAULTS = InputSettings()


def open_recording(
    path: Path, calibration_files: Sequence[Path] = (), settings: InputSettings = _DEFAULTS
) -> Recording:
    """The recording at `path`, or the only one in the folders below it."""
    try:
        path, opener = _find(Path(os.path.abspath(path)))  # noqa: PTH100 (links keep their names)
        recording = opener(path, calibration_files, settings)
    except OSError as error:
        raise StereoSlamError(f"Cannot read {error.filename or path}: {error.strerror}.") from None
    _fit_to_images(recording, settings)
    return recording


def _find(path: Path) -> tuple[Path, _Opener]:
    if not path.exists():
        raise StereoSlamError(f"{path} does not exist. Check the path.")
    level = [path]
    for _ in range(_SEARCH_DEPTH + 1):
        found = [(place, opener) for place in level if (opener := _opener(place)) is not None]
        if len(found) == 1:
            return found[0]
        if found:
            names = ", ".join(str(place.relative_to(path)) for place, _ in found[:25])
            raise StereoSlamError(f"{path} holds {len(found)} recordings. Give one of: {names}.")
        below = (child for place in level for child in sorted(place.glob("[!.]*/")))
        level = list(itertools.islice(filter(Path.is_dir, below), _SEARCH_FOLDERS))
    raise StereoSlamError(
        f"{path} is no stereo recording. Give a ROS bag, a video, a KITTI, EuRoC or TUM-VI "
        "sequence, or a folder that holds the folders `left` and `right`."
    )


def _opener(path: Path) -> _Opener | None:
    kinds: tuple[tuple[Callable[[Path], bool], _Opener], ...] = (
        (kitti.is_odometry, kitti.open_odometry),
        (kitti.is_raw, kitti.open_raw),
        (folders.is_folder_pair, folders.open_folder_pair),
        (is_bag, _open_bag),
        (video.is_video, video.Video),
    )
    return next((opener for matches, opener in kinds if matches(path)), None)


def _open_bag(path: Path, files: Sequence[Path], settings: InputSettings) -> Recording:
    from stereo_slam.io.bags.recording import BagRecording  # `rosbags` is slow to import

    return BagRecording(path, files, settings)


def _fit_to_images(recording: Recording, settings: InputSettings) -> None:
    shots, damage = recording.shots(), ""
    for shot in itertools.islice(shots, _DAMAGED_AT_START):
        if not shot.damage:
            views = (later.views for later in itertools.chain([shot], shots) if not later.damage)
            recording.calibration = fit_calibration(
                recording.calibration, views, settings.images, " ".join(recording.topics)
            )
            return
        damage = damage or shot.damage
    if not damage and settings.first_frame:
        damage = f"`input.first_frame` is {settings.first_frame}, beyond its end. Lower it."
    raise StereoSlamError(
        f"{recording.name} has no readable stereo pair. {damage or ' '.join(recording.warnings)}"
    )
