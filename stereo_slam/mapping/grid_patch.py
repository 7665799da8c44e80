"""One keyframe's evidence of free and occupied ground."""

from dataclasses import dataclass

import cv2
import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.mapping.grid_ground import fit_ground

PATCH_SHAPE = (144, 88)  # cells from right to left, and ahead of the camera

_CELL_PER_BASELINE = 0.4  # so a patch reaches some 35 baselines, as far as stereo depth is useful
_ROUND_CELLS_M = np.array([0.005, 0.01, 0.02, 0.05, 0.1, 0.2, 0.5, 1.0])
_STEP_CELLS = 1.25  # what is lower than this can be driven over
_CLEARANCE_CELLS = 10  # what is higher than this, and well above the camera, can be driven under
_NOISE_PX = 0.8
_LEAST_FACE_CELLS = 0.4  # the area of obstacle that has to be seen in a cell
_OCCUPIED_NEAR_FAR = (24, 9)  # log-odds, in tenths
_FREE_NEAR_FAR = (-16, -4)


@dataclass(frozen=True, eq=False)
class GridPatch:
    """The ground frame lies beneath the camera, with x ahead and z up."""

    camera_T_ground: Array
    evidence: Array  # int8 of PATCH_SHAPE: log-odds of being occupied, in tenths; 0 where unseen
    cell_m: float

    @property
    def ground_T_cell(self) -> Array:
        """The 3x3 matrix that takes (column, row, 1) to the (x, y, 1) of that cell's centre."""
        return _ground_T_cell(self.cell_m)


def measure_patch(small_images: Array, camera: StereoCamera, base_T_camera: Array) -> GridPatch:
    """`camera` is the full-size one. The evidence is all zero when no ground is in view."""
    wanted_m = _CELL_PER_BASELINE * camera.baseline_m
    cell_m = float(_ROUND_CELLS_M[abs(np.log(_ROUND_CELLS_M / wanted_m)).argmin()])
    nothing = GridPatch(np.eye(4), np.zeros(PATCH_SHAPE, np.int8), cell_m)
    if small_images.size == 0:
        return nothing
    camera = camera.resized(small_images.shape[2], small_images.shape[1])
    disparities = _disparities(small_images, camera).ravel()
    pixels = np.mgrid[: camera.height, : camera.width][::-1].reshape(2, -1).T
    rays = camera.unproject(pixels, np.full(len(pixels), camera.focal_baseline))
    plane = fit_ground(rays, disparities, camera.focal_baseline, -base_T_camera[2, :3])
    if plane is None:
        return nothing

    camera_T_ground, camera_height_m = _ground_frame(plane), 1 / np.linalg.norm(plane)
    known = disparities > 1
    depths_m = camera.focal_baseline / np.where(known, disparities, 1)
    points = se3.transform(se3.invert(camera_T_ground), rays * depths_m[:, None])
    noise_m = camera_height_m * _NOISE_PX * depths_m / camera.focal_baseline
    step_m = np.maximum(min(_STEP_CELLS * cell_m, camera_height_m / 2), noise_m)
    clearance_m = max(_CLEARANCE_CELLS * cell_m, 1.25 * camera_height_m)
    is_ground = known & (abs(points[:, 2]) <= step_m)
    is_obstacle = known & (points[:, 2] > step_m) & (points[:, 2] < clearance_m)

    face_m2 = depths_m[is_obstacle] ** 2 / (camera.fx * camera.fy)
    occupied = _sum_by_cell(points[is_obstacle], face_m2, cell_m) > _LEAST_FACE_CELLS * cell_m**2
    centres = _cell_centres(cell_m)
    seen_at = camera.project(se3.transform(camera_T_ground, centres))
    free = _seen_free(seen_at, camera, is_ground, np.where(is_obstacle, disparities, 0))
    farness = np.linalg.norm(centres, axis=1) / (PATCH_SHAPE[1] * cell_m)
    evidence = np.select(
        [farness > 1, occupied, free],
        [0, *(np.interp(farness, (0.3, 1), ends) for ends in (_OCCUPIED_NEAR_FAR, _FREE_NEAR_FAR))],
    )
    return GridPatch(camera_T_ground, evidence.round().astype(np.int8).reshape(PATCH_SHAPE), cell_m)


def _disparities(images: Array, camera: StereoCamera) -> Array:
    """Stricter than the tracker's: a speckle here would become an obstacle."""
    reach = 16 * max(1, round(camera.fx / 64))
    matcher = cv2.StereoSGBM.create(
        numDisparities=reach,
        blockSize=5,
        P1=200,
        P2=1200,
        disp12MaxDiff=1,
        preFilterCap=31,
        uniquenessRatio=12,
        speckleWindowSize=80,
        speckleRange=1,
        mode=cv2.STEREO_SGBM_MODE_HH4,
    )
    left, right = (
        cv2.copyMakeBorder(view, 0, 0, reach, 0, cv2.BORDER_REPLICATE) for view in images
    )
    disparities = matcher.compute(left, right)[:, reach:] / 16
    return np.where(disparities < np.arange(camera.width) - 2, disparities, -1)


def _ground_frame(plane: Array) -> Array:
    up = -plane / np.linalg.norm(plane)
    ahead = np.array([0, 0, 1]) - up[2] * up
    if np.linalg.norm(ahead) < 0.1:  # the camera looks straight down
        ahead = np.array([0, -1, 0]) + up[1] * up
    ahead /= np.linalg.norm(ahead)
    return se3.compose(np.c_[ahead, np.cross(up, ahead), up], plane / (plane @ plane))


def _ground_T_cell(cell_m: float) -> Array:
    return np.array(
        [[cell_m, 0, cell_m / 2], [0, cell_m, cell_m * (1 - PATCH_SHAPE[0]) / 2], [0, 0, 1]]
    )


def _cell_centres(cell_m: float) -> Array:
    rows, columns = np.indices(PATCH_SHAPE).reshape(2, -1)
    return np.c_[columns, rows, np.ones_like(rows)] @ _ground_T_cell(cell_m).T * (1, 1, 0)


def _sum_by_cell(points: Array, weights: Array, cell_m: float) -> Array:
    rows, columns = PATCH_SHAPE
    column, row = np.floor(points[:, :2] / cell_m + (0, rows / 2)).astype(int).T
    inside = (row >= 0) & (row < rows) & (column >= 0) & (column < columns)
    return np.bincount((row * columns + column)[inside], weights[inside], rows * columns)


def _seen_free(seen_at: Array, camera: StereoCamera, is_ground: Array, obstacles: Array) -> Array:
    """Cells whose pixel shows ground, and which are nearer than the obstacles in its column."""
    in_view = camera.contains(seen_at)
    u, v = np.round(seen_at[in_view, :2]).astype(int).T
    by_column = np.sort(obstacles.reshape(camera.height, camera.width), axis=0)
    nearest_px = by_column[-min(3, camera.height)]  # one or two pixels may be wrong
    free = np.zeros(len(seen_at), bool)
    free[in_view] = is_ground[v * camera.width + u] & (seen_at[in_view, 2] > nearest_px[u])
    return free
