"""The byte layout between the nodes."""

import json
import pickle
import struct
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from stereo_slam.errors import StereoSlamError
from stereo_slam.exchange import MapUpdate
from stereo_slam.geometry import se3
from stereo_slam.mapping.mapper import Mapper
from stereo_slam.ros import wire
from stereo_slam.ros.reports import FrameReport, RecordingReport
from stereo_slam.settings import Settings
from stereo_slam.tracking.tracker import Tracker


@pytest.fixture(scope="module")
def report(drive):
    left, right = drive.render(0)
    frame = Tracker(drive.camera, Settings()).track(5, left, right)
    return FrameReport(2**51, 1, frame, se3.BODY_T_OPTICAL, "odom", "base", True, left, ["ü"])


def assert_same(sent, received):
    if is_dataclass(sent):
        for field in fields(sent):
            assert_same(getattr(sent, field.name), getattr(received, field.name))
    elif isinstance(sent, np.ndarray):
        assert sent.dtype == received.dtype
        assert np.array_equal(sent, received)
    else:
        assert sent == received


def edited(data, edit):
    """The message after `edit` has changed its JSON."""
    length = struct.unpack_from("<I", data, 8)[0]
    content = json.loads(data[12 : 12 + length])
    edit(content["FrameReport"])
    header = json.dumps(content).encode()
    return data[:8] + struct.pack("<I", len(header)) + header + data[12 + length :]


def test_every_value_arrives_exactly(report, drive):
    update = Mapper(Settings()).add_keyframe(report.frame.keyframe)
    plain = replace(report, frame=replace(report.frame, keyframe=None), sample=None)
    for value in (report, plain, update, RecordingReport("name", drive.truth, [])):
        assert_same(value, wire.decode(type(value), wire.encode(value)))


@pytest.mark.parametrize(
    "edit",
    [
        lambda c: c.pop("run_id"),
        lambda c: c.update(surprise=1),
        lambda c: c.update(run_id="1"),
        lambda c: c.update(run_id=2**70),
        lambda c: c.update(warnings="text"),
        lambda c: c["frame"].update(state=7),
        lambda c: c["frame"].update(stage_seconds={"motion": float("nan")}),
        lambda c: c["frame"]["odom_T_camera"].update(offset=8),
        lambda c: c["frame"]["pixels"].update(dtype="|O"),
        lambda c: c["frame"]["pixels"].update(shape=[10**12, 2]),
        lambda c: c["frame"]["keyframe"]["descriptors"].update(shape=[3, 32]),
        lambda c: c["frame"]["keyframe"]["camera"].update(fx=-1.0),
    ],
)
def test_a_malformed_field_is_refused(report, edit):
    assert wire.decode(FrameReport, edited(wire.encode(report), lambda _: None))
    with pytest.raises(StereoSlamError):
        wire.decode(FrameReport, edited(wire.encode(report), edit))


def test_other_bytes_are_refused_by_cause(report):
    data = wire.encode(report)
    for kind, bad, words in (
        (FrameReport, pickle.dumps(report), "not from stereo_slam"),
        (FrameReport, data[:4] + b"\2" + data[5:], "version 2"),
        (FrameReport, data[:-1], "no readable FrameReport"),
        (FrameReport, b"", "no readable FrameReport"),
        (MapUpdate, data, "no readable MapUpdate"),
    ):
        with pytest.raises(StereoSlamError, match=words):
            wire.decode(kind, bad)


@settings(derandomize=True, deadline=None, max_examples=200)
@given(place=st.integers(0, 2500), byte=st.integers(0, 255))
def test_a_changed_byte_gives_a_value_or_our_error(report, place, byte):
    data = bytearray(wire.encode(report))
    data[place] = byte
    try:
        assert se3.is_rigid(wire.decode(FrameReport, bytes(data)).frame.odom_T_camera)
    except StereoSlamError as error:
        assert str(error)
