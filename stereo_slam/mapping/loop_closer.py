"""Ties a new keyframe to older parts of the map: revisits, loops and merges of sub-maps."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.pose_graph import close_loop, path_lengths_m
from stereo_slam.mapping.recognition import Place, Recognizer, surrounding

AGREEING_KEYFRAMES = 3
_UNMISTAKABLE_SHARE = 0.25  # of a keyframe's features; enough to relocalise at once
_MAX_MISSES = 2
_RECENT_KEYFRAMES = 20
_SAME_VIEW_BASELINES = 20
_MAX_DRIFT = 0.1  # of the way travelled


@dataclass
class _Hypothesis:
    """A recognised place that later keyframes have yet to agree with."""

    keyframe: int
    place: Place
    agreeing: int = 1


def is_unmistakable(keyframe: Keyframe, place: Place) -> bool:
    """Whether one keyframe's evidence is so strong that a lost camera need not wait for more."""
    return len(place.features) >= max(_UNMISTAKABLE_SHARE * len(keyframe.landmark_ids), 50)


class LoopCloser:
    """A false loop is worse than a missed one, so a place must pass several tests."""

    def __init__(self, map_: Map) -> None:
        self._map = map_
        self._recognizer = Recognizer(map_)
        self._hypothesis: _Hypothesis | None = None

    def process(self, keyframe: Keyframe, index: int) -> bool:
        """Look at the map's newest keyframe. Returns whether past poses have moved."""
        submaps = self._map.keyframes["submap"]
        apart = submaps != submaps[index]
        old = apart | (np.arange(index + 1) < index - _RECENT_KEYFRAMES)
        anchors = self._map.anchors(self._map.observed(self._map.rows([index])))
        known = anchors[old[anchors]]
        revisited = self._revisit(keyframe, index, known, old)
        if revisited and submaps[index] == submaps[0]:
            return False
        allowed = old.copy()
        allowed[surrounding(known, 2, index)] = False
        allowed |= apart
        hypothesis = self._hypothesis = self._update_hypothesis(keyframe, index, allowed)
        if hypothesis is None or hypothesis.keyframe != index:
            return False
        place = hypothesis.place
        is_merge = submaps[place.keyframe] != submaps[index]
        if hypothesis.agreeing < AGREEING_KEYFRAMES and not (
            is_merge and is_unmistakable(keyframe, place)
        ):
            return False
        self._hypothesis = None
        if is_merge:
            self._merge(index, place)
        else:
            old_T_new = se3.invert(self._map.poses[place.keyframe]) @ place.map_T_camera
            close_loop(self._map, place.keyframe, index, old_T_new, keyframe.camera.baseline_m)
        self._tie(index, place, is_loop=True)
        return True

    def _revisit(self, keyframe: Keyframe, index: int, known: Array, old: Array) -> bool:
        """Where old landmarks are in view, find their neighbours by projection."""
        if not len(known):
            return False
        place = self._recognizer.confirm(keyframe, self._map.poses[index], known, old)
        if place is not None:
            self._tie(index, place, is_loop=False)
        return place is not None

    def _update_hypothesis(
        self, keyframe: Keyframe, index: int, allowed: Array
    ) -> _Hypothesis | None:
        poses, submaps, held = self._map.poses, self._map.keyframes["submap"], self._hypothesis
        if held and submaps[held.keyframe] == submaps[index]:
            pose = held.place.map_T_camera @ se3.invert(poses[held.keyframe]) @ poses[index]
            place = self._recognizer.confirm(keyframe, pose, np.r_[held.place.keyframe], allowed)
            if place is not None:
                return _Hypothesis(index, place, held.agreeing + 1)
            if index - held.keyframe < _MAX_MISSES:
                return held
        place = self._search_within_drift(keyframe, index, allowed)
        return None if place is None else _Hypothesis(index, place)

    def _search_within_drift(self, keyframe: Keyframe, index: int, allowed: Array) -> Place | None:
        """Only where odometry can have been as wrong as the place says. Look-alikes seldom are."""
        poses, baseline_m = self._map.poses, keyframe.camera.baseline_m
        travelled_m = path_lengths_m(self._map, index)
        drift_m = _MAX_DRIFT * travelled_m + 2 * baseline_m
        away_m = np.linalg.norm(poses[:, :3, 3] - poses[index, :3, 3], axis=1)
        in_reach = away_m < drift_m + _SAME_VIEW_BASELINES * baseline_m
        place = self._recognizer.search(keyframe, allowed & in_reach)
        if place is None:
            return None
        error = se3.invert(poses[index]) @ place.map_T_camera
        drift_deg = 10 + 0.05 * travelled_m[place.keyframe] / baseline_m
        is_near = se3.distance_m(error) < drift_m[place.keyframe]
        return place if is_near and np.degrees(se3.angle_rad(error)) < drift_deg else None

    def _merge(self, index: int, place: Place) -> None:
        """Move the newer sub-map rigidly into the older one's frame."""
        poses, submaps = self._map.poses, self._map.keyframes["submap"]
        theirs_T_ours = place.map_T_camera @ se3.invert(poses[index])
        ours, theirs = int(submaps[index]), int(submaps[place.keyframe])
        moved = submaps == max(ours, theirs)
        poses[moved] = (theirs_T_ours if ours > theirs else se3.invert(theirs_T_ours)) @ poses[
            moved
        ]
        submaps[moved] = min(ours, theirs)

    def _tie(self, index: int, place: Place, is_loop: bool) -> None:
        rows = self._map.keyframes["rows"][index, 0] + place.features
        self._map.fuse(self._map.observed(rows), place.landmarks)
        self._map.link(index, [place.keyframe], is_loop)
