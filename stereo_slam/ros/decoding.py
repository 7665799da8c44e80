"""Image messages as grey arrays: by `cv_bridge` where ROS has it, else by our `ImageDecoder`."""

from typing import Any

import numpy as np

from stereo_slam.geometry.arrays import Array
from stereo_slam.io.images import ImageDecoder

# cv_bridge is left the plain colour images. It scales 12-bit images to near black, takes no 8UC1
# for grey, and in older releases ignores the padding of rows.
_BRIDGED_CHANNELS = {"rgb8": 3, "bgr8": 3, "rgba8": 4, "bgra8": 4}


class MessageDecoder:
    """Use one for both cameras."""

    def __init__(self) -> None:
        self._decoder, self._bridge = ImageDecoder(), _find_bridge()

    def decode(self, message: Any) -> Array:
        """An Image or a CompressedImage."""
        channels = _BRIDGED_CHANNELS.get(getattr(message, "encoding", ""))
        if self._bridge and channels:
            is_packed = message.step == message.width * channels
            if is_packed and len(message.data) == message.step * message.height > 0:
                return self._bridge.imgmsg_to_cv2(message, "mono8")
        return self._decoder.decode(message)


def _find_bridge() -> Any:
    if not np.__version__.startswith("1."):
        return None  # the cv_bridge of Humble and Jazzy crashes under NumPy 2
    try:
        from cv_bridge import CvBridge
    except ImportError:
        return None
    return CvBridge()
