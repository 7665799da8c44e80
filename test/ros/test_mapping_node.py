"""The mapping node beside a tracking node."""

import json
import signal

import numpy as np
import pytest
from rcl_interfaces.srv import SetParameters
from rclpy.parameter import Parameter
from ros_camera import PERIOD_NS
from ros_graph import matrix, transforms
from std_msgs.msg import UInt8MultiArray

from stereo_slam.geometry import se3
from stereo_slam.io.transforms import header_stamp_ns
from stereo_slam.pipeline.map_file import load_map
from stereo_slam.ros import topics
from stereo_slam.ros.messages import byte_array, make_header, make_transform
from stereo_slam.ros.transforms import make_broadcaster


@pytest.fixture
def pose_in_map(graph):
    """Plays frames, letting the mapper catch up before the last, and gives its pose in the map."""
    poses, mapped = graph.listen(topics.POSE), graph.listen(topics.MAPPED)

    def look(camera, indices):
        stamp = camera.play(indices[:-1]).header.stamp
        graph.wait(lambda: mapped and mapped[-1].stamp == stamp)
        stamp = camera.play(indices[-1:]).header.stamp
        return graph.wait(lambda: [pose for pose in poses if pose.header.stamp == stamp])[-1].pose

    return look


def test_map_to_odom_is_computed_against_another_nodes_odometry(graph, make_camera):
    camera, tf, broadcast = make_camera(), graph.listen(topics.TF), make_broadcaster(graph.node)
    graph.start("mapping_node", output="")
    camera.connect(publish_odom_tf=False)
    graph.status("mapping")
    theirs = {}
    for index in range(25):  # wheels that slip and pull to the left, and report late
        stamp_ns = header_stamp_ns(camera.play([index]))
        theirs[stamp_ns] = index, se3.from_vector(np.array([5 + index, 2, 0, 0, 0, 0.02 * index]))
        broadcast(make_transform(make_header(stamp_ns, "odom"), "base_link", theirs[stamp_ns][1]))

    def corrections():
        return [t for t in transforms(tf, "map", "odom") if theirs[header_stamp_ns(t)][0] > 15]

    correction = graph.wait(corrections)[-1]
    index, odom_T_base = theirs[header_stamp_ns(correction)]
    assert np.allclose(
        matrix(correction.transform) @ odom_T_base, camera.true_pose(index), atol=0.4
    )
    graph.wait(lambda: len(transforms(tf, "odom", "base_link")) >= 25)
    for transform in transforms(tf, "odom", "base_link"):
        assert np.allclose(matrix(transform.transform), theirs[header_stamp_ns(transform)][1])


def test_mapping_started_late_killed_and_restarted(graph, make_camera, pose_in_map, tmp_path):
    camera, saved = make_camera(), tmp_path / "out" / "map.npz"
    camera.connect()
    camera.play(range(10))
    mapping = graph.start("mapping_node", output="out", autosave_s=0.1)
    camera.assert_at(pose_in_map(camera, [10, 11]), 11)
    graph.wait(saved.exists)
    mapping.end(signal.SIGKILL)
    autosaved = len(load_map(saved).keyframes)

    camera.assert_at(camera.play(range(12, 24)).pose.pose, 23)
    mapping = graph.start("mapping_node", output="out")
    camera.assert_at(pose_in_map(camera, range(24, 30)), 29)
    assert mapping.end(signal.SIGINT) == 0
    summary = json.loads(saved.with_name("summary.json").read_text())
    assert summary["frames"] == summary["tracked"] == len(camera.odometry)
    assert summary["keyframes"] > autosaved > 0
    assert len(load_map(saved.with_name("map.previous.npz")).keyframes) == autosaved
    assert saved.with_name("report.html").stat().st_size > 10_000


def test_a_kidnapped_camera_relocalises_and_the_views_follow(graph, make_camera, pose_in_map):
    camera = make_camera()
    paths, markers = graph.listen(topics.PATH), graph.listen(topics.MARKERS)
    graph.start("mapping_node", output="")
    camera.connect()
    camera.play(range(55))
    camera.assert_at(pose_in_map(camera, range(3, 30)), 29)

    positions = np.array([matrix(message.pose.pose)[:3, 3] for message in camera.odometry])
    assert np.linalg.norm(np.diff(positions, axis=0), axis=1).max() < 2  # only map -> odom jumps
    assert np.linalg.norm(positions[-1] - camera.true_pose(29)[:3, 3]) > 10
    graph.wait(lambda: markers and any(m.ns == "loops" and m.points for m in markers[-1].markers))
    graph.wait(lambda: paths and header_stamp_ns(paths[-1]) > camera.stamp_ns - 10 * PERIOD_NS)
    frames_back = (camera.stamp_ns - header_stamp_ns(paths[-1])) // PERIOD_NS
    camera.assert_at(paths[-1].poses[-1].pose, 29 - frames_back)


def test_a_map_is_saved_loaded_and_localised_in(graph, make_camera, pose_in_map, tmp_path):
    camera, saved = make_camera(), tmp_path / "out" / "map.npz"
    mapping = graph.start("mapping_node", output="out")
    camera.connect()
    assert "empty" in graph.call(topics.SAVE_MAP).message
    pose_in_map(camera, range(45))
    assert graph.call(topics.SAVE_MAP).success
    content = saved.read_bytes()

    def load(path):
        values = {"map": str(path), "localize": True}
        parameters = [Parameter(name, value=v).to_parameter_msg() for name, v in values.items()]
        graph.call("mapping/set_parameters", SetParameters, parameters=parameters)
        return graph.call(topics.LOAD_MAP)

    (tmp_path / "cut.npz").write_bytes(content[:5000])
    refusal = load(tmp_path / "cut.npz")
    assert not refusal.success
    assert "truncated" in refusal.message
    assert load(saved).success
    assert graph.call(topics.RESET).success
    camera.assert_at(pose_in_map(camera, range(20, 35)), 34)
    camera.assert_at(camera.odometry[-1].pose.pose, 34, origin=20)
    assert not graph.call(topics.SAVE_MAP).success

    assert mapping.end(signal.SIGTERM) == 0
    assert saved.read_bytes() == content
    assert json.loads(saved.with_name("summary.json").read_text())["frames"] == 15


def test_malformed_messages_are_reported_and_survived(graph, make_camera, pose_in_map):
    camera = make_camera()
    nodes = [graph.start("mapping_node", output=""), camera.connect()]
    for topic, node in zip((topics.FRAMES, topics.UPDATES), nodes, strict=True):
        publisher = topic.publisher(graph.node)
        graph.wait(publisher.has_listeners)
        publisher.publish(UInt8MultiArray(data=byte_array(b"SSLM\x09\0\0\0\0\0\0\0")))
        graph.wait(lambda node=node: "its layout is version 9" in node.output)
    camera.assert_at(pose_in_map(camera, range(8)), 7)


@pytest.mark.parametrize(
    ("parameters", "words"),
    [({"output": "file/out"}, "Cannot write to"), ({"localize": True}, "needs a map")],
)
def test_what_cannot_work_is_refused_before_the_work(graph, tmp_path, parameters, words):
    (tmp_path / "file").touch()
    node = graph.start("mapping_node", parameters)
    assert node.end() == 2
    assert words in node.output
    assert "Traceback" not in node.output
