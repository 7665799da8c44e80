"""A stereo recording, whatever it is stored as."""

from __future__ import annotations

import itertools
from abc import ABC, abstractmethod
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.geometry.rectification import describe_wrong_size
from stereo_slam.geometry.se3 import BODY_T_OPTICAL
from stereo_slam.geometry.trajectory import Trajectory
from stereo_slam.io.images import split_side_by_side
from stereo_slam.io.pairing import Order, StampFilter


@dataclass(frozen=True)
class StereoPair:
    """Two 8-bit grey images as recorded, not rectified. `skew_ns` is right stamp minus left."""

    stamp_ns: int
    left: Array
    right: Array
    skew_ns: int = 0


@dataclass(frozen=True)
class Shot:
    """What a reader finds for one instant: two views, one image of both, or why it has neither."""

    stamp_ns: int
    images: tuple[Array, ...]
    skew_ns: int = 0
    damage: str = ""

    @property
    def views(self) -> tuple[Array, ...]:
        """Left and right, or nothing if damaged."""
        return split_side_by_side(self.images[0]) if len(self.images) == 1 else self.images


class Recording(ABC):
    """Made by `open_recording`.

    `truth` holds stamped poses of the raw left camera in optical axes, and `base_T_camera` is that
    camera's place on the robot. `length` is the expected number of pairs, and `topics` are the
    image topics that were chosen from a bag.
    """

    calibration: StereoCalibration

    def __init__(self, name: str) -> None:
        self.name = name
        self.topics: list[str] = []
        self.length: int | None = None
        self.truth: Trajectory | None = None
        self.base_T_camera: Array = BODY_T_OPTICAL
        self.warnings: list[str] = []
        self._warning_places: dict[str, int] = {}

    @abstractmethod
    def shots(self) -> Iterator[Shot]:
        """Everything recorded from the first wanted frame on, in the order of recording."""

    def pairs(self) -> Iterator[StereoPair]:
        """The pairs, from the start each time. Stamps rise, except where time really jumps back.

        A pair that cannot be read is black, so that it keeps its row in the trajectory.
        """
        width, height = size = self.calibration.size or (0, 0)
        damaged, first_damage = 0, ""
        for shot in self._shots_in_order():
            views, damage = shot.views, shot.damage
            for view in views:
                if view.shape != (height, width):
                    damage = describe_wrong_size(view.shape[::-1], size)
            if damage:
                damaged, first_damage = damaged + 1, first_damage or damage
                message = f"Unreadable pairs, replaced by black ones: {damaged}. {first_damage}"
                self.warn(message, "damaged")
                views = (np.zeros((height, width), np.uint8), np.zeros((height, width), np.uint8))
            yield StereoPair(shot.stamp_ns, views[0], views[1], shot.skew_ns)

    def warn(self, message: str, kind: str = "") -> None:
        """Add to `warnings`, replacing an earlier message of the same kind."""
        place = self._warning_places.setdefault(kind or message, len(self.warnings))
        self.warnings[place : place + 1] = [message]

    def _shots_in_order(self) -> Iterator[Shot]:
        stamps = StampFilter()
        for shot, following in itertools.pairwise(itertools.chain(self.shots(), [None])):
            assert shot is not None
            order = stamps.judge(shot.stamp_ns, following.stamp_ns if following else None)
            if order is Order.SKIP:
                self.warn(f"Pairs skipped for a repeated or late stamp: {stamps.skipped}.", "late")
                continue
            if order is Order.JUMP_BACK:
                self.warn(f"Jumps back in time, each starting afresh: {stamps.jumps}.", "jumps")
            yield shot
