"""Align the image itself to the keyframe's semi-dense depth, after DVO and Stereo DSO."""

from functools import partial

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.tracking.least_squares import levenberg_marquardt
from stereo_slam.tracking.methods.interface import Method, Motion, Prediction, Reference
from stereo_slam.tracking.photometric import Residuals, Warp, pyramid
from stereo_slam.tracking.semi_dense import PATTERN, SemiDenseKeyframe
from stereo_slam.tracking.view import View

_MIN_POINTS = 50
_CELLS_ACROSS = 20  # of the grid on which traffic is told from the static scene
_DEGREES_OF_FREEDOM = 4.0  # of the Student-t distribution of the residuals
_MIN_NOISE = 1.5  # grey levels
_GOOD_CORRELATION, _MIN_GOOD_SHARE = 0.7, 0.35
_GAIN_STIFFNESS = 5.0  # keeps a poor alignment from being explained as a loss of contrast


class Estimator(Method):
    """Uses edges and gentle shading too, and does not need a corner to survive blur."""

    needs_velocity = True
    fallbacks = ("descriptor",)
    _keyframe: SemiDenseKeyframe | None = None
    _last_step: tuple[View, View, Array] | None = None  # a view, the one before, before_T_view

    def estimate(self, reference: Reference, view: View, prediction: Prediction) -> Motion | None:
        if self._keyframe is None or self._keyframe.view is not reference.keyframe:
            self._keyframe = self._without_traffic(SemiDenseKeyframe(self.camera, reference))
        keyframe, images = self._keyframe, pyramid(view.left)
        if len(keyframe.pixels) < _MIN_POINTS:
            return None
        warp = start = _exposed_like(reference.keyframe, view, prediction.camera_T_keyframe)
        for level, image in reversed(list(enumerate(images))):
            noise = _noise(keyframe.compare(level, image, warp)[0])
            linearize = partial(_linearize, keyframe, level, image, noise, start.log_gain)
            warp, hessian = levenberg_marquardt(linearize, Warp.moved, warp)
        errors, depth_variances = keyframe.compare(0, images[0], warp)
        good, visible = _judge(keyframe.greys[0] * np.exp(warp.log_gain), errors)
        if good.sum() < max(_MIN_POINTS, _MIN_GOOD_SHARE * visible.sum()):
            return None
        weights = _weights(errors.values, noise**2 + depth_variances) / len(PATTERN)
        keyframe.refine(errors, weights * np.repeat(good, len(PATTERN)))
        pose = warp.camera_T_keyframe
        disparities = np.maximum(keyframe.inverse_depths[good] * self.camera.focal_baseline, 1e-3)
        points = se3.transform(pose, self.camera.unproject(keyframe.pixels[good], disparities))
        # Neighbouring pixels do not err independently: count each pattern once.
        covariance = len(PATTERN) * np.linalg.pinv(hessian)[:6, :6]
        seen = self.confirm(reference.landmarks + reference.missed, view, pose)
        self._last_step = view, reference.last, reference.last_T_keyframe @ se3.invert(pose)
        return Motion(pose, covariance, seen, self.camera.project(points)[:, :2])

    def _without_traffic(self, keyframe: SemiDenseKeyframe) -> SemiDenseKeyframe:
        """Drop the points that, one frame earlier, were not where a static scene puts them."""
        if self._last_step is not None and self._last_step[0] is keyframe.view:
            view, before, before_T_view = self._last_step
            warp = _exposed_like(view, before, before_T_view)
            errors = keyframe.compare(0, before.left.astype(np.float32), warp)[0]
            good, visible = _judge(keyframe.greys[0] * np.exp(warp.log_gain), errors)
            static = _mostly(good | ~visible, keyframe.pixels, self.camera.width)
            if static.sum() >= 4 * _MIN_POINTS:  # else that frame was too poor to judge by
                keyframe.keep(static)
        return keyframe


def _mostly(flags: Array, pixels: Array, width_px: int) -> Array:
    """The flags that also hold for most points of their cell, and so are no coincidence."""
    cells = (pixels * _CELLS_ACROSS / width_px).astype(int) @ [1, _CELLS_ACROSS]
    return flags & (2 * np.bincount(cells, flags) > np.bincount(cells))[cells]


def _exposed_like(keyframe: View, view: View, camera_T_keyframe: Array) -> Warp:
    """A first guess of the change in brightness, from the two images' statistics."""
    gain = float(np.clip(view.brightness[1] / keyframe.brightness[1], 0.1, 10))
    bias = view.brightness[0] - 128 - gain * (keyframe.brightness[0] - 128)
    return Warp(camera_T_keyframe, np.log(gain), bias)


def _linearize(
    keyframe: SemiDenseKeyframe, level: int, image: Array, noise: float, log_gain: float, warp: Warp
) -> tuple[float, Array, Array]:
    errors, depth_variances = keyframe.compare(level, image, warp)
    variances, count = noise**2 + depth_variances, max(errors.visible.sum(), 1)
    weighted = errors.by_warp * _weights(errors.values, variances)[:, None]
    hessian, descent = weighted.T @ errors.by_warp, -weighted.T @ errors.values
    squares = errors.values**2 / variances / _DEGREES_OF_FREEDOM
    cost = (_DEGREES_OF_FREEDOM + 1) * np.log1p(squares).sum() / count
    hessian[6, 6] += _GAIN_STIFFNESS * count
    descent[6] -= _GAIN_STIFFNESS * count * (warp.log_gain - log_gain)
    return cost + _GAIN_STIFFNESS * (warp.log_gain - log_gain) ** 2, hessian, descent


def _weights(values: Array, variances: Array) -> Array:
    return (_DEGREES_OF_FREEDOM + 1) / (_DEGREES_OF_FREEDOM * variances + values**2)


def _noise(errors: Residuals) -> float:
    sizes = np.abs(errors.values[errors.visible])
    return max(float(np.median(sizes)) if len(sizes) else 0.0, _MIN_NOISE)


def _judge(expected: Array, errors: Residuals) -> tuple[Array, Array]:
    """Which points' patterns look as they did in the keyframe, and which are in view at all."""
    expected = expected.reshape(-1, len(PATTERN))
    seen = expected + errors.values.reshape(expected.shape)
    expected, seen = (greys - greys.mean(axis=1, keepdims=True) for greys in (expected, seen))
    norms = np.sqrt((expected**2).sum(axis=1) * ((seen**2).sum(axis=1) + 1))
    visible = np.asarray(errors.visible.reshape(expected.shape).all(axis=1))
    return visible & ((expected * seen).sum(axis=1) > _GOOD_CORRELATION * norms), visible
