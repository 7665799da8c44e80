import cv2
import numpy as np
import pytest
import rigs

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.detect import open_recording

VIEWS = [rigs.views(rigs.IDEAL, index) for index in range(10)]


def write_video(path, frames):
    writer = cv2.VideoWriter(str(path), cv2.VideoWriter_fourcc(*"MJPG"), 25, frames[0].shape[::-1])
    for frame in frames:
        writer.write(np.dstack([frame] * 3))
    writer.release()
    rigs.write_kalibr(path.parent / "camchain.yaml", rigs.IDEAL)
    return path


@pytest.mark.parametrize("given", ["both.avi", "left.avi", "right.avi", "."])
def test_one_video_or_two(tmp_path, given):
    if given == "both.avi":
        write_video(tmp_path / given, [np.hstack(views) for views in VIEWS])
    else:
        for side, name in enumerate(("left.avi", "right.avi")):
            write_video(tmp_path / name, [views[side] for views in VIEWS])
    recording = open_recording(tmp_path / given)
    pairs = list(recording.pairs())
    assert np.diff([pair.stamp_ns for pair in pairs]).tolist() == [40_000_000] * 9
    assert abs(np.array([(p.left, p.right) for p in pairs], float) - VIEWS).mean() < 6
    assert recording.warnings == []


def test_a_truncated_video_is_used_with_a_warning(tmp_path):
    path = write_video(tmp_path / "both.avi", [np.hstack(views) for views in VIEWS])
    path.write_bytes(path.read_bytes()[: path.stat().st_size * 7 // 10])
    recording = open_recording(path)
    assert 4 <= len(list(recording.pairs())) < 9
    assert "truncated" in recording.warnings[0]


def test_a_video_of_one_camera_is_refused(tmp_path):
    with pytest.raises(StereoSlamError, match="side by side"):
        open_recording(write_video(tmp_path / "mono.avi", [left for left, _ in VIEWS]))


def test_a_file_that_is_no_video_is_refused(tmp_path):
    (tmp_path / "a.mp4").write_text("nothing")
    with pytest.raises(StereoSlamError, match="damaged"):
        open_recording(tmp_path / "a.mp4")
