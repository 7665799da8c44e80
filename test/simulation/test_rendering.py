import cv2
import numpy as np
import pytest

from stereo_slam.geometry import se3
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.simulation import simulate
from stereo_slam.simulation.renderer import Renderer, View
from stereo_slam.simulation.scene import Box, Scene, upright
from stereo_slam.simulation.shading import SKY_GREY

CAMERA = StereoCamera(100, 100, 63.5, 47.5, 0.1, 128, 96)
LOOKING_ALONG_X = upright(0, 0, 1.5) @ se3.BODY_T_OPTICAL


def flow_errors(simulation, first, second, second_T_first):
    """Where corners of frame 0 are found by optical flow, minus where the truth puts them."""
    depths_m = simulation.depths_m(0).clip(0, 1e3).astype(np.float32)
    window = np.ones((13, 13))
    flat = cv2.dilate(depths_m, window) < 1.04 * cv2.erode(depths_m, window)
    pixels = cv2.goodFeaturesToTrack(first, 300, 0.02, 6, mask=flat.astype(np.uint8))[:, 0]
    columns, rows = pixels.astype(int).T
    camera = simulation.camera
    points = camera.unproject(pixels, camera.focal_baseline / depths_m[rows, columns])
    expected = camera.project(se3.transform(second_T_first, points))[:, :2]
    found, *_ = cv2.calcOpticalFlowPyrLK(
        first,
        second,
        pixels,
        expected.round().astype(np.float32),
        winSize=(9, 9),
        maxLevel=0,
        flags=cv2.OPTFLOW_USE_INITIAL_FLOW,
    )
    assert len(pixels) > 50
    return (found - expected)[camera.contains(expected, 5)]


@pytest.mark.parametrize("offset_px", [0.0, 0.4])
def test_disparities_are_the_true_ones_less_the_offset(offset_px):
    simulation = simulate(frames=2, disparity_offset_px=offset_px)
    right_T_left = se3.compose(np.eye(3), np.array([-simulation.camera.baseline_m, 0, 0]))
    errors = flow_errors(simulation, *simulation.render(0), right_T_left)
    assert np.median(errors, axis=0) == pytest.approx([offset_px, 0], abs=0.03)


@pytest.mark.parametrize("scenario", ["drive", "room"])
def test_images_move_as_the_true_poses_say(scenario):
    simulation = simulate(scenario, frames=2)
    images = simulation.render(0)[0], simulation.render(1)[0]
    errors = flow_errors(simulation, *images, se3.invert(simulation.truth.poses[1]))
    assert np.median(np.linalg.norm(errors, axis=1)) < 0.2


def test_the_nearer_box_hides_the_farther_whichever_comes_first():
    boxes = [Box(upright(5, 0), (2, 1, 3), "pole", 0), Box(upright(9, 0), (2, 6, 3), "pole", 1)]
    for order in (boxes, boxes[::-1]):
        depths_m = View([Scene(order)], CAMERA, LOOKING_ALONG_X).depths_m
        assert depths_m[48, [64, 90, 127]] == pytest.approx([4, 8, np.inf])


def test_an_outline_is_placed_to_a_fraction_of_a_pixel():
    renderer = Renderer(contrast=0)
    for width_px in np.linspace(20, 21, 6):
        scene = Scene([Box(upright(11, 0.013), (2, width_px / 10, 3), "pole", 0)])
        darkness = SKY_GREY - renderer.draw(View([scene], CAMERA, LOOKING_ALONG_X))[48]
        assert darkness.sum() / darkness[64] == pytest.approx(width_px, abs=0.07)


def test_a_distant_texture_is_what_a_finer_image_averages_to():
    scene, renderer = Scene([Box(upright(14, 0, -6, 0.5), (8, 30, 15), "facade", 0)]), Renderer(1)
    coarse, fine = (
        renderer.draw(View([scene], camera, LOOKING_ALONG_X))
        for camera in (CAMERA, CAMERA.resized(1024, 768))
    )
    averaged = cv2.resize(
        cv2.GaussianBlur(fine, (0, 0), 3), (128, 96), interpolation=cv2.INTER_AREA
    )
    point_sampled = fine[4::8, 4::8]
    assert (coarse - averaged).std() < 0.3 * (point_sampled - averaged).std()


def test_an_empty_view_is_sky():
    scene = Scene([Box(upright(-5, 0), (1, 1, 1), "pole", 0)])
    assert (Renderer(1).draw(View([scene], CAMERA, LOOKING_ALONG_X)) == SKY_GREY).all()
