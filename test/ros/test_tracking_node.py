"""What the tracking node puts out."""

import signal
from pathlib import Path

import numpy as np
import pytest
from ros_graph import matrix, transforms

from stereo_slam.geometry import se3
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros import topics


def test_odometry_tf_pictures_and_diagnostics_of_a_drive(graph, make_camera, drive):
    camera, tf = make_camera(), graph.listen(topics.TF)
    features, disparities = graph.listen(topics.FEATURES), graph.listen(topics.DISPARITY)
    node = camera.connect()
    graph.status("tracking")
    last = camera.play(range(15))

    assert (last.header.frame_id, last.child_frame_id) == ("odom", "base_link")
    camera.assert_at(last.pose.pose, 14)
    assert last.pose.pose.position.x > 10 * abs(last.pose.pose.position.z)
    true_speed = 10 * camera.true_pose(14, origin=13)[0, 3]
    assert last.twist.twist.linear.x == pytest.approx(true_speed, rel=0.1)
    for covariance in (last.pose.covariance, last.twist.covariance):
        assert 0 < np.linalg.eigvalsh(covariance.reshape(6, 6)).min() <= covariance.max() < 1

    graph.wait(lambda: len(transforms(tf, "odom", "base_link")) == 15 and disparities and features)
    transform = transforms(tf, "odom", "base_link")[-1]
    assert transform.header.stamp == last.header.stamp
    assert np.allclose(matrix(transform.transform), matrix(last.pose.pose))

    picture = np.array(features[0].data).reshape(150, 400, 3)
    assert (picture == (0, 255, 0)).all(axis=2).sum() > 500
    assert disparities[0].header.stamp == camera.odometry[0].header.stamp
    disparity = np.frombuffer(disparities[0].image.data, np.float32).reshape(150, 400)
    error = disparity - disparities[0].f * disparities[0].t / drive.depths_m(0)
    assert np.median(abs(error[disparity > 0])) < 0.5

    status = graph.status("tracking")
    assert (status["state"], status["frames"], status["message"]) == ("TRACKING", "15", "OK")
    assert int(status["inliers"]) > 30
    assert abs(float(status["vertical_misalignment_px"])) < 0.2
    assert float(status["disparity_offset_px"]) == 0
    assert node.end(signal.SIGTERM) == 0


def test_a_tilted_camera_off_centre_gives_the_motion_of_base_link(make_camera):
    mount = se3.from_vector(np.array([1.5, -0.6, 1.2, 0.1, 0.35, 0.5])) @ se3.BODY_T_OPTICAL
    camera = make_camera(mount=mount)
    camera.connect()
    last = camera.play(range(15))
    camera.assert_at(last.pose.pose, 14)
    linear = last.twist.twist.linear
    true_velocity = 10 * camera.true_pose(14, origin=13)[:3, 3]
    assert np.allclose([linear.x, linear.y, linear.z], true_velocity, atol=0.7)


def test_without_tf_the_camera_looks_forward_until_tf_comes_and_reset_is_called(graph, make_camera):
    camera = make_camera(mount=None)
    node = camera.connect()
    camera.assert_at(camera.play(range(8)).pose.pose, 7)
    assert "no transform from `base_link` to the images' frame `left_optical`" in node.output

    camera.mount = se3.from_vector(np.array([0, 0, 1, 0, 0, 1.5])) @ se3.BODY_T_OPTICAL
    camera.publish_static("base_link", "left_optical", camera.mount)
    assert graph.call(topics.RESET).success
    camera.assert_at(camera.play(range(8, 16)).pose.pose, 15, origin=8)


def test_a_covered_lens_leads_to_lost_and_back(graph, make_camera):
    camera, states = make_camera(), graph.listen(topics.STATE)
    camera.connect()
    camera.play(range(6))
    black = np.zeros_like(camera.views[0][0])
    blind = [camera.show((black, black)) for _ in range(12)]
    assert all(
        min(m.pose.covariance[::7].min(), m.twist.covariance[::7].min()) > 1e3 for m in blind
    )
    assert graph.status("tracking")["message"].startswith("Tracking is lost")

    resumed = camera.play([18])
    assert np.allclose(matrix(resumed.pose.pose), matrix(blind[-1].pose.pose))
    last = camera.play(range(19, 26))
    assert last.pose.covariance.max() < 1
    moved = se3.invert(matrix(resumed.pose.pose)) @ matrix(last.pose.pose)
    assert np.allclose(moved, camera.true_pose(25, origin=18), atol=0.2)
    graph.wait(lambda: len(states) == 4)
    assert [state.data for state in states] == ["INITIALIZING", "TRACKING", "LOST", "TRACKING"]


def test_a_short_burst_loses_nothing_and_a_flood_is_thinned_and_counted(graph, make_camera):
    camera = make_camera()
    node = camera.connect(**{"tracking.method": "descriptor", "tracking.features": 2000})
    camera.play(range(2))
    camera.answer([camera.send(camera.views[index]) for index in range(2, 6)][-1])
    assert len(camera.odometry) == 6

    flood = []

    def flood_until_warned():
        flood.extend(camera.send(camera.views[5]) for _ in range(4))
        return "could not keep up" in node.output

    graph.wait(flood_until_warned)
    camera.answer(camera.stamp_ns)
    stamps_ns = [header_stamp_ns(message) for message in camera.odometry]
    assert stamps_ns == sorted(stamps_ns)
    status = graph.status("tracking")
    assert 0 < int(status["overrun_pairs"]) <= 6 + len(flood) - len(stamps_ns)


def test_a_still_camera_neither_drifts_nor_fills_memory(graph, make_camera, drive):
    camera, mapped = make_camera(), graph.listen(topics.MAPPED)
    nodes = [camera.connect()]
    noisy = [drive.render_at(np.eye(4), index) for index in range(5)]

    def show(frames):
        for _ in range(frames // 3):
            since = len(camera.odometry)
            stamps_ns = [camera.send(noisy[(since + step) % 5]) for step in range(3)]
            camera.answer(stamps_ns[-1], since)

    def resident_mb():
        graph.wait(lambda: mapped and mapped[-1].stamp == camera.odometry[-1].header.stamp)
        pages = [Path(f"/proc/{node.popen.pid}/statm").read_text().split()[1] for node in nodes]
        return np.array(pages, int) * 4096 / 1e6

    show(topics.FRAMES.depth + 50)
    nodes.append(graph.start("mapping_node", output=""))
    settled = resident_mb()
    show(600)
    assert (resident_mb() - settled).max() < 3  # each pair is 0.12 MB
    assert se3.distance_m(matrix(camera.odometry[-1].pose.pose)) < 0.01
    status = graph.status("mapping")
    assert status["keyframes"] == "1"  # although it was made before the frames that are kept
    assert "never reached the mapping node: 50." in status["message"]


def test_a_misspelt_setting_is_refused_with_a_suggestion(graph):
    node = graph.start("tracking_node", {"tracking.metod": "flow", "base_fram": "robot"})
    assert node.end() == 2
    assert "Did you mean `tracking.method`?" in node.output
    assert "Did you mean `base_frame`?" in node.output
