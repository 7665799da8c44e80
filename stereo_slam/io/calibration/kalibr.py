"""Kalibr's camera chain, and EuRoC's sensor.yaml, which describes a camera in the same terms."""

from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry import se3
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import Lens, StereoCalibration
from stereo_slam.io.calibration.fields import Fields, common_size, make_lens


def cameras(documents: list[Fields]) -> list[Fields]:
    """The cameras of one camera chain, or of a file each."""
    if "cam0" in documents[0]:
        return [documents[0].section(name) for name in ("cam0", "cam1") if name in documents[0]]
    return documents


def build(documents: list[Fields]) -> StereoCalibration:
    """The first two cameras."""
    if len(found := cameras(documents)) != 2:
        raise StereoSlamError(
            "This describes only one camera. Give a stereo calibration with `cam0` and `cam1`, "
            "or the sensor.yaml of each camera."
        )
    left, right = found
    body_T_left, body_T_right = body_T_camera(left), body_T_camera(right)
    if "T_cn_cnm1" in right or body_T_left is None or body_T_right is None:
        left_T_right = se3.invert(right.pose("T_cn_cnm1"))
    else:
        left_T_right = se3.invert(body_T_left) @ body_T_right
    size = common_size(left.size("resolution"), right.size("resolution"))
    return StereoCalibration(_lens(left), _lens(right), left_T_right, size)


def body_T_camera(camera: Fields) -> Array | None:
    """The camera's pose on the IMU, where stated."""
    for name in ("T_BS", "T_imu_cam"):
        if name in camera:
            return camera.pose(name)
    return se3.invert(camera.pose("T_cam_imu")) if "T_cam_imu" in camera else None


def _lens(camera: Fields) -> Lens:
    if str(model := camera.get("camera_model", "pinhole")).lower() != "pinhole":
        raise StereoSlamError(
            f"The camera model `{model}` is not supported. "
            "Calibrate with pinhole-radtan or pinhole-equi."
        )
    name = "distortion_coefficients" if "distortion_coefficients" in camera else "distortion_coeffs"
    matrix = Lens.from_intrinsics(*camera.numbers("intrinsics", 4)).matrix
    return make_lens(matrix, camera.numbers(name), camera["distortion_model"])
