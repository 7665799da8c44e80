"""Names what is wrong with a rig, from a few of its images."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field

import numpy as np

from stereo_slam.checks.alignment import Alignment, measure_alignment
from stereo_slam.checks.reading import (
    alignment_under,
    is_clearly_better,
    may_be_improved,
    take_sample,
)
from stereo_slam.errors import StereoSlamError
from stereo_slam.geometry.arrays import Array
from stereo_slam.geometry.rectification import Rectifier

_Pairs = Sequence[Sequence[Array]]

_WARN_ROWS_PX, _REFUSE_ROWS_PX = 0.8, 3.0  # for images up to this wide, then in proportion:
_NOMINAL_WIDTH_PX = 1280
_MIN_TEXTURE = 0.3
_SURE_DISPARITY_PX = 1.0

_SWAPPED = (
    "The left and right images are swapped: near things lie further right in the right image. "
    "Exchange the two topics or folders."
)
_TWICE = "The images are rectified already, and would be undistorted twice."


@dataclass
class Findings:
    """With any of `errors`, tracking would be wrong. A value that could not be measured is None."""

    errors: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    texture: float = 0.0  # the share of the view that has corners
    matches: int = 0
    vertical_misalignment_px: float | None = None  # median size
    disparity_px: float | None = None  # median; positive for a sound rig


def check_images(pairs: Iterable[Sequence[Array]], rectifier: Rectifier) -> Findings:
    """Judge raw (left, right) pairs. One is enough; of more, only the first that are not blank."""
    pairs = take_sample(pairs)
    try:
        alignment = measure_alignment(rectifier.rectify(*pair) for pair in pairs)
    except StereoSlamError as error:
        return Findings(errors=[str(error)])
    findings = Findings(texture=alignment.texture, matches=len(alignment.disparities_px))
    if alignment.is_known:
        findings.vertical_misalignment_px = alignment.row_error_px(50)
        findings.disparity_px = float(np.median(alignment.disparities_px))
    elif alignment.texture < _MIN_TEXTURE:
        findings.warnings.append(
            "The first images are blank or have little texture, so the calibration could not be "
            "checked against them. Is a lens covered, or the exposure wrong?"
        )
        return findings

    if mistake := _find_mistake(pairs, rectifier, alignment):
        findings.errors.append(mistake)
    elif not alignment.is_known:
        findings.warnings.append(
            "Little in the left image could be found in just one place of the right, so the "
            "calibration could not be checked. The texture is repetitive or blurred, or the "
            "images are not a synchronised pair of the calibrated rig."
        )
    else:
        _judge_rows(findings, alignment, rectifier)
        _judge_disparities(findings, alignment)
    return findings


def _find_mistake(pairs: _Pairs, rectifier: Rectifier, alignment: Alignment) -> str | None:
    """Try out the usual mistakes, and name the one whose undoing makes the views agree."""
    calibration = rectifier.calibration
    if all(np.array_equal(left, right) for left, right in pairs):
        return "The left and right images are the same image. Give each camera's own."
    if may_be_improved(alignment):
        for other in calibration.alternatives:
            if is_clearly_better(alignment_under(other, pairs), alignment):
                if other.is_rectified:
                    return f"{_TWICE} Set `input.images` to `rectified`."
                return (
                    "The images are raw, but are treated as rectified. Set `input.images` to `raw`."
                )
        if not calibration.is_rectified and is_clearly_better(measure_alignment(pairs), alignment):
            return f"{_TWICE} Give the raw images, or the calibration of the rectified ones."
        for form in (calibration, *calibration.alternatives):
            if form.is_rectified and form is calibration:
                continue  # swapping would only change the signs
            swapped = alignment_under(form, [pair[::-1] for pair in pairs])
            if is_clearly_better(swapped, alignment) and _shares(swapped)[0] < 0.2:
                return _SWAPPED
    if alignment.row_error_px(50) < _WARN_ROWS_PX and _is_reversed(alignment):
        return _SWAPPED
    return None


def _judge_rows(findings: Findings, alignment: Alignment, rectifier: Rectifier) -> None:
    error_px = alignment.row_error_px(50)
    scale = max(1, rectifier.camera.width / _NOMINAL_WIDTH_PX)
    is_reversed = _is_reversed(alignment)
    if error_px < _WARN_ROWS_PX * scale and not is_reversed:
        return
    cause = "The calibration is stale or another rig's, or the cameras are not synchronised."
    if rectifier.calibration.is_rectified:
        cause = "The calibration is for rectified images: these are raw, or the rig has shifted."
    if is_reversed:
        cause += " The disparities are negative too, so left and right may be swapped."
    is_fatal = is_reversed or error_px > _REFUSE_ROWS_PX * scale
    (findings.errors if is_fatal else findings.warnings).append(
        f"The rows of the two views are misaligned by {error_px:.1f} px. {cause} "
        "Give a fresh calibration of the images as they are."
    )


def _judge_disparities(findings: Findings, alignment: Alignment) -> None:
    negative, positive = _shares(alignment)
    if negative > 0.3 and not findings.errors:
        findings.warnings.append(
            f"{negative:.0%} of the disparities are negative, so depth is wrong. "
            "Check the principal points in the calibration, or calibrate again."
        )
    elif negative + positive < 0.1:
        findings.warnings.append(
            "The first images have almost no disparity, so their scale is poorly known. "
            "The scene is too far away for this baseline."
        )


def _is_reversed(alignment: Alignment) -> bool:
    negative, positive = _shares(alignment)
    return negative > 0.3 and positive < negative / 5


def _shares(alignment: Alignment) -> tuple[float, float]:
    """Of the disparities that are surely negative, and surely positive."""
    disparities = alignment.disparities_px
    negative, positive = disparities < -_SURE_DISPARITY_PX, disparities > _SURE_DISPARITY_PX
    return float(negative.mean()), float(positive.mean())
