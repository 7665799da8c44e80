import copy

import numpy as np
import pytest
from slam_runs import BLANK, Run, scene

from stereo_slam.geometry import se3
from stereo_slam.mapping.map import Map
from stereo_slam.mapping.pose_graph import close_loop


@pytest.fixture(scope="module")
def mapped():
    return Run(scene(), range(60))


def gap_m(run):
    """The error of the last frame as seen from the nearest frame of the first lap."""
    twin = np.argmin(se3.distance_m(se3.invert(run.truth[-1]) @ run.truth[:100]))
    estimated, true = (se3.invert(poses[twin]) @ poses[-1] for poses in (run.poses, run.truth))
    return se3.distance_m(se3.invert(true) @ estimated)


@pytest.mark.slow
def test_a_loop_is_closed_and_only_the_map_jumps():
    closed, left_open = (Run(scene(), range(250), {"loop.enabled": on}) for on in (True, False))
    assert (closed.mapper.loops, left_open.mapper.loops) == (1, 0)
    assert closed.ate_m < left_open.ate_m
    assert gap_m(closed) < gap_m(left_open) / 3
    assert closed.mapper.revision > 0
    steps, true = (se3.invert(at[:-1]) @ at[1:] for at in (closed.odometry, closed.truth))
    assert se3.distance_m(se3.invert(true) @ steps).max() < 0.1


@pytest.mark.slow
def test_repeated_facades_close_no_loop():
    run = Run(scene("repeated"), range(150))
    assert run.mapper.loops == 0
    assert run.errors_m.max() < 0.3


@pytest.mark.slow
def test_repeated_facades_do_not_mislead_a_lost_camera():
    run = Run(scene("repeated"), [*range(50), *[BLANK] * 12, *range(170, 220)])
    assert run.mapper.loops == 0
    assert "2 parts" in run.mapper.warnings[0]


@pytest.mark.slow
def test_a_kidnapped_camera_snaps_back():
    run = Run(scene(), [*range(70), *range(5, 40)])
    assert run.tracked[80:].all()
    assert run.errors_m[80:].max() < 0.1
    assert not run.mapper.warnings


@pytest.mark.slow
def test_a_submap_in_a_new_place_is_merged_when_the_two_meet():
    run = Run(scene(), [*range(30), *[BLANK] * 12, *range(170, 240)])
    assert run.mapper.loops == 1
    assert run.errors_m[run.tracked].max() < 0.3


def test_a_map_is_continued(mapped):
    run = Run(scene(), range(40, 90), prior=copy.deepcopy(mapped.mapper.map))
    assert len(run.mapper.map.poses) > len(mapped.mapper.map.poses)
    assert run.errors_m.max() < 0.15


def test_localising_leaves_the_map_unchanged(mapped):
    prior = copy.deepcopy(mapped.mapper.map)
    run = Run(scene(), range(31, 55), prior=prior, localize=True)
    assert se3.distance_m(se3.invert(mapped.poses[31:55]) @ run.poses).max() < 0.05
    for name in ("keyframes", "landmarks", "observations"):
        ours, theirs = getattr(prior, name), getattr(mapped.mapper.map, name)
        assert all(np.array_equal(ours[column], theirs[column]) for column in ours.schema)


def test_a_localised_camera_that_is_carried_off_the_map_says_so(mapped):
    run = Run(scene(), [*range(10), *range(120, 140)], prior=mapped.mapper.map, localize=True)
    assert run.errors_m[:10].max() < 0.05
    assert run.mapper.map_T_odom is None
    assert "not recognised: 1" in run.mapper.warnings[0]


def test_localising_elsewhere_says_so(mapped):
    run = Run(scene(), range(120, 135), prior=mapped.mapper.map, localize=True)
    assert run.mapper.map_T_odom is None
    assert "not in its frame" in run.mapper.warnings[0]


def test_the_pose_graph_spreads_a_large_error_along_the_way():
    def circle(turn_rad):
        step = se3.from_vector(np.array([0, 0, 2, 0, turn_rad, 0]))
        return np.array([np.linalg.matrix_power(step, count) for count in range(201)])

    truth, map_ = circle(2 * np.pi / 200), Map()
    drifted = circle(0.98 * 2 * np.pi / 200)
    map_.keyframes.append(201, pose=drifted, stamp_ns=0, submap=0, rows=0, inverse_depth_offset=0)
    for index in range(1, 201):
        map_.link(index, [index - 1])
    close_loop(map_, 0, 200, np.eye(4), 0.5)
    assert se3.distance_m(drifted[-1]) > 5
    assert se3.distance_m(se3.invert(truth) @ map_.poses).max() < 0.1
