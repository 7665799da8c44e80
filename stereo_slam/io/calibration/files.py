"""Tells a calibration file's format from its content."""

from collections.abc import Sequence
from pathlib import Path

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.io.calibration import kalibr, kitti, opencv, orbslam, ros, zed
from stereo_slam.io.calibration.fields import Fields, naming
from stereo_slam.io.text import MAX_YAML_BYTES, parse_yaml, read_text

_SUFFIXES = {".yaml", ".yml", ".txt", ".conf", ".xml", ".ini", ".json"}
_FORMATS = (
    "ROS (left.yaml and right.yaml, or ost.txt), Kalibr, EuRoC, OpenCV, ORB-SLAM, ZED or KITTI"
)


def load_calibration(files: Sequence[Path], kitti_camera: int = 0) -> StereoCalibration:
    """From one file, two that belong together (left first), or the folder that holds them.

    Pass the result through `fit_calibration`, which settles its size and whether the images are
    rectified. `kitti_camera` is the left camera's number, should this be a file of KITTI's.
    """
    if len(files) == 1 and files[0].is_dir():
        files = find_calibration(files)
    if not 1 <= len(files) <= 2:
        raise StereoSlamError(f"Give one or two calibration files, not {len(files)}.")
    files = sorted(files, key=lambda path: "right" in path.name.lower())
    parsed = [_parse(path) for path in files]
    kind = parsed[0][0]
    documents = [document for _, some in parsed for document in some]
    with naming(files):
        if any(other != kind for other, _ in parsed):
            raise StereoSlamError("These are not two halves of one calibration. Give only one.")
        if kind in ("ros", "ost"):
            return ros.build(documents)
        if kind == "opencv":
            return opencv.build(documents)
        if kind == "euroc" or (kind == "kalibr" and len(files) == 1):
            return kalibr.build(documents)
        if not kind:
            raise StereoSlamError(f"This is no calibration in a known format. Give {_FORMATS}.")
        if len(files) > 1:
            raise StereoSlamError("Each of these is a whole calibration. Give only one.")
        if kind == "zed":
            return zed.build(documents[0]["text"])
        if kind == "kitti":
            return kitti.build(documents[0], kitti_camera)
        return orbslam.build(documents[0])


def find_calibration(folders: Sequence[Path]) -> list[Path]:
    """The calibration file, or pair of them, in the first of the folders that has any."""
    doubts = []
    for folder in folders:
        found: dict[str, list[Path]] = {}
        for path in sorted([*folder.glob("[!.]*"), *folder.glob("cam[01]/sensor.yaml")]):
            if path.suffix.lower() not in _SUFFIXES or not path.is_file():
                continue
            try:
                if kind := _parse(path)[0]:
                    found.setdefault(kind, []).append(path)
            except StereoSlamError as error:
                if path.suffix.lower() != ".txt" and path.stat().st_size <= MAX_YAML_BYTES:
                    doubts.append(f" {error}")
        if "ros" in found:
            found.pop("ost", None)  # the calibrator writes both
        for kind, paths in found.items():
            if len(found) > 1 or len(paths) > (2 if kind in ("ros", "opencv", "euroc") else 1):
                names = ", ".join(path.name for some in found.values() for path in some)
                raise StereoSlamError(
                    f"{folder} holds several calibrations: {names}. Choose with `--calibration`."
                )
            return paths
    raise StereoSlamError(
        f"There is no calibration in {folders[0]}. Give `--calibration FILE`, in the format of "
        f"{_FORMATS}.{''.join(doubts[:1])}"
    )


def body_T_camera(files: Sequence[Path]) -> Array | None:
    """The left camera's pose on the IMU, which Kalibr's and EuRoC's files may state."""
    path = find_calibration(files)[0] if files[0].is_dir() else files[0]
    kind, documents = _parse(path)
    with naming([path]):
        if kind in ("kalibr", "euroc"):
            return kalibr.body_T_camera(kalibr.cameras(documents)[0])
    return None


def _parse(path: Path) -> tuple[str, list[Fields]]:
    """The format's name, empty if unknown, and what the file holds."""
    text = read_text(path, MAX_YAML_BYTES)
    if not text.strip():
        raise StereoSlamError(f"{path} is empty. Save the calibration again.")
    with naming([path]):
        if zed.PATTERN.search(text):
            return "zed", [Fields(text=text)]
        if ros.OST_PATTERN.search(text):
            return "ost", ros.parse_ost(text)
        if kitti.matches(text):
            return "kitti", [kitti.parse(text)]
        if "<opencv_storage" in text:
            return "opencv", [opencv.parse_xml(text)]
    content = parse_yaml(text, path) if ":" in text else None
    fields = Fields(content if isinstance(content, dict) else {})
    for kind, matches in (
        ("kalibr", "cam0" in fields),
        ("euroc", "intrinsics" in fields),
        ("ros", "camera_matrix" in fields),
        ("orbslam", orbslam.matches(fields)),
        ("opencv", opencv.matches(fields)),
    ):
        if matches:
            return kind, [fields]
    return "", []
