"""The tracker's landmarks: one array for each property, positions in the keyframe's frame."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.geometry.pnp import Matches
from stereo_slam.tracking import patches

_FREEDOM = np.array([3.0, 3.0, 0.05, 0.05, 0.05, 0.05])
_MIN_CORRELATION = 0.8
_MAX_SHIFT_PX = 3.0
_SIGMA_FLOOR_PX = 0.15


@dataclass(frozen=True)
class Landmarks:
    """Each is known by its patch in the keyframe, so it does not drift from frame to frame."""

    ids: Array
    points: Array
    disparity_sigmas_px: Array
    ages: Array  # keyframes it has been seen in
    patches: Array
    offsets: Array  # of the landmark from its patch's centre
    axes: Array  # (n, 3, 2): the patch's x and y steps in space
    descriptors: Array
    pixels: Array  # where it was last seen,
    pixel_sigmas_px: Array  # and how precisely

    @staticmethod
    def create(
        camera: StereoCamera, image: Array, ids: Array, pixels: Array, points: Array, sigmas: Array
    ) -> Landmarks:
        """New landmarks of a keyframe, not yet described."""
        cuts, offsets = patches.cut(image, pixels)
        count = len(ids)
        return Landmarks(
            ids=ids,
            points=points,
            disparity_sigmas_px=sigmas,
            ages=np.ones(count, int),
            patches=cuts,
            offsets=offsets,
            axes=_axes(camera, points, np.broadcast_to(np.eye(2), (count, 2, 2))),
            descriptors=np.zeros((count, 32), np.uint8),
            pixels=pixels,
            pixel_sigmas_px=np.full(count, _SIGMA_FLOOR_PX),
        )

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: Array | slice) -> Landmarks:
        if isinstance(rows, slice):
            return Landmarks(*[column[rows] for column in vars(self).values()])
        rows = rows.nonzero()[0] if rows.dtype == bool else rows
        return Landmarks(*[column.take(rows, axis=0) for column in vars(self).values()])

    def __add__(self, other: Landmarks) -> Landmarks:
        columns = zip(vars(self).values(), vars(other).values(), strict=True)
        return Landmarks(*map(np.concatenate, columns))

    def without(self, ids: Array) -> Landmarks:
        """All but those with these ids."""
        ids = np.sort(ids)  # np.isin takes several times as long
        return self[ids.searchsorted(self.ids) == ids.searchsorted(self.ids, side="right")]

    @property
    def is_static(self) -> Array:
        """Which have stayed in place from one keyframe to the next. The others may be traffic."""
        return self.ages > 1

    @property
    def matches(self) -> Matches:
        """The points with the pixels where they were last seen."""
        return Matches(self.points, self.disparity_sigmas_px, self.pixels, self.pixel_sigmas_px)

    def warps(self, camera: StereoCamera, camera_T_keyframe: Array) -> Array:
        """How each patch should be stretched and turned when seen from this pose."""
        points = se3.transform(camera_T_keyframe, self.points)[:, :, None]
        axes, depths = _rotated(camera_T_keyframe[:3, :3], self.axes), points[:, 2:]
        depths = np.maximum(depths, 1e-6)
        focal = np.array([[camera.fx], [camera.fy]])
        return (axes[:, :2] - points[:, :2] / depths * axes[:, 2:]) * (focal / depths)

    def aligned(
        self, camera: StereoCamera, image: Array, camera_T_keyframe: Array, guesses: Array
    ) -> Landmarks:
        """Those whose patch is found near the guessed pixel, with their exact pixels."""
        warps = self.warps(camera, camera_T_keyframe)
        start = guesses - np.einsum("nij,nj->ni", warps, self.offsets)
        fit = patches.align(self.patches, image, start, warps, _FREEDOM)
        points = se3.transform(camera_T_keyframe, self.points)
        scales = np.sqrt(np.einsum("nij,nij->n", fit.warps, fit.warps) / 2)
        seen = replace(
            self,
            pixels=fit.centres + np.einsum("nij,nj->ni", fit.warps, self.offsets),
            pixel_sigmas_px=np.hypot(_SIGMA_FLOOR_PX, scales * fit.sigmas_px.max(axis=1)),
            axes=_rotated(camera_T_keyframe[:3, :3].T, _axes(camera, points, fit.warps)),
        )
        near = np.linalg.norm(fit.centres - start, axis=1) < _MAX_SHIFT_PX
        return seen[near & (fit.correlations > _MIN_CORRELATION) & (points[:, 2] > 0)]

    def found_at(self, camera: StereoCamera, image: Array, camera_T_keyframe: Array) -> Landmarks:
        """Those whose patch is found where this pose projects it."""
        pixels = camera.project(se3.transform(camera_T_keyframe, self.points))[:, :2]
        visible = camera.contains(pixels, patches.RADIUS)
        return self[visible].aligned(camera, image, camera_T_keyframe, pixels[visible])


def _axes(camera: StereoCamera, points: Array, warps: Array) -> Array:
    """The steps in space, parallel to the image plane, that give these warps."""
    axes = np.zeros((len(points), 3, 2))
    axes[:, :2] = warps * (points[:, 2, None, None] / np.array([[camera.fx], [camera.fy]]))
    return axes


def _rotated(rotation: Array, axes: Array) -> Array:
    return (axes.swapaxes(1, 2).reshape(-1, 3) @ rotation.T).reshape(-1, 2, 3).swapaxes(1, 2)
