import cv2
import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.photometric import load_photometric
from stereo_slam.settings import PhotometricSettings

SCENE = rigs.views(rigs.IDEAL)[0]


def test_response_and_vignette_are_undone(tmp_path):
    y, x = np.indices(SCENE.shape)
    attenuation = 1 - 0.6 * ((x - 160) ** 2 + (y - 120) ** 2) / 200**2
    recorded = np.round(255 * (SCENE * attenuation / 255) ** (1 / 2.2)).astype(np.uint8)
    np.savetxt(tmp_path / "pcalib.txt", 1000 * np.linspace(0, 1, 256)[None] ** 2.2)
    cv2.imwrite(str(tmp_path / "vignette.png"), (60000 * attenuation).astype(np.uint16))
    correct = load_photometric(
        PhotometricSettings(str(tmp_path / "pcalib.txt"), str(tmp_path / "vignette.png"))
    )
    assert abs(correct(recorded) - SCENE.astype(int)).max() <= 2
    with pytest.raises(StereoSlamError, match="320x240, but the images are 320x100"):
        correct(recorded[:100])


def test_nothing_is_done_by_default():
    assert load_photometric(PhotometricSettings())(SCENE) is SCENE


@pytest.mark.parametrize(
    ("values", "cause"), [(range(255), "needs 256"), (range(256, 0, -1), "rise")]
)
def test_a_bad_response_is_refused(tmp_path, values, cause):
    np.savetxt(tmp_path / "pcalib.txt", values)
    with pytest.raises(StereoSlamError, match=cause):
        load_photometric(PhotometricSettings(response=str(tmp_path / "pcalib.txt")))
