"""Small rigs of any lens, seeing a textured room; drawn without the code under test."""

from dataclasses import replace
from functools import cache

import cv2
import numpy as np
import yaml

from stereo_slam.geometry import se3
from stereo_slam.geometry.calibration import Lens, StereoCalibration, along_x
from stereo_slam.io.recording import StereoPair

SIZE = (320, 240)
START_NS, PERIOD_NS = 1_700_000_000 * 10**9, 100_000_000
_ROOM = np.array([[-1.6, -1.2, -4.0], [1.6, 1.0, 4.0]])
_STEP = se3.from_vector(np.array([0.01, 0.0, 0.05, 0.0, 0.006, 0.0]))

_PINHOLE = Lens.from_intrinsics(250, 250, 159.5, 119.5)
IDEAL = StereoCalibration(_PINHOLE, _PINHOLE, along_x(0.12), SIZE)
SHIFTED = replace(IDEAL, right=Lens.from_intrinsics(250, 250, 171.8, 119.5))
_ASKEW = se3.from_vector(np.array([0.12, 0.002, -0.001, 0.015, -0.02, 0.01]))
DISTORTED = StereoCalibration(
    Lens(Lens.from_intrinsics(255, 254, 157, 122).matrix, np.array([-0.28, 0.08, 1e-3, -5e-4, 0])),
    Lens(Lens.from_intrinsics(252, 251, 163, 117).matrix, np.array([-0.27, 0.07, -1e-3, 4e-4, 0])),
    _ASKEW,
    SIZE,
)
_RATIONAL = np.array([0.5, 0.1, 1e-3, 0, 0.01, 0.8, 0.15, 0.02])
RATIONAL = replace(
    DISTORTED,
    left=Lens(DISTORTED.left.matrix, _RATIONAL),
    right=Lens(DISTORTED.right.matrix, _RATIONAL),
)
_FISHEYE = Lens(
    Lens.from_intrinsics(150, 150, 161, 118).matrix, np.array([0.01, -0.01, 0.005, -0.001]), True
)
FISHEYE = StereoCalibration(_FISHEYE, _FISHEYE, _ASKEW, SIZE)


def true_pose(index):
    return np.linalg.matrix_power(_STEP, index)


def trace(rays, world_T_camera):
    """Where rays (..., 3) of a camera meet the room, how far along, and across which axis."""
    origin, rays = world_T_camera[:3, 3], rays @ world_T_camera[:3, :3].T
    reach = (np.where(rays > 0, _ROOM[1], _ROOM[0]) - origin) / np.where(rays == 0, -1e-9, rays)
    depth = reach.min(axis=-1)
    return origin + rays * depth[..., None], depth, reach.argmin(axis=-1)


@cache
def views(calibration, index=0):
    """The left and right image of a frame."""
    pose = true_pose(index)
    left = _draw(calibration.left, calibration.size, pose)
    return left, _draw(calibration.right, calibration.size, pose @ calibration.left_T_right)


def pairs(calibration, count):
    return [StereoPair(START_NS + i * PERIOD_NS, *views(calibration, i)) for i in range(count)]


def projections(calibration):
    """K, D, R and P of each camera as ROS's calibrator gives them, and the rectified rig."""
    left, right = calibration.left, calibration.right
    if calibration.is_rectified:
        rotations = np.eye(3), np.eye(3)
        matrices = [np.hstack([lens.matrix, np.zeros((3, 1))]) for lens in (left, right)]
        matrices[1][0, 3] = -right.matrix[0, 0] * calibration.baseline_m
    else:
        pose = se3.invert(calibration.left_T_right)
        lenses = left.matrix, left.distortion, right.matrix, right.distortion
        found = cv2.stereoRectify(*lenses, calibration.size, pose[:3, :3], pose[:3, 3:], alpha=0)
        rotations, matrices = found[:2], found[2:4]
    cameras = [
        {"K": lens.matrix, "D": lens.distortion, "R": rotation, "P": matrix}
        for lens, rotation, matrix in zip((left, right), rotations, matrices, strict=True)
    ]
    lenses = [Lens(matrix[:, :3].copy()) for matrix in matrices]
    return cameras, StereoCalibration(*lenses, along_x(calibration.baseline_m), calibration.size)


