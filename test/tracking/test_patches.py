import cv2
import numpy as np

from stereo_slam.tracking import patches

NOISE = np.random.default_rng(0).integers(0, 256, (50, 50), np.uint8)
IMAGE = cv2.resize(NOISE, (200, 200), interpolation=cv2.INTER_CUBIC)
PIXELS = np.mgrid[50:150:10, 50:150:10].reshape(2, -1).T.astype(float)
FREEDOM = np.array([3, 3, 0.2, 0.2, 0.2, 0.2])


def align(image, starts):
    warps = np.tile(np.eye(2), (len(PIXELS), 1, 1))
    return patches.align(patches.cut(IMAGE, PIXELS)[0], image, starts, warps, FREEDOM)


def test_finds_warped_patches_under_another_gain_and_bias():
    affine = np.array([[1.1, 0.08, -12.3], [-0.05, 1.12, -4.6]])
    image = cv2.warpAffine(IMAGE, affine, (200, 200), flags=cv2.INTER_CUBIC) // 2 + 40
    truth = PIXELS @ affine[:, :2].T + affine[:, 2]
    fit = align(image, truth + np.array([0.9, -0.7]))
    assert np.percentile(np.linalg.norm(fit.centres - truth, axis=1), 90) < 0.08
    assert np.allclose(np.median(fit.warps, axis=0), affine[:, :2], atol=0.02)


def test_nothing_fits_outside_the_image_or_on_a_blank_one():
    for starts in (PIXELS + 500, PIXELS - 500, PIXELS * np.nan):
        assert not align(IMAGE, starts).correlations.any()
    assert not align(IMAGE * 0, PIXELS).correlations.any()
