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


def test_every_option_is_documented():
    manual = (ROOT / "docs" / "ros.md").read_text()
    for kind in (options.TrackingOptions, options.MappingOptions, options.PlayerOptions):
        assert [field.name for field in fields(kind) if f"`{field.name}`" not in manual] == []
