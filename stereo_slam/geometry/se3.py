"""Rigid transforms as 4x4 matrices, named so that frames cancel: `a_T_c = a_T_b @ b_T_c`.

A 6-vector is (translation, rotation vector), the order of a ROS covariance. Every function takes
one transform or a stack of them.
"""

import cv2
import numpy as np
from scipy.spatial.transform import Rotation

from stereo_slam.geometry.arrays import Array

# Optical axes (x right, y down, z forward) seen from body axes (x forward, y left, z up).
BODY_T_OPTICAL: Array = np.array([[0.0, 0, 1, 0], [-1, 0, 0, 0], [0, -1, 0, 0], [0, 0, 0, 1]])
BODY_T_OPTICAL.setflags(write=False)
IDENTITY: Array = np.eye(4)
IDENTITY.setflags(write=False)


def compose(rotation: Array, translation: Array) -> Array:
    """The transform with this rotation matrix and translation."""
    pose = np.zeros((*rotation.shape[:-2], 4, 4))
    pose[..., :3, :3] = rotation
    pose[..., :3, 3] = translation
    pose[..., 3, 3] = 1.0
    return pose


def invert(a_T_b: Array) -> Array:
    """`b_T_a`."""
    rotation = np.swapaxes(a_T_b[..., :3, :3], -1, -2)
    return compose(rotation, -(rotation @ a_T_b[..., :3, 3:])[..., 0])


def transform(a_T_b: Array, points_b: Array) -> Array:
    """Points (n, 3) moved from frame b to frame a, by one transform or by one each."""
    if a_T_b.ndim == 2:
        return points_b @ a_T_b[:3, :3].T + a_T_b[:3, 3]
    return np.einsum("nij,nj->ni", a_T_b[:, :3, :3], points_b) + a_T_b[:, :3, 3]


def from_vector(vector: Array) -> Array:
    """The transform with this translation and rotation vector."""
    if vector.ndim == 1:  # SciPy takes ten times as long for one
        return compose(cv2.Rodrigues(vector[3:].astype(float))[0], vector[:3])
    return compose(Rotation.from_rotvec(np.array(vector[:, 3:])).as_matrix(), vector[:, :3])


def to_vector(pose: Array) -> Array:
    """The inverse of `from_vector`."""
    return np.concatenate([pose[..., :3, 3], _rotation(pose).as_rotvec()], axis=-1)


def from_quaternion(translation: Array, quat_xyzw: Array) -> Array:
    """The transform with this translation and quaternion, which need not be of unit length."""
    return compose(Rotation.from_quat(np.array(quat_xyzw, float)).as_matrix(), translation)


def to_quaternion(pose: Array) -> Array:
    """The rotation as `quat_xyzw`."""
    return _rotation(pose).as_quat()


def angle_rad(pose: Array) -> Array:
    """How far the transform turns, about whichever axis."""
    cosine = (np.trace(pose[..., :3, :3], axis1=-2, axis2=-1) - 1) / 2
    return np.arccos(np.clip(cosine, -1, 1))


def distance_m(pose: Array) -> Array:
    """How far the transform moves the origin."""
    return np.linalg.norm(pose[..., :3, 3], axis=-1)


def orthonormalize(pose: Array) -> Array:
    """The nearest rigid transform: long products gather rounding error."""
    left, _, right = np.linalg.svd(pose[..., :3, :3])
    return compose(left @ right, pose[..., :3, 3])


def is_rigid(pose: Array, tolerance: float = 1e-3) -> bool:
    """Whether every matrix is finite and a rotation with a translation."""
    if pose.shape[-2:] != (4, 4) or not np.isfinite(pose).all():
        return False
    rotation = pose[..., :3, :3]
    return bool(
        (abs(rotation @ np.swapaxes(rotation, -1, -2) - IDENTITY[:3, :3]) <= tolerance).all()
        and (abs(pose[..., 3, :] - IDENTITY[3]) <= tolerance).all()
        and (np.linalg.det(rotation) > 0).all()
    )


def adjoint(a_T_b: Array) -> Array:
    """The 6x6 matrix that carries a small motion or a twist from frame b to frame a."""
    rotation = a_T_b[:3, :3]
    matrix = np.zeros((6, 6))
    matrix[:3, :3] = matrix[3:, 3:] = rotation
    x, y, z = a_T_b[:3, 3]
    matrix[:3, 3:] = np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]]) @ rotation
    return matrix


def _rotation(pose: Array) -> Rotation:
    return Rotation.from_matrix(np.array(pose[..., :3, :3]))
