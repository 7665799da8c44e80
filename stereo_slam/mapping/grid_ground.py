"""Finds the ground in a disparity image.

A plane is the vector `normal / distance`, pointing from the camera to it. A pixel's ray (x, y, 1)
then meets it at the inverse depth `ray @ plane`, so the fit is linear and its noise uniform.
"""

import numpy as np

from stereo_slam.geometry.arrays import Array

_SAMPLES = 1500
_HYPOTHESES = 300
_REFINEMENTS = 10
_MOST_TILT_RAD = np.radians(35)
_ON_PLANE_PX = 0.4
_BENEATH_PX = 1.2
_BENEATH_PENALTY = 2  # nothing is seen through the ground, but much around a table top
_LEAST_SHARE = 0.05  # of the image


def fit_ground(rays: Array, disparities: Array, focal_baseline: float, down: Array) -> Array | None:
    """The lowest large plane that is roughly level, or None. Unknown disparities are negative."""
    below_horizon = rays @ down > -np.sin(_MOST_TILT_RAD) / 4
    candidates = np.flatnonzero((disparities > 2 * _BENEATH_PX) & below_horizon)
    if len(candidates) < _LEAST_SHARE * len(rays):
        return None
    random = np.random.default_rng(0)
    chosen = random.choice(candidates, _SAMPLES)
    scaled_rays, measured = rays[chosen] * focal_baseline, disparities[chosen]

    triples = random.integers(_SAMPLES, size=(_HYPOTHESES, 3))
    triples = triples[abs(np.linalg.det(rays[chosen][triples])) > 1e-4]
    planes = np.linalg.solve(scaled_rays[triples], measured[triples][..., None])[..., 0]
    planes = planes[_is_level(planes, down)]
    if len(planes) == 0:
        return None
    residuals = measured - planes @ scaled_rays.T
    support = (abs(residuals) < _ON_PLANE_PX).sum(axis=1)
    merit = support - _BENEATH_PENALTY * (residuals < -_BENEATH_PX).sum(axis=1)
    plane = planes[merit.argmax()]
    share = support[merit.argmax()] / _SAMPLES * len(candidates) / len(rays)
    for _ in range(_REFINEMENTS):  # robustly, or the feet of walls would tilt the plane
        weights = 1 / (1 + ((measured - scaled_rays @ plane) / _ON_PLANE_PX * 2) ** 2)
        plane = np.linalg.lstsq(scaled_rays * weights[:, None], measured * weights, rcond=None)[0]
    return plane if merit.max() > 0 and share >= _LEAST_SHARE and _is_level(plane, down) else None


def _is_level(planes: Array, down: Array) -> Array:
    return planes @ down > np.cos(_MOST_TILT_RAD) * np.linalg.norm(planes, axis=-1)
