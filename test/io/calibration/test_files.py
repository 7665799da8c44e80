from dataclasses import replace

import cv2
import numpy as np
import pytest
import rigs
import yaml

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.calibration import fit_calibration, load_calibration

RIG = rigs.DISTORTED
CAMERAS = rigs.projections(RIG)[0]
RIGHT_T_LEFT = se3.invert(RIG.left_T_right)


def numbers(values):
    return " ".join(map(str, np.ravel(values).tolist()))


def write_ros(folder):
    names = "camera_matrix", "distortion_coefficients", "rectification_matrix", "projection_matrix"
    for side, camera in zip(("left", "right"), CAMERAS, strict=True):
        content = {
            n: {"data": v.ravel().tolist()} for n, v in zip(names, camera.values(), strict=True)
        }
        content |= {"image_width": 320, "image_height": 240, "distortion_model": "plumb_bob"}
        (folder / f"{side}.yaml").write_text(yaml.safe_dump(content))


def write_ost(folder):
    form = "# oST\n[image]\nwidth\n320\nheight\n240\n[stereo/camera]\n"
    form += "camera matrix\n{}\ndistortion\n{}\nrectification\n{}\nprojection\n{}\n"
    (folder / "ost.txt").write_text(
        "".join(form.format(*map(numbers, c.values())) for c in CAMERAS)
    )


def write_opencv(folder, name="stereo.yml"):
    storage = cv2.FileStorage(str(folder / name), cv2.FILE_STORAGE_WRITE)
    for number, camera in enumerate(CAMERAS, start=1):
        storage.write(f"M{number}", camera["K"])
        storage.write(f"D{number}", camera["D"][None])
    storage.write("R", RIGHT_T_LEFT[:3, :3].copy())
    storage.write("T", RIGHT_T_LEFT[:3, 3:].copy())
    storage.release()


def write_orbslam(folder):
    lines = ["%YAML:1.0", "Camera.width: 320", "Camera.height: 240"]
    for number, camera in enumerate(CAMERAS, start=1):
        values = [*camera["K"][[0, 1, 0, 1], [0, 1, 2, 2]], *camera["D"][:4]]
        names = ["fx", "fy", "cx", "cy", "k1", "k2", "p1", "p2"]
        lines += [f"Camera{number}.{n}: {v}" for n, v in zip(names, values, strict=True)]
    lines.append(f"Stereo.T_c1_c2: !!opencv-matrix\n  data:{RIG.left_T_right.ravel().tolist()}")
    (folder / "settings.yaml").write_text("\n".join(lines))


WRITERS = {
    "ros": write_ros,
    "ost": write_ost,
    "opencv": write_opencv,
    "xml": lambda folder: write_opencv(folder, "stereo.xml"),
    "orbslam": write_orbslam,
    "kalibr": lambda folder: rigs.write_kalibr(folder / "camchain.yaml", RIG),
}


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
@pytest.mark.parametrize("kind", WRITERS)
def test_every_format_gives_the_same_rig(tmp_path, kind, encoding):
    WRITERS[kind](tmp_path)
    for path in tmp_path.iterdir():
        path.write_bytes(path.read_text().replace("\n", "\r\n\r\n").encode(encoding))
    rigs.assert_same_rig(load_calibration([tmp_path]), RIG)
    rigs.assert_same_rig(load_calibration(sorted(tmp_path.iterdir(), reverse=True)), RIG)


