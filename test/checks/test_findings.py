import itertools
from dataclasses import replace

import cv2
import numpy as np
import pytest
import rigs

from stereo_slam.checks import check_images
from stereo_slam.geometry.calibration import Lens
from stereo_slam.geometry.rectification import Rectifier
from stereo_slam.io.detect import open_recording

RECTIFIED = rigs.projections(rigs.DISTORTED)[1]
BLANK = np.zeros((2, 240, 320), np.uint8)


def check(calibration, *pairs):
    return check_images(pairs, Rectifier(calibration))


@pytest.mark.parametrize("name", ["IDEAL", "SHIFTED", "DISTORTED", "FISHEYE"])
def test_a_sound_rig_passes(name):
    calibration = getattr(rigs, name)
    left, right = rigs.views(calibration)
    findings = check(calibration, (left, right // 2))  # the cameras' gains may differ
    assert findings.errors == findings.warnings == []
    assert findings.vertical_misalignment_px < 0.15
    assert findings.disparity_px > 4


@pytest.mark.parametrize("name", ["IDEAL", "DISTORTED", "FISHEYE"])
def test_swapped_cameras_are_named(name):
    calibration = getattr(rigs, name)
    [error] = check(calibration, rigs.views(calibration)[::-1]).errors
    assert "swapped" in error


def test_blank_frames_are_passed_over_or_only_warned_of():
    assert "swapped" in check(rigs.IDEAL, *[BLANK] * 20, rigs.views(rigs.IDEAL)[::-1]).errors[0]
    findings = check(rigs.IDEAL, BLANK)
    assert not findings.errors
    assert "blank" in findings.warnings[0]


def test_sensor_noise_is_no_error():
    noise = np.random.default_rng(0).normal(40, 12, BLANK.shape).clip(0, 255).astype(np.uint8)
    findings = check(rigs.DISTORTED, noise)
    assert findings.warnings
    assert not findings.errors


@pytest.mark.parametrize("alternatives", [(), (RECTIFIED,)])
def test_undistorting_twice_is_named(alternatives):
    calibration = replace(rigs.DISTORTED, alternatives=alternatives)
    [error] = check(calibration, rigs.driver_rectified(rigs.DISTORTED)).errors
    assert "twice" in error
    assert ("input.images" in error) == bool(alternatives)


@pytest.mark.parametrize("alternatives", [(), (rigs.DISTORTED,)])
def test_raw_images_treated_as_rectified_are_named(alternatives):
    findings = check(replace(RECTIFIED, alternatives=alternatives), rigs.views(rigs.DISTORTED))
    [message] = findings.errors + findings.warnings
    assert "are raw" in message


@pytest.mark.parametrize(("shift_px", "kind"), [(0.4, None), (1.5, "warnings"), (6, "errors")])
def test_vertical_misalignment_is_measured(shift_px, kind):
    actual = replace(rigs.IDEAL, right=Lens.from_intrinsics(250, 250, 159.5, 119.5 + shift_px))
    findings = check(rigs.IDEAL, rigs.views(actual))
    assert findings.vertical_misalignment_px == pytest.approx(shift_px, abs=0.1)
    for name in ("warnings", "errors"):
        assert any("misaligned" in text for text in getattr(findings, name)) == (name == kind)


def test_one_camera_given_twice_is_named():
    left, _ = rigs.views(rigs.IDEAL)
    assert "same image" in check(rigs.IDEAL, (left, left)).errors[0]


def test_a_wrong_size_is_named():
    assert (
        "calibration is for 320x240"
        in check(rigs.IDEAL, [i[:200] for i in rigs.views(rigs.IDEAL)]).errors[0]
    )


@pytest.mark.parametrize(
    ("period", "disparity"), [(16, 11), (24, 20), (50, 41), (130, 90), (170, 110)]
)
def test_repetitive_texture_raises_no_false_alarm(period, disparity):
    """The nearest copy of each patch lies at a negative disparity."""
    random = np.random.default_rng(period)
    tile = cv2.resize(random.uniform(0, 255, (period // 4, period // 4)), (period, period))
    wall = np.tile(tile, (30, 40))[:240]
    pair = [wall[:, x : x + 320] + random.normal(0, 2, (240, 320)) for x in (0, disparity)]
    assert not check(rigs.IDEAL, np.clip(pair, 0, 255).astype(np.uint8)).errors


@pytest.mark.parametrize("name", ["kitti", "library", "euroc", "kitti_raw", "tumvi"])
def test_real_rigs_pass_and_are_caught_when_swapped(real_data, name):
    recording = open_recording(real_data / name)
    rectifier = Rectifier(recording.calibration)
    for pair in itertools.islice(recording.pairs(), 0, 41, 20):
        findings = check_images([(pair.left, pair.right)], rectifier)
        assert findings.errors == findings.warnings == []
        assert findings.vertical_misalignment_px < 0.6
    assert "swapped" in check_images([(pair.right, pair.left)], rectifier).errors[0]
