"""The camera's pose from points and their pixels: RANSAC, then robust refinement."""

from dataclasses import dataclass

import cv2
import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.kernel import kernel, plain

INLIER_CHI2 = 13.8  # 99.9 % with two degrees of freedom
_MIN_POINTS = 6
_PREDICTION_SUFFICES = 0.8  # share of the votes beyond which RANSAC cannot find a rival
TRUSTED_VOTES = 20
_WIDE, _NARROW = (400.0, 60.0), (15.0, *[4.0] * 6)  # Cauchy scales of chi-square, step by step
CUTOFF_SCALES = 25.0  # beyond it a match counts nothing, or a lorry's many would pull together


@dataclass(frozen=True)
class Matches:
    """Points in a reference camera's frame, and where another camera sees them."""

    points: Array
    disparity_sigmas_px: Array  # how well the reference camera knows each point's depth
    pixels: Array
    pixel_sigmas_px: Array


@dataclass(frozen=True)
class PoseFit:
    """A pose with the covariance of a small motion in the camera's own axes."""

    camera_T_reference: Array
    covariance: Array
    chi2: Array

    @property
    def inliers(self) -> Array:
        return self.chi2 < INLIER_CHI2


def solve_pose(
    camera: StereoCamera, matches: Matches, prediction: Array | None, trusted: Array | None = None
) -> PoseFit | None:
    """Refine from the predicted pose and from RANSAC's; the one that explains most wins.

    RANSAC's own inliers and final pose are not used: far points make them unreliable. `trusted`
    matches are known to be static, so they get a RANSAC of their own and outvote the others.
    """
    everything = np.ones(len(matches.points), bool)
    if len(everything) < _MIN_POINTS:
        return None
    fits = [] if prediction is None else [_refine(camera, matches, prediction, _WIDE + _NARROW)]
    votes = np.where(everything if trusted is None else trusted, TRUSTED_VOTES, 1)
    if fits and fits[0] and np.average(fits[0].inliers, weights=votes) >= _PREDICTION_SUFFICES:
        return fits[0]
    for subset in [everything] if trusted is None else [trusted, everything]:
        start = _ransac(camera, matches.points[subset], matches.pixels[subset])
        if start is not None:
            fits.append(_refine(camera, matches, start, _NARROW))
    return max(
        filter(None, fits),
        key=lambda fit: (votes * np.maximum(INLIER_CHI2 - fit.chi2, 0)).sum(),
        default=None,
    )


def normal_equations(
    camera: StereoCamera, matches: Matches, camera_T_reference: Array, cauchy_scale: float
) -> tuple[Array, Array, Array]:
    """Hessian, descent direction and each match's chi-square, for a motion applied on the left."""
    arguments = _kernel_arguments(camera, matches)
    return _normal_equations(*arguments, plain(camera_T_reference), float(cauchy_scale))


def _refine(
    camera: StereoCamera, matches: Matches, start: Array, scales: tuple[float, ...]
) -> PoseFit | None:
    """Gauss-Newton over all matches under a Cauchy kernel that narrows step by step."""
    pose, arguments = plain(start), _kernel_arguments(camera, matches)
    for scale in scales:
        hessian, gradient, chi2 = _normal_equations(*arguments, pose, scale)
        is_regular, covariance = cv2.invert(hessian, flags=cv2.DECOMP_CHOLESKY)
        step = covariance @ gradient
        if not (is_regular and (gain := step @ gradient) < np.inf):
            return None
        if scale == scales[-1] and gain < 0.1:
            break
        pose = se3.from_vector(step) @ pose
    return PoseFit(pose, covariance, chi2)


def _kernel_arguments(
    camera: StereoCamera, matches: Matches
) -> tuple[Array, Array, Array, Array, Array]:
    return (
        np.array([camera.fx, camera.fy, camera.cx, camera.cy, camera.focal_baseline]),
        plain(matches.points),
        plain(matches.disparity_sigmas_px),
        plain(matches.pixels),
        plain(matches.pixel_sigmas_px),
    )


def _ransac(camera: StereoCamera, points: Array, pixels: Array) -> Array | None:
    if len(points) < _MIN_POINTS:
        return None
    found, rotation, translation, _ = cv2.solvePnPRansac(
        plain(points),
        plain(pixels),
        camera.matrix,
        np.zeros(4),
        iterationsCount=200,
        reprojectionError=2.0,
        flags=cv2.SOLVEPNP_AP3P,
    )
    if not found or not np.isfinite([rotation, translation]).all():
        return None
    return se3.from_vector(np.r_[translation.ravel(), rotation.ravel()])


@kernel
def _normal_equations(
    intrinsics: Array,
    points: Array,
    disparity_sigmas: Array,
    pixels: Array,
    pixel_sigmas: Array,
    pose: Array,
    cauchy_scale: float,
) -> tuple[Array, Array, Array]:
    """A point's depth error moves its image along the epipolar line, so it weighs less that way.

    Near points thereby fix the position, while far ones only hold the rotation.
    """
    fx, fy, cx, cy = intrinsics[0], intrinsics[1], intrinsics[2], intrinsics[3]
    hessian, gradient, chi2 = np.zeros((6, 6)), np.zeros(6), np.zeros(len(points))
    du, dv = np.zeros(6), np.zeros(6)
    for i in range(len(points)):
        px, py, pz = points[i, 0], points[i, 1], points[i, 2]
        z = pose[2, 0] * px + pose[2, 1] * py + pose[2, 2] * pz + pose[2, 3]
        if z < 1e-6:
            chi2[i] = np.inf
            continue
        x = (pose[0, 0] * px + pose[0, 1] * py + pose[0, 2] * pz + pose[0, 3]) / z
        y = (pose[1, 0] * px + pose[1, 1] * py + pose[1, 2] * pz + pose[1, 3]) / z
        error_u, error_v = pixels[i, 0] - fx * x - cx, pixels[i, 1] - fy * y - cy
        slide = disparity_sigmas[i] * pz / (intrinsics[4] * z)
        slide_u = slide * fx * (pose[0, 3] - x * pose[2, 3])
        slide_v = slide * fy * (pose[1, 3] - y * pose[2, 3])
        variance = pixel_sigmas[i] ** 2
        determinant = variance * (variance + slide_u**2 + slide_v**2)
        uu, vv = (variance + slide_v**2) / determinant, (variance + slide_u**2) / determinant
        uv = -slide_u * slide_v / determinant
        chi2[i] = uu * error_u**2 + 2 * uv * error_u * error_v + vv * error_v**2
        if chi2[i] > CUTOFF_SCALES * cauchy_scale:
            continue
        weight = 1 / (1 + chi2[i] / cauchy_scale)
        du[0], du[2], du[3] = fx / z, -fx * x / z, -fx * x * y
        du[4], du[5] = fx * (1 + x * x), -fx * y
        dv[1], dv[2], dv[3] = fy / z, -fy * y / z, -fy * (1 + y * y)
        dv[4], dv[5] = fy * x * y, fy * x
        for row in range(6):
            along_u = weight * (uu * du[row] + uv * dv[row])
            along_v = weight * (uv * du[row] + vv * dv[row])
            gradient[row] += along_u * error_u + along_v * error_v
            for column in range(6):
                hessian[row, column] += along_u * du[column] + along_v * dv[column]
    return hessian, gradient, chi2
