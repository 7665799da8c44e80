from dataclasses import replace

import numpy as np
import pytest
from synthetic_keyframes import make_keyframes

from stereo_slam import StereoSlamError

KEYFRAME = make_keyframes(1)[0][0]


def test_a_keyframe_shares_nothing_mutable():
    pose = np.eye(4)
    keyframe = replace(KEYFRAME, odom_T_camera=pose)
    pose[0, 3] = 5
    assert keyframe.odom_T_camera[0, 3] == 0
    with pytest.raises(ValueError, match="read-only"):
        keyframe.measurements[0] = 0


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("descriptors", KEYFRAME.descriptors[1:]),
        ("measurements", KEYFRAME.measurements * np.nan),
        ("measurements", KEYFRAME.measurements[:, :2]),
        ("sigmas_px", KEYFRAME.sigmas_px * 0),
        ("landmark_ids", KEYFRAME.landmark_ids * 0),
        ("odom_T_camera", 2 * np.eye(4)),
    ],
)
def test_a_malformed_keyframe_is_refused(name, value):
    with pytest.raises(StereoSlamError, match=name):
        replace(KEYFRAME, **{name: value})
