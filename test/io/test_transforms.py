import numpy as np
from bag_writer import BagWriter

from stereo_slam.geometry import se3
from stereo_slam.io.transforms import TransformTree

SECOND = 10**9
A, B, C = se3.from_vector(np.random.default_rng(0).normal(size=(3, 6)))


def driven(seconds):
    return se3.from_vector(np.array([2.0, 0, 0, 0, 0, 0.1]) * seconds)


def test_frames_are_joined_through_their_common_ancestor():
    tree = TransformTree()
    tree.add_message(BagWriter().make_transform("/base", "mast", A), static=True)
    tree.add("mast", "camera", B)
    tree.add("base", "imu", C)
    assert np.allclose(tree.lookup("imu", "/camera", 5), se3.invert(C) @ A @ B)
    assert tree.lookup("base", "elsewhere") is None


def test_a_moving_link_is_interpolated_but_not_extrapolated():
    tree = TransformTree()
    for second in (2, 0, 1):
        message = BagWriter().make_transform("odom", "base", driven(second), second * SECOND)
        tree.add_message(message, static=False)
    assert np.allclose(tree.lookup("odom", "base", SECOND // 4), driven(0.25))
    assert np.allclose(tree.lookup("odom", "base"), driven(2))
    assert tree.lookup("odom", "base", 3 * SECOND) is None


def test_history_is_bounded_and_survives_a_jump_back():
    tree = TransformTree()
    for second in range(30):
        tree.add("odom", "base", driven(second), second * SECOND)
    assert tree.lookup("odom", "base", 5 * SECOND) is None
    tree.add("odom", "base", A, 5 * SECOND)
    assert np.allclose(tree.lookup("odom", "base"), A)


def test_cycles_and_invalid_transforms_do_no_harm():
    tree = TransformTree()
    tree.add("a", "b", A)
    tree.add("b", "a", se3.invert(A))
    broken = BagWriter().make_transform("a", "c", B)
    broken.transform.translation.x = np.nan
    tree.add_message(broken, static=True)
    assert np.allclose(tree.lookup("a", "b"), A)
    assert tree.lookup("a", "c") is None
