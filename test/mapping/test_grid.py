from functools import reduce

import cv2
import numpy as np
import pytest

from stereo_slam.geometry import se3
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.occupancy import FREE, OCCUPIED, UNKNOWN
from stereo_slam.io.trajectories import read_trajectory
from stereo_slam.mapping.grid import GridBuilder
from stereo_slam.mapping.grid_patch import measure_patch
from stereo_slam.settings import GridSettings
from stereo_slam.simulation import simulate
from stereo_slam.simulation.scene import upright


def patch_of(images, camera):
    size = (416, round(camera.height * 416 / camera.width))
    small = np.array([cv2.resize(image, size, interpolation=cv2.INTER_AREA) for image in images])
    return measure_patch(small, camera, se3.BODY_T_OPTICAL)


def cells_at(grid, points_xy):
    columns, rows = np.floor((points_xy - grid.origin_m[:2]) / grid.resolution_m).astype(int).T
    padded = np.pad(grid.cells, 1, constant_values=UNKNOWN)
    return padded[(rows + 1).clip(0, len(padded) - 1), (columns + 1).clip(0, padded.shape[1] - 1)]


def centres_of(grid, value):
    return (np.argwhere(grid.cells == value)[:, ::-1] + 0.5) * grid.resolution_m + grid.origin_m[:2]


class Survey:
    """Patches of a rendered scenario, at their true poses."""

    def __init__(self, frames, **options):
        self.simulation = simulate(**options)
        self.frames = frames
        self.poses = self.simulation.world_T_map @ self.simulation.truth.poses[frames]
        self.patches = [patch_of(self.simulation.render(i), self.simulation.camera) for i in frames]

    def grid(self, resolution_m=0.0):
        return GridBuilder(GridSettings(True, resolution_m)).update(self.patches, self.poses)

    def clearances_m(self, points_xy):
        boxes = self.simulation.scene.obstacles
        return reduce(np.minimum, (box.distance_m(points_xy) for box in boxes))

    def faces_seen(self, range_m, lowest_m):
        """One point for each 10 cm of upright face seen between this height and 2 m."""
        camera, found = self.simulation.camera, []
        for frame, pose in zip(self.frames, self.poses, strict=True):
            depths_m = self.simulation.depths_m(frame)
            pixels = np.argwhere(depths_m < range_m)[::5, ::-1]
            disparities = camera.focal_baseline / depths_m[pixels[:, 1], pixels[:, 0]]
            points = se3.transform(pose, camera.unproject(pixels, disparities))
            near = np.linalg.norm(points - pose[:3, 3], axis=1) < range_m
            points = points[near & (points[:, 2] > lowest_m) & (points[:, 2] < 2), :2]
            found.append(points[np.unique(np.round(points * 10) @ [1e5, 1], return_index=True)[1]])
        points = np.vstack(found)
        points = points[np.unique(np.round(points * 10) @ [1e5, 1], return_index=True)[1]]
        return points[abs(self.clearances_m(points)) < 0.01]

    def shares(self, grid, range_m, lowest_m):
        """Free cells that truly are, the route free, and faces at most a cell from a mark."""
        route = self.simulation.world_T_map @ self.simulation.truth.poses[: self.frames[-1]]
        faces = self.faces_seen(range_m, lowest_m)
        around = np.mgrid[-1:2, -1:2].reshape(2, -1).T * grid.resolution_m
        return (
            (self.clearances_m(centres_of(grid, FREE)) > 0).mean(),
            (cells_at(grid, route[:, :2, 3]) == FREE).mean(),
            np.any([cells_at(grid, faces + step) == OCCUPIED for step in around], axis=0).mean(),
        )


@pytest.fixture(scope="module")
def street():
    return Survey(range(0, 124, 4))


