"""Locates a keyframe in an older part of the map, and proves it by geometry."""

from dataclasses import dataclass

import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.matching import match_descriptors
from stereo_slam.geometry.pnp import Matches, PoseFit, solve_pose
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.place_index import PlaceIndex

_CANDIDATES, _MIN_VOTES = 3, 6
_MAX_DISTANCE = 64
_MIN_ROUGH_INLIERS, _MIN_INLIERS = 12, 25
_CORNER_SIGMA_PX, _DISPARITY_SIGMA_PX = 0.8, 0.3
_SEARCH_RADIUS_PX = 6.0
_NEIGHBOURS, _REACH = 4, 8  # keyframes whose landmarks are used, from so many before and after
_CELLS, _MIN_COVERAGE = 4, 0.7
_RIVAL_SHARE = 0.7


@dataclass(frozen=True)
class Place:
    """Where a keyframe is, going by the landmarks round an old keyframe."""

    keyframe: int
    map_T_camera: Array
    features: Array  # rows of the located keyframe,
    landmarks: Array  # and the landmark that each of them is


class Recognizer:
    """Finds places by appearance, or confirms one near a predicted pose.

    `allowed` is a mask of the map's keyframes that may be used.
    """

    def __init__(self, map_: Map) -> None:
        self._map = map_
        self._index = PlaceIndex(map_)

    def search(self, keyframe: Keyframe, allowed: Array) -> Place | None:
        """The place, unless there is none or a different one fits nearly as well."""
        if not allowed.any():
            return None
        candidates, votes = self._index.query(keyframe.descriptors, allowed)
        candidates = candidates[votes >= max(_MIN_VOTES, votes.max(initial=0) / 3)]
        places = []
        for _ in range(_CANDIDATES):
            if len(candidates):
                places.append(self._verify(keyframe, int(candidates[0]), allowed))
                candidates = candidates[np.abs(candidates - candidates[0]) > 2]
        found = sorted(filter(None, places), key=lambda place: -len(place.features))
        if not found or any(self._are_rivals(keyframe, found[0], other) for other in found[1:]):
            return None
        return found[0]

    def confirm(
        self, keyframe: Keyframe, map_T_camera: Array, near: Array, allowed: Array
    ) -> Place | None:
        """Match by projection against the keyframes round those `near`."""
        map_, camera = self._map, keyframe.camera
        around = self._neighbours(near, map_T_camera, allowed, camera.baseline_m)
        if not len(around):
            return None
        rows = map_.rows(around)
        landmarks, nearest = np.unique(map_.observed(rows), return_index=True)
        points = se3.transform(se3.invert(map_T_camera), map_.points(landmarks))
        expected = camera.project(points)
        visible = np.flatnonzero(camera.contains(expected))
        ours, theirs = match_descriptors(
            keyframe.descriptors,
            map_.observations["descriptor"][rows[nearest[visible]]],
            _MAX_DISTANCE,
            near=(keyframe.measurements, expected[visible], _SEARCH_RADIUS_PX),
        )
        theirs = visible[theirs]
        old_pose = map_.poses[around[0]]
        old_T_camera = se3.invert(old_pose) @ map_T_camera
        old_points = se3.transform(old_T_camera, points[theirs])
        fit, inliers = _fit(keyframe, ours, old_points, se3.invert(old_T_camera))
        if fit is None or inliers.sum() < _MIN_INLIERS:
            return None
        if _coverage(keyframe, ours[inliers], expected[visible]) < _MIN_COVERAGE:
            return None
        pose = old_pose @ se3.invert(fit.camera_T_reference)
        return Place(int(around[0]), pose, ours[inliers], landmarks[theirs[inliers]])

    def _verify(self, keyframe: Keyframe, candidate: int, allowed: Array) -> Place | None:
        map_, rows = self._map, self._map.rows([candidate])
        descriptors = map_.observations["descriptor"][rows]
        ours, theirs = match_descriptors(keyframe.descriptors, descriptors, _MAX_DISTANCE, 0.9)
        if len(ours) < _MIN_ROUGH_INLIERS:
            return None
        points = map_.points(map_.observed(rows[theirs]))
        points = se3.transform(se3.invert(map_.poses[candidate]), points)
        fit, inliers = _fit(keyframe, ours, points, None)
        if fit is None or inliers.sum() < _MIN_ROUGH_INLIERS:
            return None
        pose = map_.poses[candidate] @ se3.invert(fit.camera_T_reference)
        return self.confirm(keyframe, pose, np.array([candidate]), allowed)

    def _neighbours(self, near: Array, pose: Array, allowed: Array, baseline_m: float) -> Array:
        """The keyframes of the same sub-map whose view is most like this pose's, best first."""
        submaps = self._map.keyframes["submap"]
        around = surrounding(near, _REACH, len(submaps))
        around = around[allowed[around] & (submaps[around] == submaps[near[0]])]
        offsets = se3.invert(pose) @ self._map.poses[around]
        unlikeness = se3.distance_m(offsets) / baseline_m + 20 * se3.angle_rad(offsets)
        return around[np.argsort(unlikeness, kind="stable")[:_NEIGHBOURS]]

    def _are_rivals(self, keyframe: Keyframe, best: Place, other: Place) -> bool:
        submaps = self._map.keyframes["submap"]
        apart_m = se3.distance_m(se3.invert(best.map_T_camera) @ other.map_T_camera)
        return bool(
            submaps[best.keyframe] == submaps[other.keyframe]
            and apart_m > 5 * keyframe.camera.baseline_m
            and len(other.features) > _RIVAL_SHARE * len(best.features)
        )


def surrounding(keyframes: Array, reach: int, count: int) -> Array:
    """These keyframes and those up to `reach` before and after them."""
    around = np.unique(np.unique(keyframes)[:, None] + np.arange(-reach, reach + 1))
    return around[(around >= 0) & (around < count)]


def _fit(
    keyframe: Keyframe, features: Array, points: Array, start: Array | None
) -> tuple[PoseFit | None, Array]:
    """The pose, and which matches agree with it in both pixel and measured disparity."""
    measured, ones = keyframe.measurements[features], np.ones(len(features))
    matches = Matches(points, _DISPARITY_SIGMA_PX * ones, measured[:, :2], _CORNER_SIGMA_PX * ones)
    fit = solve_pose(keyframe.camera, matches, start)
    if fit is None:
        return None, ones < 0
    expected = keyframe.camera.project(se3.transform(fit.camera_T_reference, points))[:, 2]
    tolerance = 1.5 + 0.1 * expected + 3 * keyframe.sigmas_px[features, 2]
    return fit, fit.inliers & (np.abs(expected - measured[:, 2]) < tolerance)


def _coverage(keyframe: Keyframe, inliers: Array, expected: Array) -> float:
    """Of the image regions where both views have features, the share in which they agree.

    A facade that is repeated elsewhere matches, but the ground and the houses beside it do not.
    """
    size = [[0, keyframe.camera.width], [0, keyframe.camera.height]]
    ours, theirs, agreed = (
        np.histogram2d(pixels[:, 0], pixels[:, 1], _CELLS, size)[0]
        for pixels in (keyframe.measurements, expected, keyframe.measurements[inliers])
    )
    chances = np.minimum(ours, theirs)
    contested = chances >= min(10, chances.max())
    typical = agreed.sum() / max(chances.sum(), 1)
    return float(np.mean(agreed[contested] > 0.25 * typical * chances[contested]))
