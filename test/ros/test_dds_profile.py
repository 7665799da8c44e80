"""Which Fast DDS profile the launch files and the demo apply."""

from pathlib import Path

import pytest

from stereo_slam.ros import dds_profile

CONFIG = Path(__file__).parents[2] / "config"
OLD, NEW = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
LOCAL = {"ROS_AUTOMATIC_DISCOVERY_RANGE": "LOCALHOST"}


@pytest.mark.parametrize(
    ("environment", "expected"),
    [
        ({}, {NEW: "fastdds.xml"}),
        ({"ROS_DISTRO": "jazzy", **LOCAL}, {OLD: "fastdds_localhost.xml"}),
        ({"ROS_DISTRO": "humble", **LOCAL}, {OLD: "fastdds.xml"}),  # which ignores that variable
        ({"ROS_DISTRO": "humble", "ROS_LOCALHOST_ONLY": "1"}, {OLD: "fastdds_localhost.xml"}),
        ({OLD: "mine.xml"}, {}),
        ({NEW: "mine.xml"}, {}),
    ],
)
def test_the_profile_suits_the_ros_and_yields_to_the_users(monkeypatch, environment, expected):
    monkeypatch.setattr(dds_profile, "_NEEDED_BYTES", 0)
    variables = dds_profile.profile_variables(CONFIG, environment)
    assert {name: Path(path).name for name, path in variables.items()} == expected
    assert all(Path(path).is_file() for path in variables.values())


def test_no_profile_where_shared_memory_is_too_small(monkeypatch):
    monkeypatch.setattr(dds_profile, "_NEEDED_BYTES", 2**60)
    assert dds_profile.profile_variables(CONFIG, {}) == {}
