"""The mapper: keyframes in, map updates out, and the relation between odom and map."""

from collections import Counter

import numpy as np

from stereo_slam.errors import StereoSlamError
from stereo_slam.exchange import Keyframe, MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.occupancy import OccupancyGrid
from stereo_slam.mapping.builder import MapBuilder
from stereo_slam.mapping.corrections import correct_frames
from stereo_slam.mapping.grid import GridBuilder
from stereo_slam.mapping.grid_patch import GridPatch
from stereo_slam.mapping.localizer import Localizer
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.table import Schema, Table
from stereo_slam.settings import Settings

_PLACED: Schema = {
    "run_id": (np.int64, ()),
    "id": (np.int64, ()),
    "segment": (np.int64, ()),
    "odom_T_camera": (np.float64, (4, 4)),
    "keyframe": (np.int64, ()),  # the keyframe of the map that it moves with
    "keyframe_T_camera": (np.float64, (4, 4)),
}


class Mapper:
    """Builds a map, continues the `prior` one, or with `localize` only finds its place in that."""

    def __init__(
        self, settings: Settings, prior: Map | None = None, localize: bool = False
    ) -> None:
        if localize and (prior is None or not len(prior.keyframes)):
            raise StereoSlamError("Localising needs a map. Give the map.npz of an earlier run.")
        if prior is not None and not localize and not settings.loop.enabled:
            raise StereoSlamError("A map cannot be continued without `loop.enabled`. Turn it on.")
        self.map = Map() if prior is None else prior
        self.localize = localize
        self.map_T_odom: Array | None = None if localize else np.eye(4)
        self._prior_keyframes = len(self.map.keyframes)
        self.stage_seconds: Counter[str] = Counter()
        self._builder = MapBuilder(self.map, settings, self.stage_seconds)
        self._localizer = Localizer(self.map) if localize else None
        self._grid = GridBuilder(settings.grid)
        self._placed = Table(_PLACED)
        self._last: Keyframe | None = None
        self._unplaced: Keyframe | None = None  # the first of a segment still to be localised
        self._missed_segments = 0

    @property
    def window(self) -> list[int]:
        """The keyframes under adjustment, oldest first."""
        return self._builder.window

    @property
    def revision(self) -> int:
        """Grows whenever poses outside the window have moved."""
        return self._builder.revision

    @property
    def raw_T_camera(self) -> Array:
        """The turn by which the tracker's images were rectified."""
        return self._last.raw_T_camera if self._last else se3.IDENTITY

    @property
    def disparity_offset_px(self) -> float:
        """What has to be added to the rig's disparities to make them true."""
        return self._builder.offset.offset_px

    @property
    def loops(self) -> int:
        """Loops closed and sub-maps merged since the start."""
        return int((self.map.loops[:, 1] >= self._prior_keyframes).sum())

    @property
    def warnings(self) -> list[str]:
        """What a user must know before trusting the poses."""
        submaps = self.map.keyframes["submap"][self._placed["keyframe"]]
        if self._prior_keyframes and not (submaps < self._prior_keyframes).any():
            return [
                "No place of the given map was recognised, so the poses are not in its frame. "
                "Pass through the mapped area, looking the same way as when it was mapped."
            ]
        if missed := self._missed_segments + (self._unplaced is not None):
            return [
                f"Stretches in which the map was not recognised: {missed}. Their poses are only "
                "guesses. After tracking is lost, return to the mapped area."
            ]
        if not self.localize and (parts := len(np.unique(submaps))) > 1:
            return [
                f"The map is in {parts} parts that never met, and their relative positions are "
                "guesses. After tracking is lost, return to a place seen before."
            ]
        return []

    def add_keyframe(self, keyframe: Keyframe) -> MapUpdate:
        """Take the next keyframe. Ids may have gaps, and the tracker may have been restarted."""
        last, self._last = self._last, keyframe
        if last and (last.run_id, last.segment) != (keyframe.run_id, keyframe.segment):
            self._restart(last, keyframe)
        if self._localizer is not None:
            return self._locate(self._localizer, keyframe)
        if not len(self.map.keyframes):
            self.map.world_T_map = keyframe.base_T_camera
            self.map.origin_T_map = keyframe.raw_T_camera
        guess = se3.orthonormalize(self.map_T_odom @ keyframe.odom_T_camera)
        update = self._builder.add(keyframe, guess)
        self._place(keyframe, len(self.map.keyframes) - 1, self.map.poses[-1])
        return update

    def finish(self) -> None:
        """No more keyframes will come: make the map as good as it can be."""
        self._builder.finish()

    def map_T_cameras(self, run_id: int, keyframe_ids: Array, odom_T_cameras: Array) -> Array:
        """The best poses of frames, from their `keyframe_id` and odometry."""
        placed = self._placed
        rows = np.flatnonzero(placed["run_id"] == run_id)
        if not len(rows) or not len(keyframe_ids):
            return odom_T_cameras
        poses = self.map.poses[placed["keyframe"][rows]] @ placed["keyframe_T_camera"][rows]
        ids, segments, odometry = (
            placed[name][rows] for name in ("id", "segment", "odom_T_camera")
        )
        return correct_frames(keyframe_ids, odom_T_cameras, ids, segments, odometry, poses)

    def cloud(self, active: bool = False) -> tuple[Array, Array]:
        """Positions and grey levels of the window's landmarks, or of the whole map's."""
        seen = np.unique(self.map.observed(self.map.rows(self.window))) if active else None
        return self.map.cloud(seen)

    def grid(self) -> OccupancyGrid | None:
        """The occupancy grid in the z-up frame, or None while no keyframe has seen the ground."""
        table = self.map.grid
        columns = table["camera_T_ground"], table["evidence"], table["cell_m"].tolist()
        world_T_cameras = self.map.world_T_map @ self.map.poses[table["keyframe"]]
        return self._grid.update(list(map(GridPatch, *columns)), world_T_cameras)

    def _locate(self, localizer: Localizer, keyframe: Keyframe) -> MapUpdate:
        """The first place found also holds for the segment's earlier frames."""
        pose = localizer.locate(keyframe)
        first, self._unplaced = self._unplaced, None
        if pose is not None:
            if first is not None:
                self._place(
                    first, 0, pose @ se3.invert(keyframe.odom_T_camera) @ first.odom_T_camera
                )
            self._place(keyframe, 0, pose)
        elif self.map_T_odom is None:
            self._unplaced = first or keyframe
        no_ids = np.zeros(0, int)
        return MapUpdate(keyframe.run_id, keyframe.id, 0.0, no_ids, np.zeros((0, 3)), no_ids)

    def _restart(self, last: Keyframe, keyframe: Keyframe) -> None:
        self._builder.restart()
        if self._localizer is not None:
            self._localizer.restart()
            self._missed_segments += self._unplaced is not None
            self.map_T_odom = self._unplaced = None
        if last.run_id != keyframe.run_id and self.map_T_odom is not None:
            # A new tracker has a new odom frame: assume that the camera is where it last was.
            here = self.map_T_odom @ last.odom_T_camera
            self.map_T_odom = here @ se3.invert(keyframe.odom_T_camera)

    def _place(self, keyframe: Keyframe, carrier: int, map_T_camera: Array) -> None:
        self.map_T_odom = map_T_camera @ se3.invert(keyframe.odom_T_camera)
        self._placed.append(
            1,
            run_id=keyframe.run_id,
            id=keyframe.id,
            segment=keyframe.segment,
            odom_T_camera=keyframe.odom_T_camera,
            keyframe=carrier,
            keyframe_T_camera=se3.invert(self.map.poses[carrier]) @ map_T_camera,
        )
