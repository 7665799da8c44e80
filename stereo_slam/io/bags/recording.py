"""A bag as a `Recording`."""

import itertools
from collections import Counter
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Any

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.bags import rig, topics
from stereo_slam.io.bags.files import bag_files, missing_files
from stereo_slam.io.bags.storage import Bag
from stereo_slam.io.calibration import load_calibration
from stereo_slam.io.images import DamagedImageError, ImageDecoder
from stereo_slam.io.pairing import Pairer
from stereo_slam.io.recording import Recording, Shot
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.settings import InputSettings

_Stamped = tuple[int, Any]

_MAX_LAG_FRAMES = 60  # by which one camera's messages may trail the other's in the bag


class BagRecording(Recording):
    """Images are paired by their headers' stamps, not by when they were recorded."""

    def __init__(self, path: Path, files: Sequence[Path], settings: InputSettings) -> None:
        super().__init__(path.parent.name if path.name == "metadata.yaml" else path.name)
        self._first = settings.first_frame
        self._bag = bag = Bag(bag_files(path), self.warn)
        if missing := missing_files(path):
            self.warn(f"Parts of the bag are missing: {', '.join(missing)}.")
        if not bag.types:
            raise StereoSlamError(f"{path} holds no readable message: it is empty, or no ROS bag.")
        prefer_raw = settings.images == "raw" or (settings.images == "auto" and bool(files))
        self.topics = topics.choose_images(bag.types, settings, prefer_raw)
        self.length = max(min(bag.counts[topic] for topic in self.topics) - self._first, 0)

        start = itertools.islice(bag.messages(self.topics[:1]), 3)
        stamps_ns = [header_stamp_ns(message) for _, _, message in start if message]
        self._is_unstamped = len(stamps_ns) > 1 and not any(stamps_ns)
        if self._is_unstamped:
            self.warn("The images' stamps are zero, so the times of recording are used instead.")

        tree = rig.read_transforms(bag)
        frames = [rig.first_message(bag, topic).header.frame_id for topic in self.topics]
        self.base_T_camera = rig.find_mount(tree, frames[0], self.warn)
        if files:
            self.calibration = load_calibration(files)
        elif infos := topics.choose_infos(bag.types, self.topics):
            self.calibration = rig.read_calibration(bag, infos, frames, tree)
        elif len(self.topics) == 1:
            raise StereoSlamError(
                f"The bag has only one camera, {self.topics[0]}. Record the other one too; or, if "
                "each image holds both views side by side, give `--calibration FILE`."
            )
        else:
            raise StereoSlamError(
                f"The bag has no CameraInfo for both of {' and '.join(self.topics)}. Record their "
                "camera_info topics too, or give `--calibration FILE`."
            )

    def shots(self) -> Iterator[Shot]:
        decoder = ImageDecoder()
        for group in itertools.islice(self._groups(), self._first, None):
            stamp_ns = group[0][0]
            try:
                images = tuple(decoder.decode(message) for _, message in group)
            except DamagedImageError as error:
                yield Shot(stamp_ns, (), damage=str(error))
            else:
                yield Shot(stamp_ns, images, skew_ns=group[-1][0] - stamp_ns)

    def _groups(self) -> Iterator[tuple[_Stamped, ...]]:
        """The messages of each instant."""
        if len(self.topics) == 1:
            yield from ((image,) for _, image in self._images())
            return
        pairer: Pairer[_Stamped] = Pairer(_MAX_LAG_FRAMES)
        paired, seen = 0, Counter[int]()
        newest_ns = [0, 0]
        for side, image in self._images():
            seen[side] += 1
            newest_ns[side] = image[0]
            for _, left, right in pairer.add(side, image[0], image):
                paired += 1
                yield left, right
            if not paired and min(seen[0], seen[1]) > 2 * _MAX_LAG_FRAMES:
                break
        if not paired:
            raise StereoSlamError(
                f"The stamps of {' and '.join(self.topics)} never agree within "
                f"{pairer.tolerance_ns / 1e6:.1f} ms; the last ones are "
                f"{abs(newest_ns[0] - newest_ns[1]) / 1e6:.1f} ms apart. Synchronise the cameras."
            )
        if lone := pairer.dropped + pairer.waiting:
            self.warn(f"Images skipped for want of a partner: {lone}.", "lone")

    def _images(self) -> Iterator[tuple[int, _Stamped]]:
        undecodable = 0
        for topic, recorded_ns, message in self._bag.messages(self.topics):
            if message is None:
                undecodable += 1
                self.warn(f"Damaged image messages skipped: {undecodable}.", "undecodable")
            else:
                stamp_ns = recorded_ns if self._is_unstamped else header_stamp_ns(message)
                yield self.topics.index(topic), (stamp_ns, message)
