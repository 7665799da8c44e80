import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from stereo_slam.geometry import se3

vectors = st.lists(st.floats(-1.7, 1.7), min_size=6, max_size=6).map(np.array)
quick = settings(derandomize=True, max_examples=30, deadline=None, database=None)


@quick
@given(vectors)
def test_conversions_return_the_same_transform(vector):
    pose = se3.from_vector(vector)
    assert se3.is_rigid(pose)
    assert np.allclose(se3.to_vector(pose), vector)
    assert np.allclose(se3.from_vector(vector[None])[0], pose)
    assert np.allclose(se3.from_quaternion(vector[:3], 2 * se3.to_quaternion(pose)), pose)
    assert np.allclose(se3.invert(pose) @ pose, np.eye(4))
    assert np.isclose(se3.angle_rad(pose), np.linalg.norm(vector[3:]), atol=1e-6)


@quick
@given(vectors, vectors)
def test_adjoint_carries_a_small_motion(vector, motion):
    pose = se3.from_vector(vector)
    carried = se3.to_vector(pose @ se3.from_vector(1e-6 * motion) @ se3.invert(pose))
    assert np.allclose(1e6 * carried, se3.adjoint(pose) @ motion, atol=1e-4)


def test_driving_forward_is_x_and_up_is_z():
    forward, up = se3.transform(se3.BODY_T_OPTICAL, np.array([[0, 0, 1.0], [0, -1, 0]]))
    assert (forward.tolist(), up.tolist()) == ([1, 0, 0], [0, 0, 1])
