import numpy as np
import pytest
from synthetic_keyframes import CAMERA

from stereo_slam.geometry import se3
from stereo_slam.tracking.motion_model import MotionModel


def pose(*vector):
    return se3.from_vector(np.array(vector, float))


def driving(vehicle_T_camera=None, step_m=1.0):
    model = MotionModel(CAMERA, vehicle_T_camera)
    model.accept(10**8, pose(0, 0, step_m, 0, 0, 0))
    return model


def test_predicts_across_a_gap():
    assert np.allclose(driving().predict(4 * 10**8), pose(0, 0, 4, 0, 0, 0))


@pytest.mark.parametrize(
    ("vector", "plausible"),
    [((0, 0, 2.1, 0, 0.1, 0), True), ((0, 0, 9, 0, 0, 0), False), ((0, 0, 2, 0, 0, -2), False)],
)
def test_refuses_leaps(vector, plausible):
    assert driving().is_plausible(2 * 10**8, pose(*vector)) is plausible


def test_only_a_ground_vehicle_cannot_move_sideways():
    sideways, reversing = pose(0.4, 0, 0.1, 0, 0, 0), pose(0, 0, -0.2, 0, 0, 0)
    assert driving(step_m=0.1).is_plausible(2 * 10**8, sideways)
    assert not driving(se3.BODY_T_OPTICAL, 0.1).is_plausible(2 * 10**8, sideways)
    assert driving(se3.BODY_T_OPTICAL, 0.1).is_plausible(2 * 10**8, reversing)
