"""Chooses the shipped Fast DDS profile, without which large best-effort images are lost."""

import shutil
from collections.abc import Mapping
from pathlib import Path

_OLD_NAME, _NEW_NAME = "FASTRTPS_DEFAULT_PROFILES_FILE", "FASTDDS_DEFAULT_PROFILES_FILE"
_SHARED_MEMORY = Path("/dev/shm")
_NEEDED_BYTES = 512 * 1024**2  # 64 MB for each process; a container has 64 MB in all by default


def profile_variables(config: Path, environment: Mapping[str, str]) -> dict[str, str]:
    """What to add to the environment: nothing if the user has a profile, or ours cannot work."""
    if environment.get(_OLD_NAME) or environment.get(_NEW_NAME):
        return {}
    if not _SHARED_MEMORY.is_dir() or shutil.disk_usage(_SHARED_MEMORY).free < _NEEDED_BYTES:
        return {}
    distribution = environment.get("ROS_DISTRO")
    is_local = environment.get("ROS_LOCALHOST_ONLY") == "1" or (
        environment.get("ROS_AUTOMATIC_DISCOVERY_RANGE") == "LOCALHOST" and distribution != "humble"
    )
    name = _OLD_NAME if distribution in ("humble", "iron", "jazzy") else _NEW_NAME
    return {name: str(config / ("fastdds_localhost.xml" if is_local else "fastdds.xml"))}
