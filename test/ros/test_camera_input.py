"""Cameras as they come: the tracking node works with them, or says why not."""

import cv2
import numpy as np
import pytest
from rclpy.qos import ReliabilityPolicy
from ros_camera import FRAMES, PERIOD_NS
from sensor_msgs.msg import CompressedImage, Image

from stereo_slam.geometry.calibration import along_x
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.ros import topics
from stereo_slam.ros.messages import byte_array, make_image
from stereo_slam.simulation import simulate, write_sequence


def test_large_best_effort_colour_images_all_arrive_and_gaps_are_counted(graph, make_camera):
    camera = make_camera(reliability=ReliabilityPolicy.BEST_EFFORT)
    for info in camera.infos:
        info.width, info.height = 3 * info.width, 3 * info.height
        info.k[:6], info.p[:8] = 3 * info.k[:6], 3 * info.p[:8]

    def enlarge(header, image):
        large = cv2.resize(image, None, fx=3, fy=3, interpolation=cv2.INTER_CUBIC)
        return make_image(header, cv2.cvtColor(large, cv2.COLOR_GRAY2RGB), "rgb8")  # 1.6 MB

    camera.encode = enlarge
    node = camera.connect()
    graph.status("tracking")
    camera.play(range(6))
    camera.stamp_ns += 2 * PERIOD_NS
    camera.assert_at(camera.play(range(8, 12)).pose.pose, 11)
    assert graph.status("tracking")["missing_pairs"] == "2"
    assert "the driver needs the Fast DDS profile" in node.output


def test_camera_info_that_comes_once_and_late(graph, make_camera):
    camera = make_camera(latched_info=False)
    node = camera.connect(infos=False)
    first_ns = camera.send(camera.views[0])
    graph.status("tracking")
    assert not camera.odometry
    camera.publish_infos()
    camera.answer(first_ns)
    camera.assert_at(camera.play(range(1, 8)).pose.pose, 7)
    assert "Traceback" not in node.output


def test_late_right_stamps_pair_and_a_dropped_image_joins_no_neighbours(graph, make_camera):
    camera = make_camera()
    camera.right_delay_ns = 5_000_000
    camera.connect()
    stamps_ns = [camera.send(camera.views[index]) for index in range(2)]
    camera.answer(stamps_ns[-1])
    for index in range(2, 12):
        if index in (5, 6):
            camera.send(camera.views[index], sides=(index - 5,))  # a lone left, then a lone right
        else:
            stamps_ns.append(header_stamp_ns(camera.play([index])))
    assert [header_stamp_ns(message) for message in camera.odometry] == stamps_ns
    camera.assert_at(camera.odometry[-1].pose.pose, 11)
    assert graph.status("tracking")["unpaired_images"] == "2"


def test_repeated_and_late_stamps_are_skipped_and_a_loop_starts_afresh(graph, make_camera):
    camera = make_camera()
    camera.connect()
    camera.play(range(15))
    newest_ns = camera.stamp_ns
    for periods_back in (1, 3):
        camera.stamp_ns = newest_ns - periods_back * PERIOD_NS
        camera.send(camera.views[0])
    camera.stamp_ns = newest_ns
    before = camera.play([15])
    assert len(camera.odometry) == 16
    camera.stamp_ns -= 16 * PERIOD_NS
    assert camera.play([0]).pose.pose.position.x == pytest.approx(before.pose.pose.position.x)
    moved_m = camera.play(range(1, 6)).pose.pose.position.x - before.pose.pose.position.x
    assert moved_m == pytest.approx(camera.true_pose(5)[0, 3], rel=0.05)
    status = graph.status("tracking")
    assert (status["skipped_stamps"], status["time_jumps"]) == ("2", "1")


def test_baseline_only_in_tf_and_principal_points_that_differ(make_camera, drive):
    camera = make_camera()
    right = camera.infos[1]
    right.p[3], right.k[2], right.p[2] = 0, right.k[2] + 7, right.p[2] + 7
    camera.views = [(left, np.roll(right, 7, axis=1)) for left, right in camera.views[:10]]
    camera.publish_static(*FRAMES, along_x(drive.camera.baseline_m))
    camera.connect()
    camera.assert_at(camera.play(range(10)).pose.pose, 9)


def test_compressed_side_by_side_images_with_a_calibration_file(make_camera, tmp_path):
    write_sequence(simulate("drive", frames=2, size=(400, 150)), tmp_path / "sequence")
    camera = make_camera(kind=CompressedImage, prefixes=["left"])
    camera.views = [(np.hstack(pair),) for pair in camera.views[:8]]
    camera.encode = lambda header, image: CompressedImage(
        header=header, format="png", data=byte_array(cv2.imencode(".png", image)[1])
    )
    camera.connect(infos=False, side_by_side=True, calibration=f"{tmp_path}/sequence/calib.txt")
    camera.assert_at(camera.play(range(8)).pose.pose, 7)


def test_a_damaged_image_is_skipped_with_a_warning(graph, make_camera):
    camera = make_camera()
    node = camera.connect()
    camera.play(range(3))
    sound, camera.encode = (
        camera.encode,
        lambda header, _: Image(header=header, width=60_000, height=60_000, encoding="mono8"),
    )
    camera.send(camera.views[3])
    camera.encode = sound
    camera.assert_at(camera.play(range(4, 8)).pose.pose, 7)
    assert "A pair was skipped" in node.output
    assert "the limit is" in node.output


def _set_tx(left, right):
    def spoil(camera):
        tx = camera.infos[1].p[3]
        camera.infos[0].p[3], camera.infos[1].p[3] = left * tx, right * tx

    return spoil


def _swap(camera):
    camera.views = [camera.views[0][::-1]]


def _crop(camera):
    camera.views = [tuple(view[:, :320] for view in camera.views[0])]


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (_set_tx(0, 0), "Tx is 0"),
        (_set_tx(1, 1), "same Tx"),
        (_set_tx(0, -1), "wrong sign"),
        (_set_tx(0, 1000), "millimetres"),
        (_swap, "swapped"),
        (_crop, "calibration is for 400x150"),
    ],
)
def test_a_wrong_rig_is_named_and_gives_no_odometry(make_camera, spoil, words):
    camera = make_camera()
    spoil(camera)
    node = camera.connect()
    camera.send(camera.views[0])
    assert node.end() == 2
    assert words in node.output
    assert "Traceback" not in node.output
    assert not camera.odometry


def test_silence_is_explained_with_the_topics_that_do_exist(graph):
    graph.node.create_publisher(Image, "/front/left/image_raw", 1)
    graph.node.create_publisher(Image, topics.IMAGES[1].name, 1)
    node = graph.start("tracking_node", use_sim_time=True)
    message = graph.status("tracking", lambda values: "/clock" in values["message"])["message"]
    for text in (message, node.output):
        assert "/left/image for 5 s: nobody publishes it" in text
        assert "these exist: /front/left/image_raw" in text
        assert "/right/image for 5 s, although it has a publisher" in text
        assert "give a file in `calibration`" in text
