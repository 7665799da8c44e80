"""Grows the map: insert, adjust the window, close loops."""

from collections import Counter

import numpy as np

from stereo_slam.exchange import Keyframe, MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.adjustment import adjust_submap, adjust_window
from stereo_slam.mapping.bundle import Bundle
from stereo_slam.mapping.bundle_graph import BundleGraph
from stereo_slam.mapping.disparity_offset import OffsetEstimator
from stereo_slam.mapping.grid_patch import measure_patch
from stereo_slam.mapping.insertion import Inserter
from stereo_slam.mapping.loop_closer import LoopCloser
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.stopwatch import timed
from stereo_slam.mapping.window import slide
from stereo_slam.settings import Settings

_FARTHEST_PX = 0.25  # no point is kept farther than at this disparity
_STRONG_COVISIBILITY = 40
_QUICK_NS = 500_000_000


class MapBuilder:
    """The mapping step for one keyframe after another."""

    def __init__(self, map_: Map, settings: Settings, stage_seconds: Counter[str]) -> None:
        self.window: list[int] = []
        self.revision = 0  # grows whenever poses outside the window move
        self._map, self._settings, self._stage_seconds = map_, settings, stage_seconds
        self._inserter = Inserter(map_)
        self._graph = BundleGraph()
        self.offset = OffsetEstimator()
        self._loop_closer = LoopCloser(map_) if settings.loop.enabled else None
        self._first_of_run = len(map_.keyframes)
        self._far_m = np.inf
        self._is_behind = False  # the newest keyframe has not been adjusted
        self._looped: list[int] = []

    def restart(self) -> None:
        """Odometry has been broken off: the next keyframe begins a sub-map."""
        self.window, self._inserter = [], Inserter(self._map)

    def add(self, keyframe: Keyframe, map_T_camera: Array) -> MapUpdate:
        """Make the keyframe the map's newest, starting from this pose."""
        map_, camera = self._map, keyframe.camera
        self._far_m = camera.focal_baseline / _FARTHEST_PX
        submap = map_.keyframes["submap"][-1] if self.window else len(map_.keyframes)
        index = self._inserter.insert(
            keyframe, map_T_camera, submap, self.offset.offset_px, self._far_m
        )
        size = self._settings.mapping.window_size
        self._link(index)
        self.window = slide([*self.window, index], map_.poses, size, camera.baseline_m)
        # Keyframes in quick succession are adjusted two at a time, at little more than one's cost.
        is_quick = abs(keyframe.stamp_ns - map_.keyframes["stamp_ns"][index - 1]) < _QUICK_NS
        self._is_behind = is_quick and not self._is_behind
        if not self._is_behind:
            self._adjust(camera.focal_baseline)
        update = self._answer(keyframe, index)
        with timed(self._stage_seconds, "loops"):
            if self._loop_closer and self._loop_closer.process(keyframe, index):
                self._looped.append(index)
                self.revision += 1
        if keyframe.small_images.size:
            with timed(self._stage_seconds, "grid"):
                patch = measure_patch(keyframe.small_images, camera, keyframe.base_T_camera)
            map_.grid.append(1, keyframe=index, **vars(patch))
        return update

    def finish(self) -> None:
        """Catch up, then adjust the whole of each sub-map in which a loop was closed."""
        if self._is_behind:
            adjust_window(self._map, self.window, self._graph, self._far_m)
            self._is_behind = False
        self._graph = BundleGraph()  # its memory is better spent on what follows
        for submap in np.unique(self._map.keyframes["submap"][self._looped]):
            with timed(self._stage_seconds, "global adjustment"):
                adjust_submap(self._map, submap, self._far_m)
            self.revision += 1
        self._looped = []

    def _adjust(self, focal_baseline: float) -> None:
        with timed(self._stage_seconds, "adjustment"):
            adjust_window(self._map, self.window, self._graph, self._far_m)
        if self._settings.stereo.estimate_offset:
            with timed(self._stage_seconds, "disparity offset"):
                self._update_offset(focal_baseline)

    def _update_offset(self, focal_baseline: float) -> None:
        """From the window alone: retired keyframes would hold on to the old offset's scale."""
        bundle = Bundle.gather(self._map, self._map.rows(self.window), np.array(self.window))
        if not bundle.fixed.all():
            self.offset.update(bundle, focal_baseline)
            offsets = self._map.keyframes["inverse_depth_offset"]
            offsets[self._first_of_run :] = self.offset.offset_px / focal_baseline

    def _link(self, index: int) -> None:
        """Join the keyframe to the one before it, and to the oldest that it shares much with."""
        map_, others = self._map, self.window
        seen = map_.observed(map_.rows([index]))
        rows = map_.rows(others)
        sharing = map_.observations["keyframe"][rows[np.isin(map_.observed(rows), seen)]]
        keyframes, shared = np.unique(sharing, return_counts=True)
        strong = keyframes[shared >= _STRONG_COVISIBILITY][:1].tolist()
        map_.link(index, sorted({*others[-1:], *strong}))

    def _answer(self, keyframe: Keyframe, index: int) -> MapUpdate:
        map_ = self._map
        rows = np.arange(*map_.keyframes["rows"][index])
        landmarks, valid = map_.observed(rows), map_.observations["valid"][rows]
        refined = valid & (map_.landmarks["sightings"][landmarks] > 1) & (not self._is_behind)
        return MapUpdate(
            run_id=keyframe.run_id,
            keyframe_id=keyframe.id,
            disparity_offset_px=self.offset.offset_px,
            landmark_ids=keyframe.landmark_ids[refined],
            points=se3.transform(se3.invert(map_.poses[index]), map_.points(landmarks[refined])),
            rejected_ids=keyframe.landmark_ids[~valid],
        )
