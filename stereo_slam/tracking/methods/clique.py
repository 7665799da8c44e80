"""Frame-to-frame odometry whose inliers are the largest set of points that moves rigidly.

After Howard, Real-Time Stereo Visual Odometry for Autonomous Ground Vehicles, 2008.
"""

from dataclasses import replace

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.pnp import CUTOFF_SCALES, INLIER_CHI2, TRUSTED_VOTES, normal_equations
from stereo_slam.tracking.landmarks import Landmarks
from stereo_slam.tracking.least_squares import levenberg_marquardt
from stereo_slam.tracking.methods.interface import Method, Motion, Prediction, Reference
from stereo_slam.tracking.optical_flow import follow
from stereo_slam.tracking.stereo import StereoMatcher
from stereo_slam.tracking.view import View

_CELL_PX, _PER_CELL = 100, 20
_LEAST_CELLS = 24  # a small image gets smaller cells
_MIN_DISPARITY_PX = 1.0
_TOLERANCE_SIGMAS = 2.5
_MIN_POINTS = 8
_MIN_INLIER_SHARE = 0.5
_WIDE, _NARROW = 30.0, 2.0  # Cauchy scales of chi-square


class Estimator(Method):
    """Needs no guess of the motion to tell the static scene from traffic."""

    needs_velocity = True
    fallbacks = ("descriptor",)

    def estimate(self, reference: Reference, view: View, prediction: Prediction) -> Motion | None:
        guess = prediction.camera_T_keyframe @ se3.invert(reference.last_T_keyframe)
        before, after = self._follow(reference, view, guess)
        votes = np.where(before.is_static, TRUSTED_VOTES, 1)
        rows = greedy_clique(consistency(self.camera, before, after), votes)
        if len(rows) < _MIN_POINTS:
            return None
        before, after = before[rows], after[rows]
        # Within the noise of depth, a clique can hold some traffic too: let the static part lead.
        leaders = before.is_static | (before.is_static.sum() < _MIN_POINTS)
        camera_T_last = _minimize(self.camera, before[leaders], after[leaders], guess, _WIDE)[0]
        camera_T_last, hessian, inliers = _minimize(
            self.camera, before, after, camera_T_last, _NARROW
        )
        if inliers.sum() < _MIN_POINTS or inliers[leaders].mean() < _MIN_INLIER_SHARE:
            return None
        pose = camera_T_last @ reference.last_T_keyframe
        seen = self.confirm(reference.landmarks, view, pose)
        # Both directions rest on the same pixels, so their information counts once.
        return Motion(pose, 2 * np.linalg.pinv(hessian), seen, after.pixels[inliers])

    def _follow(
        self, reference: Reference, view: View, guess: Array
    ) -> tuple[Landmarks, Landmarks]:
        """The same corners in the last frame and in this one, each with its own stereo depth."""
        camera, last = self.camera, reference.last
        corners, strengths = last.corners
        cell_px = min(_CELL_PX, np.sqrt(last.left.size / _LEAST_CELLS))
        # Landmarks known to be static join in, since the largest rigid body may be a lorry.
        static = reference.landmarks.pixels[reference.landmarks.is_static]
        corners = np.r_[static, corners[bucket(corners, strengths, cell_px, _PER_CELL)]]
        found, points, sigmas = self._triangulate(reference, last, corners, None)
        before = Landmarks.create(
            camera, last.left, np.arange(len(points)), corners[found], points, sigmas
        )
        before.ages[: found[: len(static)].sum()] += 1
        guesses = camera.project(se3.transform(guess, before.points))[:, :2]
        visible = camera.contains(guesses, -0.05 * camera.width)
        pixels, found = follow(last, view, before.pixels[visible], guesses[visible])
        after = before[visible][found].aligned(camera, view.left, guess, pixels[found])
        expected = camera.project(se3.transform(guess, after.points))[:, 2]
        found, points, sigmas = self._triangulate(reference, view, after.pixels, expected)
        after = replace(after[found], points=points, disparity_sigmas_px=sigmas)
        return before[after.ids], after

    def _triangulate(
        self, reference: Reference, view: View, pixels: Array, expected_px: Array | None
    ) -> tuple[Array, Array, Array]:
        stereo = StereoMatcher(self.camera).match(view, pixels, expected_px, reference.vertical_px)
        disparities = stereo.values_px + reference.disparity_offset_px
        found = stereo.found & (disparities > _MIN_DISPARITY_PX)
        points = self.camera.unproject(pixels[found], disparities[found])
        return found, points, stereo.sigmas_px[found]


def bucket(pixels: Array, strengths: Array, cell_px: float, per_cell: int) -> Array:
    """Rows of the strongest corners in each cell of a grid."""
    cells = (pixels // cell_px).astype(int) @ [1, 1 << 16]
    order = np.lexsort((-strengths, cells))
    ranks = np.arange(len(order)) - np.searchsorted(cells[order], cells[order])
    return order[ranks < per_cell]


def consistency(camera: StereoCamera, before: Landmarks, after: Landmarks) -> Array:
    """Which pairs of points kept their distance, as far as their uncertainty can tell."""
    distances, variance = [], 0.0
    for seen in (before, after):
        products = seen.points @ seen.points.T
        squares = np.diag(products)[:, None]
        squared = np.maximum(squares + squares.T - 2 * products, 1e-9)
        # An error of depth moves a point along its ray; only the part along the pair counts.
        relative = seen.disparity_sigmas_px * seen.points[:, 2] / camera.focal_baseline
        sideways = seen.pixel_sigmas_px * seen.points[:, 2] / camera.fx
        own = ((squares - products) * relative[:, None]) ** 2 / squared + sideways[:, None] ** 2
        variance = variance + own + own.T
        distances.append(np.sqrt(squared))
    return (distances[0] - distances[1]) ** 2 <= _TOLERANCE_SIGMAS**2 * variance


def greedy_clique(adjacent: Array, votes: Array) -> Array:
    """Keep adding the candidate that is consistent with the most votes of other candidates."""
    candidates, clique = np.ones(len(adjacent), bool), np.zeros(len(adjacent), bool)
    degrees = adjacent @ votes
    while candidates.any():
        best = np.argmax(np.where(candidates, degrees, -1))
        clique[best] = True
        leaving = candidates & (~adjacent[best] | clique)
        candidates &= ~leaving
        degrees -= votes[leaving] @ adjacent[leaving]
    return np.flatnonzero(clique)


def _minimize(
    camera: StereoCamera, before: Landmarks, after: Landmarks, start: Array, scale: float
) -> tuple[Array, Array, Array]:
    """The motion with the least reprojection error in both frames, its Hessian and its inliers."""
    forward = replace(before.matches, pixels=after.pixels, pixel_sigmas_px=after.pixel_sigmas_px)
    backward = replace(after.matches, pixels=before.pixels)

    def linearize(pose: Array) -> tuple[float, Array, Array]:
        inverse = se3.invert(pose)
        hessian, descent, chi2 = normal_equations(camera, forward, pose, scale)
        back_hessian, back_descent, back_chi2 = normal_equations(camera, backward, inverse, scale)
        carry = -se3.adjoint(inverse)
        cost = scale * np.log1p(np.minimum(np.r_[chi2, back_chi2] / scale, CUTOFF_SCALES)).sum()
        return cost, hessian + carry.T @ back_hessian @ carry, descent + carry.T @ back_descent

    pose, hessian = levenberg_marquardt(
        linearize, lambda at, step: se3.from_vector(step) @ at, start
    )
    return pose, hessian, normal_equations(camera, forward, pose, scale)[2] < INLIER_CHI2
