"""Compiles the kernels, or loads them from their cache, before the first real frame."""

import cv2
import numpy as np

from stereo_slam.exchange import Keyframe
from stereo_slam.geometry.camera import StereoCamera
from stereo_slam.settings import Settings
from stereo_slam.tracking.tracker import Tracker


def warm_up(settings: Settings) -> Keyframe:
    """Track a textured wall sliding past. Returns a keyframe, for warming up a mapper."""
    camera = StereoCamera(160.0, 160.0, 80.0, 60.0, 0.1, 160, 120)
    noise = np.random.default_rng(0).integers(0, 256, (40, 100), np.uint8)
    wall = cv2.resize(noise, (300, 120), interpolation=cv2.INTER_CUBIC)
    tracker = Tracker(camera, settings.updated({"tracking.ground_vehicle": False}))
    frames = [
        tracker.track(u * 10**8, wall[:, u : u + 160], wall[:, u + 8 : u + 168])
        for u in range(0, 80, 16)
    ]
    tracker.track(10**10, wall[::-1, :160], wall[::-1, 8:168])  # tries every fallback in vain
    return next(frame.keyframe for frame in frames if frame.keyframe)
