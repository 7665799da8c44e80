"""The nodes' own parameters."""

import subprocess
import sys
from dataclasses import fields
from pathlib import Path

from stereo_slam.ros import options

ROOT = Path(__file__).parents[2]


def test_what_launch_files_import_needs_no_third_party_package():
    """`ros2 launch` runs in the system's Python, which may have none of them."""
    code = "import stereo_slam.errors, stereo_slam.ros.options, stereo_slam.ros.dds_profile"
    subprocess.run([sys.executable, "-S", "-E", "-c", code], cwd=ROOT, check=True)


def test_an_executable_without_its_dependencies_says_what_to_do():
    code = "from stereo_slam.ros.executables import player; raise SystemExit(player())"
    command = [sys.executable, "-S", "-E", "-c", code]
    result = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=False)
    assert result.returncode == 2
    assert "has no module" in result.stderr
    assert "Traceback" not in result.stderr


def test_every_option_is_documented():
    manual = (ROOT / "docs" / "ros.md").read_text()
    for kind in (options.TrackingOptions, options.MappingOptions, options.PlayerOptions):
        assert [field.name for field in fields(kind) if f"`{field.name}`" not in manual] == []
