"""Fixtures for all tests."""

import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def real_data():
    """The folder of real recordings, which is not part of the repository."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("STEREO_SLAM_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no real data in {folder}; set STEREO_SLAM_DATA")
    return folder
