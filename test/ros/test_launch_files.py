"""The launch files under the real `ros2 launch`, where ROS has it and the package is built."""

import json
import shutil
import signal

import pytest
from ament_index_python.resources import has_resource
from bag_writer import write_bag

from stereo_slam.ros.built_in_drive import RenderedRecording
from stereo_slam.simulation import simulate, write_sequence

pytestmark = pytest.mark.skipif(
    not (shutil.which("ros2") and has_resource("packages", "stereo_slam")),
    reason="needs `ros2 launch`, and the package built by colcon and sourced",
)


def launch(graph, name, **arguments):
    words = [f"{key}:={value}" for key, value in arguments.items()]
    return graph.run(["ros2", "launch", "stereo_slam", f"{name}.launch.py", "output:=out", *words])


def assert_tracked(process, folder, frames):
    summary = json.loads((folder / "out" / "summary.json").read_text())
    assert summary["frames"] == summary["tracked"] == frames
    assert "Traceback" not in process.output
    assert "process has died" not in process.output


def test_kitti_and_then_localising_in_its_map(graph, drive, tmp_path):
    write_sequence(drive, tmp_path / "00")
    process = launch(graph, "kitti", sequence="00", rate=0)
    assert process.end() == 0
    assert_tracked(process, tmp_path, 70)
    assert "ATE" in process.output

    (tmp_path / "late.yaml").write_text("input.first_frame: 40")
    again = {"config": "late.yaml", "map": "out/map.npz", "localize": "true"}
    process = launch(graph, "kitti", sequence="00", rate=0, **again)
    assert process.end() == 0
    assert_tracked(process, tmp_path, 30)
    first_row = (tmp_path / "out" / "trajectory_kitti.txt").read_text().split()[:12]
    assert float(first_row[11]) == pytest.approx(drive.truth.poses[40, 2, 3], abs=0.3)


def test_bag(graph, tmp_path):
    recording = RenderedRecording(simulate("drive", frames=15, size=(400, 150)))
    write_bag(tmp_path / "bag", recording.calibration, recording.pairs())
    process = launch(graph, "bag", bag="bag")
    assert process.end() == 0
    assert_tracked(process, tmp_path, 15)


def test_stereo_until_ctrl_c(graph, make_camera, tmp_path):
    camera = make_camera(
        prefixes=("/camera/camera/infra1", "/camera/camera/infra2"), image="image_rect_raw"
    )
    camera.publish_static("camera_link", "left_optical", camera.mount)
    camera.publish_infos()
    process = launch(graph, "stereo", camera="realsense")
    camera.wait_for_subscribers()
    graph.status("mapping")
    last = camera.play(range(10))
    assert last.child_frame_id == "camera_link"
    camera.assert_at(last.pose.pose, 9)
    assert process.end(signal.SIGINT) == 0
    assert_tracked(process, tmp_path, 10)
