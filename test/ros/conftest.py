"""Fixtures for tests that run the nodes as processes, over real DDS on this machine only."""

import importlib.util

import pytest

from stereo_slam.simulation import simulate

_WITHOUT_ROS = {"test_wire.py", "test_pair_queue.py", "test_dds_profile.py", "test_options.py"}


class _Skipped(pytest.Module):
    def collect(self):
        pytest.skip("needs rclpy: source a ROS 2, or run scripts/test")


def pytest_pycollect_makemodule(module_path, parent):
    if module_path.name not in _WITHOUT_ROS and importlib.util.find_spec("rclpy") is None:
        return _Skipped.from_parent(parent, path=module_path)
    return None


@pytest.fixture(scope="session")
def drive():
    """A short, small rendered drive."""
    return simulate("drive", frames=70, size=(400, 150))


@pytest.fixture(scope="session")
def views(drive):
    return [drive.render(index) for index in range(len(drive))]


@pytest.fixture
def graph(tmp_path):
    from ros_graph import Graph

    with Graph(tmp_path) as graph:
        yield graph


@pytest.fixture
def make_camera(graph, drive, views):
    from ros_camera import Camera

    return lambda **options: Camera(graph, drive, views, **options)