@pytest.mark.parametrize("kind", WRITERS)
def test_a_file_with_a_line_missing_gives_a_message_or_loads(tmp_path, kind):
    WRITERS[kind](tmp_path)
    files = sorted(tmp_path.iterdir())
    lines, refused = files[0].read_text().split("\n"), 0
    for gone in range(0, len(lines), 1 + len(lines) // 20):
        files[0].write_text("\n".join(lines[:gone] + lines[gone + 1 :]))
        try:
            load_calibration(files)
        except StereoSlamError as error:
            assert files[0].name in str(error)
            refused += 1
    assert refused > 3


def test_one_camera_and_foreign_files_are_named(tmp_path):
    write_ros(tmp_path)
    (tmp_path / "notes.txt").write_text("Recorded on Monday.")
    with pytest.raises(StereoSlamError, match="only one camera"):
        load_calibration([tmp_path / "left.yaml"])
    with pytest.raises(StereoSlamError, match="no calibration in a known format"):
        load_calibration([tmp_path / "notes.txt"])
    write_orbslam(tmp_path)
    with pytest.raises(StereoSlamError, match="several calibrations"):
        load_calibration([tmp_path])


# Every real calibration, with its baseline in metres or the cause of its refusal.
REAL = {
    "euroc/kimera": 0.1101,
    "euroc/mh01": 0.1101,
    "kalibr/mono_only": "only one camera",
    "kalibr/msckf_vio/camchain-imucam-euroc.yaml": 0.1101,
    "kalibr/msckf_vio/camchain-imucam-fla.yaml": 0.2000,
    "kalibr/openvins_euroc_mav": 0.1101,
    "kalibr/openvins_rs_t265": 0.0628,
    "kalibr/openvins_uzhfpv_indoor": 0.0796,
    "kalibr/tumvi_1024": 0.1010,
    "kitti_raw/2011_09_26": 0.5372,
    "kitti_raw/2011_09_26_extra_lines": 0.5372,
    "opencv/czoido": "chessboard squares",
    "opencv/m4ri01": "millimetres.*wrong sign",
    "opencv/thaytan": "millimetres",
    "opencv/wafgo": "chessboard squares",
    "orbslam2/EuRoC.yaml": 0.1101,
    "orbslam2/KITTI00-02.yaml": 0.5372,
    "orbslam2/KITTI03.yaml": 0.5372,
    "orbslam2/KITTI04-12.yaml": 0.5372,
    "orbslam3/EuRoC.yaml": 0.1101,
    "orbslam3/KITTI00-02.yaml": 0.5372,
    "orbslam3/RealSense_D435i.yaml": 0.0500,
    "orbslam3/RealSense_T265.yaml": 0.0637,
    "orbslam3/TUM-VI.yaml": 0.1011,
    "ros/d415": "wrong sign",
    "ros/d415/ost.txt": "wrong sign",
    "ros/fisheye": "equidistant",
    "ros/fisheye/ost.txt": "equidistant",
    "ros/frangozze": 0.1118,
    "ros/frangozze/ost.txt": 0.1118,
    "ros/nickodema": 0.2421,
    "ros/nickodema/ost.txt": 0.2421,
    "ros/stereopi": "Tx is 0",
    "ros/trebladev": 0.0634,
    "zed/SN10028708.conf": 0.0630,
    "zed/SN1267.conf": 0.1200,
    "zed/SN16094143.conf": 0.0627,
    "zed/SN28482106.conf": 0.1196,
}


@pytest.mark.parametrize(("name", "expected"), REAL.items())
def test_real_files_load_right_or_are_refused_with_their_cause(real_data, name, expected):
    files = [real_data / "calibrations" / name]
    if isinstance(expected, str):
        with pytest.raises(StereoSlamError, match=expected):
            load_calibration(files)
        return
    calibration = load_calibration(files)
    calibration = replace(calibration, size=calibration.size or (1241, 376))
    camera = Rectifier(calibration).camera
    assert camera.baseline_m == pytest.approx(expected, abs=1e-4)
    assert camera.fx == pytest.approx(calibration.left.matrix[0, 0], rel=0.2)
    assert camera.width * camera.height > 0.7 * np.prod(calibration.size)


@pytest.mark.parametrize("name", [name for name in REAL if "euroc" in name.lower()])
def test_every_description_of_the_euroc_rig_agrees(real_data, name):
    expected = load_calibration([real_data / "euroc" / "mav0"])
    rigs.assert_same_rig(load_calibration([real_data / "calibrations" / name]), expected, 3e-4)


def test_a_lost_coefficient_is_not_taken_as_zero(tmp_path):
    write_orbslam(tmp_path)
    path = tmp_path / "settings.yaml"
    path.write_text(path.read_text().replace("Camera2.k2", "Camera2.kk2"))
    with pytest.raises(StereoSlamError, match=r"`Camera2\.k2` is missing"):
        load_calibration([path])


def test_a_zed_file_serves_each_resolution(real_data):
    calibration = load_calibration([real_data / "calibrations" / "zed" / "SN1267.conf"])
    vga = fit_calibration(calibration, [np.zeros((2, 376, 672), np.uint8)])
    assert vga.right.matrix[0, 0] == 349.791
    turn = se3.to_vector(se3.invert(vga.left_T_right))[3:]
    assert np.allclose(turn, [-0.00325192, 0.0228216, -0.00116869])
