"""The global map: keyframes, landmarks, observations and the links between keyframes."""

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.mapping.grid_patch import PATCH_SHAPE
from stereo_slam.mapping.table import Schema, Table

# Measurements are (x / z, y / z, 1 / z), so a map does not depend on the camera that made it.
SCHEMAS: dict[str, Schema] = {
    "keyframes": {
        "pose": (np.float64, (4, 4)),  # map_T_camera
        "stamp_ns": (np.int64, ()),
        "submap": (np.int32, ()),  # poses of different sub-maps are not tied to each other
        "rows": (np.int64, (2,)),  # its first observation, and one past its last
        "inverse_depth_offset": (np.float64, ()),  # the rig's error, to add to its measurements
    },
    "landmarks": {
        "point": (np.float64, (3,)),  # in the frame of the keyframe that first saw it
        "first_observation": (np.int32, ()),
        "fused_into": (np.int32, ()),  # an older duplicate, or itself
        "sightings": (np.int32, ()),
        "intensity": (np.uint8, ()),
    },
    "observations": {
        "keyframe": (np.int32, ()),
        "landmark": (np.int32, ()),
        "measurement": (np.float32, (3,)),
        "sigma": (np.float32, (3,)),
        "descriptor": (np.uint8, (32,)),
        "valid": (np.bool_, ()),
    },
    "links": {"keyframes": (np.int32, (2,)), "is_loop": (np.bool_, ())},
    "grid": {
        "keyframe": (np.int32, ()),
        "camera_T_ground": (np.float64, (4, 4)),
        "evidence": (np.int8, PATCH_SHAPE),
        "cell_m": (np.float64, ()),
    },
}


class Map:
    """Indices never change: nothing is deleted, only marked invalid or fused."""

    def __init__(self) -> None:
        self.keyframes = Table(SCHEMAS["keyframes"])
        self.landmarks = Table(SCHEMAS["landmarks"])
        self.observations = Table(SCHEMAS["observations"])
        self.links = Table(SCHEMAS["links"])
        self.grid = Table(SCHEMAS["grid"])
        self.world_T_map: Array = se3.BODY_T_OPTICAL  # the map frame seen from a z-up frame
        self.origin_T_map: Array = se3.IDENTITY  # and from the first camera before rectification

    @property
    def poses(self) -> Array:
        """`map_T_camera` of every keyframe."""
        return self.keyframes["pose"]

    @property
    def loops(self) -> Array:
        """The pairs of keyframes that were recognised as one place."""
        return self.links["keyframes"][self.links["is_loop"]]

    def rows(self, keyframes: Array | list[int]) -> Array:
        """The valid observations of these keyframes, in their order."""
        spans = self.keyframes["rows"][keyframes]
        rows = np.concatenate([np.zeros(0, int), *(np.arange(*span) for span in spans)])
        return rows[self.observations["valid"][rows]]

    def observed(self, rows: Array) -> Array:
        """The landmark of each observation, after fusion."""
        return self.surviving(self.observations["landmark"][rows])

    def surviving(self, landmarks: Array) -> Array:
        """The landmark that each of these has been fused into."""
        while ((older := self.landmarks["fused_into"][landmarks]) != landmarks).any():
            landmarks = older
        return landmarks

    def anchors(self, landmarks: Array) -> Array:
        """The keyframe that carries each landmark."""
        return self.observations["keyframe"][self.landmarks["first_observation"][landmarks]]

    def points(self, landmarks: Array) -> Array:
        """Positions in the map frame."""
        anchors = self.poses[self.anchors(landmarks)]
        return se3.transform(anchors, self.landmarks["point"][landmarks])

    def place(self, landmarks: Array, points: Array) -> None:
        """Set positions, given in the map frame."""
        anchors = self.poses[self.anchors(landmarks)]
        offsets = points - anchors[:, :3, 3]
        self.landmarks["point"][landmarks] = np.einsum("nji,nj->ni", anchors[:, :3, :3], offsets)

    def reject(self, rows: Array) -> None:
        """Mark observations as outliers."""
        self.observations["valid"][rows] = False
        np.subtract.at(self.landmarks["sightings"], self.observed(rows), 1)

    def fuse(self, first: Array, second: Array) -> None:
        """Make one landmark of each pair; the older survives."""
        first, second = self.surviving(first), self.surviving(second)
        newer, once = np.unique(np.maximum(first, second), return_index=True)
        older = np.minimum(first, second)[once]
        newer, older = newer[newer != older], older[newer != older]
        self.landmarks["fused_into"][newer] = older
        sightings = self.landmarks["sightings"]
        np.add.at(sightings, self.surviving(older), sightings[newer])
        sightings[newer] = 0

    def link(self, keyframe: int, others: Array | list[int], is_loop: bool = False) -> None:
        """Add edges to the essential graph."""
        pairs = np.c_[others, np.full(len(others), keyframe)]
        self.links.append(len(others), keyframes=pairs, is_loop=is_loop)

    def cloud(self, landmarks: Array | None = None) -> tuple[Array, Array]:
        """Positions and grey levels of these landmarks, or of all, without the weak ones.

        A landmark is weak if only one keyframe saw it or its depth is uncertain by a tenth.
        """
        chosen = np.arange(len(self.landmarks)) if landmarks is None else landmarks
        chosen = chosen[self.landmarks["sightings"][chosen] > 1]
        sigmas = self.observations["sigma"][self.landmarks["first_observation"][chosen], 2]
        chosen = chosen[sigmas * self.landmarks["point"][chosen, 2] < 0.1]
        return self.points(chosen), self.landmarks["intensity"][chosen]
