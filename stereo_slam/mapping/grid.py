"""Sums the keyframes' patches into one occupancy grid that follows their poses."""

from collections.abc import Sequence

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.occupancy import FREE, OCCUPIED, UNKNOWN, OccupancyGrid
from stereo_slam.mapping.grid_patch import PATCH_SHAPE, GridPatch
from stereo_slam.settings import GridSettings

_OCCUPIED_FROM, _FREE_FROM = 10, -6  # log-odds in tenths: probabilities of 0.73 and 0.35
_MOST_CELLS = 25_000_000  # a larger area gets larger cells
_REDRAW_CELLS = 0.25  # a patch that has moved less stays as it was drawn
_LEAST_UPRIGHTNESS = 0.5  # the cosine of the steepest ground that is drawn
_ROWS, _COLUMNS = PATCH_SHAPE
_CORNERS = np.array([[-1, _COLUMNS, -1, _COLUMNS], [-1, -1, _ROWS, _ROWS], [1, 1, 1, 1]])


class GridBuilder:
    """Draws only what is new or has moved. Evidence is whole numbers, so it can be taken back."""

    def __init__(self, settings: GridSettings) -> None:
        self._resolution_m = settings.resolution_m
        self._clear()

    def update(self, patches: Sequence[GridPatch], world_T_cameras: Array) -> OccupancyGrid | None:
        """The grid of all patches so far, given in a lasting order with their current poses.

        The world's z is up. None until some ground has been seen.
        """
        if len(patches) == 0:
            return None
        world_T_grounds = world_T_cameras @ np.array([patch.camera_T_ground for patch in patches])
        is_level = world_T_grounds[:, 2, 2] > _LEAST_UPRIGHTNESS
        usable = [i for i, patch in enumerate(patches) if is_level[i] and patch.evidence.any()]
        if not usable:
            return None
        ground_T_cells = np.array([patch.ground_T_cell for patch in patches])
        placements = world_T_grounds[:, :2][:, :, [0, 1, 3]] @ ground_T_cells
        self._resolution_m = self._resolution_m or patches[usable[0]].cell_m
        self._make_room(placements[usable] @ _CORNERS)

        for index in self._drawn.keys() - usable:
            self._draw(*self._drawn.pop(index), sign=-1)
        for index in usable:
            self._redraw(index, patches[index], placements[index])
        ahead_m = _COLUMNS * patches[usable[0]].cell_m / 2  # the ground is seen there, not beneath
        return self._classify(float(np.median(world_T_grounds[usable, 2] @ (ahead_m, 0, 0, 1))))

    def _clear(self) -> None:
        self._log_odds: Array = np.zeros((0, 0), np.int32)
        self._origin = np.zeros(2, int)  # column and row of cell (0, 0), from the world's origin
        self._drawn: dict[int, tuple[GridPatch, Array]] = {}

    def _make_room(self, corners_m: Array) -> None:
        low_m, high_m = corners_m.min(axis=(0, 2)), corners_m.max(axis=(0, 2))
        while np.prod((high_m - low_m) / self._resolution_m) > _MOST_CELLS:
            self._resolution_m *= 2
            self._clear()
        low, high = self._cells_around(low_m, high_m)
        if self._log_odds.size == 0:
            self._origin = low
        before = np.maximum(self._origin - low, 0)
        after = np.maximum(high - self._origin - self._log_odds.shape[::-1], 0)
        if before.any() or after.any():
            self._log_odds = np.pad(self._log_odds, np.c_[before, after][::-1])
            self._origin = self._origin - before

    def _cells_around(self, low_m: Array, high_m: Array) -> tuple[Array, Array]:
        low, high = np.floor(low_m / self._resolution_m), np.ceil(high_m / self._resolution_m)
        return low.astype(int), high.astype(int)

    def _redraw(self, index: int, patch: GridPatch, placement: Array) -> None:
        if index in self._drawn:
            moved_m = abs((self._drawn[index][1] - placement) @ _CORNERS).max()
            if moved_m < _REDRAW_CELLS * self._resolution_m:
                return
            self._draw(*self._drawn[index], sign=-1)
        self._draw(patch, placement, sign=1)
        self._drawn[index] = patch, placement

    def _draw(self, patch: GridPatch, placement: Array, sign: int) -> None:
        """`placement` takes the patch's (column, row, 1) to the world's x and y."""
        corners_m = placement @ _CORNERS
        low, high = self._cells_around(corners_m.min(axis=1), corners_m.max(axis=1))
        window_T_cell = placement / self._resolution_m
        window_T_cell[:, 2] -= low + 0.5
        evidence = patch.evidence.astype(np.int16)
        if self._resolution_m > 1.01 * patch.cell_m:  # or large cells would miss thin obstacles
            side = 2 * int(np.ceil(self._resolution_m / patch.cell_m / 2)) + 1
            strongest = cv2.dilate(evidence, np.ones((side, side), np.uint8))
            evidence = np.where(strongest > 0, strongest, evidence)
        size = (high - low).tolist()
        window = cv2.warpAffine(evidence, window_T_cell, size, flags=cv2.INTER_NEAREST)
        (left, top), (right, bottom) = low - self._origin, high - self._origin
        self._log_odds[top:bottom, left:right] += sign * window

    def _classify(self, ground_z_m: float) -> OccupancyGrid | None:
        cells = np.full(self._log_odds.shape, UNKNOWN, np.int8)
        cells[self._log_odds >= _OCCUPIED_FROM] = OCCUPIED
        cells[self._log_odds <= _FREE_FROM] = FREE
        left, top, width, height = cv2.boundingRect((cells != UNKNOWN).view(np.uint8))
        if width == 0:
            return None
        x_m, y_m = ((self._origin + np.array([left, top])) * self._resolution_m).tolist()
        known = cells[top : top + height, left : left + width].copy()
        return OccupancyGrid(known, self._resolution_m, (x_m, y_m, ground_z_m))
