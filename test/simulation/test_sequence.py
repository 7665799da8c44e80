import cv2
import numpy as np
import pytest
from scipy.spatial import cKDTree

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.simulation import SCENARIOS, simulate

SMALL = (320, 120)


def revisited_m(simulation):
    """The length of path that passes within 0.7 m of where it was 8 m or more before."""
    positions = simulation.truth.poses[:, :3, 3]
    steps_m = np.r_[0, np.linalg.norm(np.diff(positions, axis=0), axis=1)]
    travelled_m = steps_m.cumsum()
    earlier, later = cKDTree(positions).query_pairs(0.7, output_type="ndarray").T
    return steps_m[np.unique(later[travelled_m[later] - travelled_m[earlier] > 8])].sum()


def test_a_seed_gives_the_same_images_in_any_order_and_at_any_length():
    short, long = simulate("long", 9, SMALL), simulate("long", 300, SMALL)
    long.render(200)
    np.testing.assert_allclose(short.render(8), np.array(long.render(8), int), atol=1)
    np.testing.assert_array_equal(short.render(8), simulate("long", 9, SMALL).render(8))
    other = simulate("long", 9, SMALL, seed=1)
    assert cv2.absdiff(short.render(8)[0], other.render(8)[0]).mean() > 10


@pytest.mark.parametrize(
    ("scenario", "least_m", "most_m"),
    [
        ("drive", 20, 40),
        ("city", 40, 80),
        ("room", 10, 14),
        ("repeated", 0, 0),
        ("long", 0, 0),
        ("ring", 50, 90),
    ],
)
def test_routes_are_smooth_clear_of_obstacles_and_loop_as_promised(scenario, least_m, most_m):
    simulation = simulate(scenario)
    poses = simulation.truth.poses
    assert len(simulation) == len(poses) == SCENARIOS[scenario].frames
    np.testing.assert_allclose(poses[0], np.eye(4), atol=1e-12)
    assert least_m <= revisited_m(simulation) <= most_m
    steps = se3.to_vector(se3.invert(poses[:-1]) @ poses[1:])
    assert abs(steps[:, 3:]).max() < np.radians(4.5)
    assert abs(np.diff(steps, axis=0)).max() < 0.12
    path = (simulation.world_T_map @ poses)[:, :2, 3]
    assert min(box.distance_m(path).min() for box in simulation.scene.obstacles) > 0.5


def test_only_the_repeated_street_has_equal_facades():
    def share_of_unique(scenario):
        finishes = simulate(scenario).scene.finishes
        facades = [finish for finish in finishes if finish.material == "facade"]
        return len(set(facades)) / len(facades)

    assert share_of_unique("city") == 1
    assert share_of_unique("repeated") < 0.1


def test_any_pose_can_be_rendered_with_fresh_noise():
    simulation = simulate(size=SMALL)
    frame = simulation.render(7)[0].astype(int)
    pose = simulation.truth.poses[7]
    assert abs(simulation.render_at(pose, 7)[0] - frame).max() <= 1
    assert 1.5 < (simulation.render_at(pose, 9999)[0] - frame).std() < 3.5


def test_each_condition_changes_what_it_names():
    def frame(*conditions, index=38):
        return np.array(simulate(frames=101, conditions=conditions).render(index), np.float32)

    def detail(images):
        return abs(cv2.Sobel(cv2.GaussianBlur(images[0], (0, 0), 1), -1, 2, 0)).mean()

    plain = frame()
    assert detail(frame("blur")) < 0.6 * detail(plain)
    assert detail(frame("weak-texture")) < 0.6 * detail(plain)
    assert frame("exposure").mean() / plain.mean() == pytest.approx(0.4, abs=0.01)
    gains = frame("gain").mean(axis=(1, 2)) / plain.mean(axis=(1, 2))
    assert gains == pytest.approx([1, 0.7], abs=0.01)
    assert (frame("vehicle", index=100) != frame(index=100)).mean() > 0.3


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"scenario": "moon"}, "no scenario `moon`.*drive"),
        ({"conditions": ["fog"]}, "no condition `fog`.*blur"),
        ({"scenario": "room", "conditions": ["vehicle"]}, "no road"),
        ({"frames": 0}, "0 frames"),
        ({"frames": 10**9}, "Ask for 2 to"),
        ({"size": (640, 10**5)}, "sides of"),
        ({"seed": -1}, "seed"),
    ],
)
def test_impossible_requests_are_refused(options, cause):
    with pytest.raises(StereoSlamError, match=cause):
        simulate(**options)