def test_a_rendered_street_is_mapped_truly(street):
    grid = street.grid()
    truly_free, route_free, faces_marked = street.shares(grid, 15.0, 0.3)
    print(f"free {truly_free:.2%}, route {route_free:.1%}, faces {faces_marked:.1%}")
    assert truly_free >= 0.95
    assert route_free >= 0.90
    assert faces_marked >= 0.80
    assert (street.clearances_m(centres_of(grid, OCCUPIED)) < 0.5).mean() > 0.9
    assert grid.resolution_m == 0.2
    assert grid.origin_m[2] == pytest.approx(0, abs=0.1)


def test_the_inside_of_a_house_stays_unknown(street):
    houses = [box for box in street.simulation.scene.obstacles if box.material == "facade"]
    middles = np.array([house.world_T_box[:2, 3] for house in houses])
    assert (cells_at(street.grid(), middles) == UNKNOWN).all()


def test_a_hand_held_camera_finds_the_floor_and_not_the_furniture_tops():
    room = Survey(range(0, 250, 25), scenario="room")
    grid = room.grid()
    assert grid.resolution_m == 0.05
    assert grid.origin_m[2] == pytest.approx(0, abs=0.05)
    assert (room.clearances_m(centres_of(grid, FREE)) > 0).mean() >= 0.95


def test_growing_and_correcting_gives_the_grid_of_the_final_poses(street):
    builder = GridBuilder(GridSettings(True))
    drifted = upright(-40, 7, 0, 0.4) @ street.poses
    for count in (1, 2, 20):
        builder.update(street.patches[:count], drifted[:count])
    corrected, direct = builder.update(street.patches, street.poses), street.grid()
    np.testing.assert_array_equal(corrected.cells, direct.cells)
    assert corrected.origin_m == pytest.approx(direct.origin_m)


@pytest.mark.parametrize("resolution_m", [0.1, 0.6])
def test_another_resolution_loses_no_obstacle(street, resolution_m):
    grid = street.grid(resolution_m)
    assert grid.resolution_m == resolution_m
    assert (cells_at(grid, centres_of(street.grid(), OCCUPIED)) == OCCUPIED).mean() > 0.8


def test_a_vast_area_gets_larger_cells(street):
    poses = np.array([street.poses[0], upright(5000, 5000) @ street.poses[1]])
    grid = GridBuilder(GridSettings(True)).update(street.patches[:2], poses)
    assert grid.resolution_m == 1.6
    assert grid.cells.size < 25e6


def test_without_ground_in_view_there_is_no_grid(street):
    camera = street.simulation.camera
    wall = np.random.default_rng(0).integers(256, size=(156, 426), dtype=np.uint8)
    views = [np.zeros((2, 0, 0)), np.zeros((2, 156, 416)), [wall[:, :-10], wall[:, 10:]]]
    patches = [measure_patch(np.array(v, np.uint8), camera, se3.BODY_T_OPTICAL) for v in views]
    assert not any(patch.evidence.any() for patch in patches)
    assert GridBuilder(GridSettings(True)).update(patches, street.poses[:3]) is None


def test_the_real_road_is_free_with_obstacles_on_both_sides(real_data):
    folder, frames = real_data / "kitti/sequences/00", range(0, 90, 4)
    camera = StereoCamera(718.856, 718.856, 607.1928, 185.2157, 0.5372, 1241, 376)
    pairs = ([cv2.imread(f"{folder}/image_{k}/{i:06d}.png", 0) for k in (0, 1)] for i in frames)
    poses = se3.BODY_T_OPTICAL @ read_trajectory(real_data / "kitti/poses/00.txt").poses
    patches = [patch_of(pair, camera) for pair in pairs]
    grid = GridBuilder(GridSettings(True)).update(patches, poses[frames])
    route = poses[10:90, :2, 3]
    assert (cells_at(grid, route) == FREE).mean() > 0.95
    for side in (-1, 1):
        beside = [cells_at(grid, route + np.array([0, side * y])) for y in np.arange(1, 9, 0.2)]
        assert (np.array(beside) == OCCUPIED).any(axis=0).mean() > 0.5
