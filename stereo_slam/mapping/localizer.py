"""Finds keyframes in a map that does not change."""

import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.loop_closer import AGREEING_KEYFRAMES, is_unmistakable
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.recognition import Place, Recognizer


class Localizer:
    """Follows the camera through the map by projection, and searches all of it when that fails."""

    def __init__(self, map_: Map) -> None:
        self._recognizer = Recognizer(map_)
        self._everywhere = np.ones(len(map_.keyframes), bool)
        self.restart()

    def restart(self) -> None:
        """Odometry has been broken off, so the last place says nothing of the next."""
        self._last: tuple[Place, Array] | None = None  # with its map_T_odom
        self._agreeing = 0

    def locate(self, keyframe: Keyframe) -> Array | None:
        """`map_T_camera`, once it is certain."""
        place = None
        if self._last is not None:
            pose, near = self._last[1] @ keyframe.odom_T_camera, np.r_[self._last[0].keyframe]
            place = self._recognizer.confirm(keyframe, pose, near, self._everywhere)
        if place is None:
            place = self._recognizer.search(keyframe, self._everywhere)
            if place is None:
                return None
            self._agreeing = 0
        self._agreeing += AGREEING_KEYFRAMES if is_unmistakable(keyframe, place) else 1
        self._last = place, place.map_T_camera @ se3.invert(keyframe.odom_T_camera)
        return place.map_T_camera if self._agreeing >= AGREEING_KEYFRAMES else None
