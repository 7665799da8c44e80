"""One package for both `colcon build` and `pip install`."""

import subprocess
import sys
from pathlib import Path
from xml.etree import ElementTree

from setuptools import find_packages, setup

NAME = "stereo_slam"
MANIFEST = ElementTree.parse("package.xml")


def target_says(code: str) -> str:
    """What this code prints in the environment being installed into; -E sees past pip's."""
    command = [sys.executable, "-E", "-c", code]
    return subprocess.run(command, capture_output=True, text=True, check=False).stdout.strip()


def numpy_and_opencv() -> list[str]:
    """Requirements that leave a ROS machine's own NumPy and OpenCV in place.

    Its cv_bridge breaks under NumPy 2, to which pip would move for the newest numba or SciPy.
    Its OpenCV comes from apt, which pip cannot see and would cover with a second one.
    """
    numpy = target_says("import numpy; print(numpy.__version__)")
    series = ".".join(numpy.split(".")[:2])
    requirements = ["numpy>=1.21" + (f",=={series}.*" if numpy.startswith("1.") else "")]
    if series == "1.21":
        # Humble. numba 0.58.0 claims to run on it and does not; the rest spares pip a long search.
        requirements += ["numba<0.58", "scipy<1.11", "matplotlib<3.9", "contourpy<1.3"]
    has_opencv = target_says("import cv2; print(cv2.__version__)")
    has_our_opencv = target_says(
        "import importlib.metadata as m; print(m.version('opencv-python-headless'))"
    )
    if has_our_opencv or not has_opencv:
        requirements.append("opencv-python-headless>=4.5")
    return requirements


def shared(folder: str, pattern: str) -> tuple[str, list[str]]:
    """Files that go to the package's share directory."""
    return f"share/{NAME}/{folder}", sorted(str(path) for path in Path(folder).glob(pattern))


setup(
    name=NAME,
    version=MANIFEST.findtext("version"),
    description=MANIFEST.findtext("description"),
    author=MANIFEST.findtext("maintainer"),
    license="MIT",
    python_requires=">=3.10",
    packages=find_packages(include=[NAME, f"{NAME}.*"]),
    package_data={"": ["*.html", "*.css", "*.js"]},
    data_files=[
        ("share/ament_index/resource_index/packages", [f"resource/{NAME}"]),
        (f"share/{NAME}", ["package.xml"]),
        shared("launch", "*.launch.py"),
        shared("config", "*.*"),
        shared("rviz", "*.rviz"),
    ],
    install_requires=[
        *numpy_and_opencv(),
        "backports.zstd; python_version < '3.14'",
        "g2opy>=2.1",
        "lz4",
        "matplotlib>=3.5",
        "numba>=0.57",
        "plotly>=5",
        "pyyaml",
        "rosbags>=0.11",
        "scipy>=1.8",
        "threadpoolctl",
        "tqdm",
    ],
    extras_require={"test": ["pytest"]},
    zip_safe=False,
    entry_points={
        "console_scripts": [
            "stereo-slam = stereo_slam.cli.main:main",
            "tracking_node = stereo_slam.ros.executables:tracking_node",
            "mapping_node = stereo_slam.ros.executables:mapping_node",
            "player = stereo_slam.ros.executables:player",
        ]
    },
)
