"""Player, tracking and mapping together."""

import json
import sys
from pathlib import Path

import numpy as np
import pytest
import yaml
from bag_writer import write_bag
from ros_graph import matrix, transforms

from stereo_slam.geometry import se3
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.calibration import calibration_from_camera_info, fit_calibration
from stereo_slam.io.detect import open_recording
from stereo_slam.ros import topics
from stereo_slam.ros.built_in_drive import RenderedRecording
from stereo_slam.ros.playback_messages import make_camera_infos
from stereo_slam.simulation import simulate, write_sequence

LAYOUT = Path(__file__).parents[2] / "rviz" / "stereo_slam.rviz"
DISPLAYED_TYPES = {
    "Image": "sensor_msgs/msg/Image",
    "Map": "nav_msgs/msg/OccupancyGrid",
    "MarkerArray": "visualization_msgs/msg/MarkerArray",
    "Odometry": "nav_msgs/msg/Odometry",
    "Path": "nav_msgs/msg/Path",
    "PointCloud2": "sensor_msgs/msg/PointCloud2",
}


def demo(graph, *arguments):
    return graph.run([sys.executable, "-m", "stereo_slam.ros.demo", *map(str, arguments)])


def assert_layout_matches_the_publishers(graph):
    displays = yaml.safe_load(LAYOUT.read_text())["Visualization Manager"]["Displays"]
    shown = [display for display in displays if "Topic" in display]
    assert len(shown) == 9
    for display in shown:
        topic = display["Topic"]
        (publisher,) = graph.wait(
            lambda t=topic: graph.node.get_publishers_info_by_topic(t["Value"])
        )
        assert publisher.topic_type == DISPLAYED_TYPES[display["Class"].split("/")[1]]
        for policy in ("Reliability", "Durability"):
            offered = getattr(publisher.qos_profile, policy.lower()).name
            assert offered == topic[f"{policy} Policy"].upper().replace(" ", "_")


def test_a_sequence_gives_every_output_and_the_results(graph, drive, tmp_path):
    write_sequence(drive, tmp_path / "sequence")
    sorted((tmp_path / "sequence" / "image_1").iterdir())[30].write_bytes(b"no image")
    heard = {
        topic: graph.listen(topic)
        for topic in (
            *(topics.TF, topics.PATH, topics.GROUND_TRUTH, topics.MARKERS),
            *(topics.LANDMARKS, topics.ACTIVE_LANDMARKS, topics.GRID),
        )
    }
    nodes = [
        graph.start(module, {"grid.enabled": True}, output="out")
        for module in ("tracking_node", "mapping_node")
    ]
    graph.status("mapping")
    player = graph.start("player", input="sequence", rate=0)
    assert_layout_matches_the_publishers(graph)
    assert player.end() == 0

    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert (summary["frames"], summary["tracked"]) == (70, 69)
    assert summary["score"]["ate_m"] < 0.3
    assert any("Unreadable pairs" in warning for warning in summary["warnings"])
    for name in ("report.html", "trajectory.png", "map.npz", "map.ply", "grid.yaml", "grid.pgm"):
        assert (tmp_path / "out" / name).stat().st_size
    assert not any("WARN" in node.output for node in nodes)

    truth = se3.BODY_T_OPTICAL @ drive.truth.poses @ se3.invert(se3.BODY_T_OPTICAL)
    true_path = [matrix(pose.pose) for pose in heard[topics.GROUND_TRUTH][-1].poses]
    assert np.allclose(true_path, truth, atol=1e-4)
    paths = heard[topics.PATH]
    graph.wait(lambda: paths and len(paths[-1].poses) == summary["keyframes"])
    for pose in paths[-1].poses:
        index = 10 * pose.header.stamp.sec + round(pose.header.stamp.nanosec / 1e8)
        assert np.allclose(matrix(pose.pose), truth[index], atol=0.6)
    correction, odometry = (
        graph.wait(lambda f=frames: transforms(heard[topics.TF], *f))[-1]
        for frames in (("map", "odom"), ("odom", "base_link"))
    )
    assert correction.header.stamp == odometry.header.stamp
    assert np.allclose(
        matrix(correction.transform) @ matrix(odometry.transform), truth[-1], atol=0.6
    )

    newest = paths[-1].header.stamp
    graph.wait(
        lambda: all(heard[t] and heard[t][-1].header.stamp == newest for t in list(heard)[4:])
    )
    window, retired, loops = heard[topics.MARKERS][-1].markers
    assert (len(window.points), len(loops.points)) == (10 * 16, 0)
    assert len(retired.points) == summary["keyframes"] - 10
    assert window.color.g > 0.8 > window.color.b
    assert retired.color.b > 0.8 > retired.color.g
    everything, active = (
        np.frombuffer(heard[topic][-1].data, np.float32).reshape(-1, 4)
        for topic in (topics.LANDMARKS, topics.ACTIVE_LANDMARKS)
    )
    assert len(everything) == summary["landmarks"] > len(active) > 100
    assert -2.2 < np.percentile(everything[:, 2], 5) < -1.2  # the road, below the camera
    grid = heard[topics.GRID][-1]
    origin, cells = grid.info.origin.position, np.reshape(grid.data, (grid.info.height, -1))
    columns, rows = ((truth[15:, :2, 3] - (origin.x, origin.y)) // grid.info.resolution).T.astype(
        int
    )
    assert (cells[rows, columns] == 0).mean() > 0.8


def test_kitti_at_10_hz(graph, real_data, tmp_path):
    process = demo(graph, real_data / "kitti" / "sequences" / "00", "--rate", 10)
    assert process.end() == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert summary["frames"] == summary["tracked"] == 201
    assert summary["score"]["ate_m"] <= 0.6
    assert f"ATE {summary['score']['ate_m']:.3f} m" in process.output
    assert str(tmp_path / "out" / "trajectory.png") in process.output


def test_what_is_readable_of_a_truncated_bag_is_used(graph, tmp_path):
    recording = RenderedRecording(simulate("drive", frames=30, size=(400, 150)))
    bag = write_bag(tmp_path / "bag", recording.calibration, recording.pairs())
    (storage,) = bag.glob("*.mcap")
    storage.write_bytes(storage.read_bytes()[: storage.stat().st_size * 3 // 4])
    assert demo(graph, bag).end() == 0
    summary = json.loads((tmp_path / "out" / "summary.json").read_text())
    assert 15 < summary["tracked"] == summary["frames"] < 30
    assert any(storage.name in warning for warning in summary["warnings"])


def test_the_demo_refuses_a_missing_input_with_one_message(graph):
    process = demo(graph, "no such: [folder]")
    assert process.end() == 2
    assert "no such: [folder] does not exist" in process.output
    assert "Traceback" not in process.output


@pytest.mark.parametrize("name", ["library", "euroc", "tumvi"])
def test_camera_info_carries_a_raw_rig_unchanged(real_data, name):
    recording = open_recording(real_data / name)
    pair = next(recording.pairs())
    received = calibration_from_camera_info(*make_camera_infos(recording.calibration))
    received = fit_calibration(received, [(pair.left, pair.right)])
    ours, theirs = Rectifier(recording.calibration), Rectifier(received)
    assert np.allclose(received.left_T_right, recording.calibration.left_T_right)
    difference = np.subtract(*(r.rectify(pair.left, pair.right) for r in (ours, theirs)), dtype=int)
    assert abs(difference).mean() < 0.1
