"""Start-up checks: do the images and the calibration belong together?"""

from stereo_slam.checks.findings import Findings, check_images

__all__ = ["Findings", "check_images"]
