"""Tells raw images from rectified ones by how well their rows agree."""

import itertools
from collections.abc import Iterable, Sequence

import numpy as np

from stereo_slam.checks.alignment import Alignment, measure_alignment
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.calibration import StereoCalibration
from stereo_slam.geometry.rectification import Rectifier

_GOOD_PX = 0.3
_SAMPLE_PAIRS, _MAX_BLANK_PAIRS = 3, 100
_BLANK_SPREAD = 3  # grey levels


def best_reading(
    pairs: Iterable[Sequence[Array]], presumed: StereoCalibration, other: StereoCalibration
) -> StereoCalibration:
    """The presumed calibration, unless the images clearly fit the other."""
    sample = take_sample(pairs)
    alignment = alignment_under(presumed, sample)
    if may_be_improved(alignment) and is_clearly_better(alignment_under(other, sample), alignment):
        return other
    return presumed


def take_sample(pairs: Iterable[Sequence[Array]]) -> list[Sequence[Array]]:
    """The first few pairs that are not blank."""
    start = itertools.islice(pairs, _MAX_BLANK_PAIRS)
    lit = (pair for pair in start if min(image[::8, ::8].std() for image in pair) > _BLANK_SPREAD)
    return list(itertools.islice(lit, _SAMPLE_PAIRS))


def alignment_under(calibration: StereoCalibration, pairs: Iterable[Sequence[Array]]) -> Alignment:
    """How the views line up once rectified by this calibration."""
    try:
        rectifier = Rectifier(calibration)
    except StereoSlamError:
        return Alignment(np.empty(0), np.empty(0), 0.0)
    return measure_alignment(rectifier.rectify(*pair) for pair in pairs)


def may_be_improved(alignment: Alignment) -> bool:
    """Whether it is worth trying other readings."""
    return alignment.row_error_px() > _GOOD_PX


def is_clearly_better(alignment: Alignment, than: Alignment) -> bool:
    """Whether the rows agree well, and by far better. Too few matches alone prove little."""
    if not than.is_known and len(alignment.row_errors_px) < 3 * len(than.row_errors_px):
        return False
    return alignment.row_error_px() < min(1.5, than.row_error_px() / 2 - 0.05)
