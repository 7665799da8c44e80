"""Trains ORB-SLAM3 a vocabulary on the clip itself, so that nothing has to be downloaded."""

from collections import deque
from pathlib import Path

import cv2
import numpy as np

from benchmark.clip import Clip
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array

_BRANCHES, _DEPTH = 10, 6  # the shape of its own vocabulary
_SHALLOWEST_WORD = 3  # it matches features by their node on level 2
_SMALLEST_SPLIT = 12
_IMAGES, _FEATURES = 100, 2000


def train_vocabulary(clip: Clip, path: Path) -> None:
    """Write DBoW2's text format: for each node its parent, is-a-word, descriptor and weight."""
    detector = cv2.ORB.create(_FEATURES)
    images = (left for _, left, _ in clip.frames(max(len(clip) // _IMAGES, 1)))
    found = [detector.detectAndCompute(image, None)[1] for image in images]
    found = [descriptors for descriptors in found if descriptors is not None]
    if not found:
        raise StereoSlamError("The images have no features to train a vocabulary on.")
    descriptors = np.vstack(found)
    image_of = np.concatenate([np.full(len(rows), number) for number, rows in enumerate(found)])

    random, lines = np.random.default_rng(0), [f"{_BRANCHES} {_DEPTH} 0 0"]
    waiting = deque([(0, 1, np.arange(len(descriptors)))])
    while waiting:
        parent, level, rows = waiting.popleft()
        centres, nearest = _cluster(descriptors[rows], random)
        for branch in np.unique(nearest):
            members = rows[nearest == branch]
            is_small = level >= _SHALLOWEST_WORD and len(members) < _SMALLEST_SPLIT
            is_word, weight = is_small or level == _DEPTH, 0.0
            if is_word:
                weight = np.log((len(found) + 1) / len(np.unique(image_of[members])))
            else:
                waiting.append((len(lines), level + 1, members))
            values = [parent, int(is_word), *centres[branch].tolist(), round(weight, 4)]
            lines.append(" ".join(map(str, values)))
    path.write_text("\n".join(lines))  # a last newline would be read as one more node


def _cluster(descriptors: Array, random: np.random.Generator) -> tuple[Array, Array]:
    """K-majority: the centres, and the nearest of them to each descriptor."""
    bits = np.unpackbits(descriptors, axis=1).astype(np.float32) * 2 - 1
    centres = bits[random.permutation(len(bits))[:_BRANCHES]]
    for _ in range(4):
        nearest = (bits @ centres.T).argmax(axis=1)
        votes = np.eye(len(centres), dtype=np.float32)[nearest].T @ bits
        centres = np.where(votes == 0, centres, np.sign(votes))
    return np.packbits(centres > 0, axis=1), (bits @ centres.T).argmax(axis=1)