def driver_rectified(calibration, index=0):
    """A frame as image_proc would deliver it."""
    maps = [
        cv2.initUndistortRectifyMap(*camera.values(), calibration.size, cv2.CV_32FC1)
        for camera in projections(calibration)[0]
    ]
    images = views(calibration, index)
    return tuple(cv2.remap(i, *m, cv2.INTER_LINEAR) for i, m in zip(images, maps, strict=True))


def write_kalibr(path, calibration):
    chain = {
        name: {
            "camera_model": "pinhole",
            "intrinsics": lens.matrix[[0, 1, 0, 1], [0, 1, 2, 2]].tolist(),
            "distortion_model": "equidistant" if lens.fisheye else "radtan",
            "distortion_coeffs": lens.distortion[:4].tolist(),
            "resolution": list(calibration.size),
        }
        for name, lens in (("cam0", calibration.left), ("cam1", calibration.right))
    }
    chain["cam1"]["T_cn_cnm1"] = se3.invert(calibration.left_T_right).tolist()
    path.write_text(yaml.safe_dump(chain, default_flow_style=None))
    return path


def write_folders(root, calibration, count, names=("left/{}.png", "right/{}.png")):
    """Images numbered from 0, with a Kalibr file beside them."""
    for index in range(count):
        for name, image in zip(names, views(calibration, index), strict=True):
            path = root / name.format(index)
            path.parent.mkdir(parents=True, exist_ok=True)
            cv2.imwrite(str(path), image)
    write_kalibr(root / "camchain.yaml", calibration)
    return root


def assert_same_rig(found, expected, tolerance=1e-5):
    for lens, wanted in ((found.left, expected.left), (found.right, expected.right)):
        count = min(len(lens.distortion), len(wanted.distortion))
        assert np.allclose(lens.matrix, wanted.matrix, rtol=tolerance, atol=0)
        assert np.allclose(lens.distortion[:count], wanted.distortion[:count], atol=tolerance)
        assert lens.fisheye == wanted.fisheye
    assert np.allclose(found.left_T_right, expected.left_T_right, rtol=0, atol=tolerance)


@cache
def _rays(lens, size):
    pixels = np.stack(np.meshgrid(*map(np.arange, size)), axis=-1).reshape(-1, 1, 2).astype(float)
    if lens.fisheye:
        plane = cv2.fisheye.undistortPoints(pixels, lens.matrix, lens.distortion)
    else:
        wanted = (pixels - lens.matrix[:2, 2]) / np.diag(lens.matrix)[:2]
        plane = wanted.copy()
        for _ in range(30 if lens.is_distorted else 0):
            plane += wanted - _distort(plane, *lens.distortion)
    return np.dstack([plane.reshape(size[1], size[0], 2), np.ones(size[::-1])])


def _distort(plane, k1, k2, p1, p2, k3, k4=0, k5=0, k6=0):
    x, y = plane[..., 0], plane[..., 1]
    r2 = x * x + y * y
    radial = (1 + r2 * (k1 + r2 * (k2 + r2 * k3))) / (1 + r2 * (k4 + r2 * (k5 + r2 * k6)))
    dx, dy = 2 * p1 * x * y + p2 * (r2 + 2 * x * x), p1 * (r2 + 2 * y * y) + 2 * p2 * x * y
    return np.stack([x * radial + dx, y * radial + dy], axis=-1)


@cache
def _texture():
    random = np.random.default_rng(0)
    layers = [random.normal(size=(side, side)) for side in (50, 110, 200)]
    noise = sum(cv2.resize(layer, (1200, 1200), interpolation=cv2.INTER_CUBIC) for layer in layers)
    return np.clip(128 + 35 * noise, 0, 255).astype(np.uint8)


def _draw(lens, size, world_T_camera):
    points, _, axis = trace(_rays(lens, size), world_T_camera)
    x, y, z = np.moveaxis(points, -1, 0)
    u, v = np.where(axis == 0, y + 2 * x, x), np.where(axis == 2, y - 3, z + y * (axis == 1))
    u, v = ((600 + 100 * along).astype(np.float32) for along in (u, v))
    return cv2.remap(_texture(), u, v, cv2.INTER_LINEAR, borderMode=cv2.BORDER_WRAP)
