"""A disparity for every pixel, by semi-global block matching."""

import cv2
import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.camera import StereoCamera


def max_disparity_px(camera: StereoCamera) -> int:
    """The search range: down to a depth of about four baselines, a multiple of 16."""
    return 16 * max(1, round(min(camera.fx / 4, camera.width / 4) / 16))


def dense_disparity(left: Array, right: Array, camera: StereoCamera) -> Array:
    """Float32 pixels, negative where unknown."""
    block, reach = 5, max_disparity_px(camera)
    matcher = cv2.StereoSGBM.create(
        numDisparities=reach,
        blockSize=block,
        P1=8 * block**2,
        P2=32 * block**2,
        disp12MaxDiff=1,
        uniquenessRatio=10,
        mode=cv2.STEREO_SGBM_MODE_SGBM_3WAY,
    )
    # SGBM leaves its first `reach` columns empty, so give it that many more.
    padded = [
        cv2.copyMakeBorder(view, 0, 0, reach, 0, cv2.BORDER_CONSTANT) for view in (left, right)
    ]
    return matcher.compute(padded[0], padded[1])[:, reach:].astype(np.float32) / 16
