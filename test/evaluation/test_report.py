import json
import re
import shutil
import subprocess
from dataclasses import replace

import cv2
import numpy as np
import pytest

from stereo_slam.evaluation.plot import write_plot
from stereo_slam.evaluation.report import write_report
from stereo_slam.evaluation.run_record import RunRecord, SampleFrame
from stereo_slam.geometry import se3
from stereo_slam.geometry.occupancy import OccupancyGrid
from stereo_slam.geometry.trajectory import Trajectory

MARKUP = "</script><b id=injected>$^$ 地図 \udcff &amp;"


def long_run(frames=10_000):
    random = np.random.default_rng(0)
    angles, zero = np.linspace(0, 6.5, frames), np.zeros(frames)
    vectors = np.c_[90 - 90 * np.cos(angles), zero, 60 * np.sin(angles), zero, angles, zero]
    truth, poses = se3.from_vector(vectors), se3.from_vector(vectors * 1.01)
    stamps_ns, tracked = np.arange(frames) * 10**8, np.arange(frames) != 4321
    points = np.repeat(poses[:, :3, 3], 30, axis=0) + random.normal(0, (5, 1, 5), (30 * frames, 3))
    image = cv2.resize(random.integers(256, size=(20, 60), dtype=np.uint8), (1241, 376))
    return RunRecord(
        name=MARKUP,
        stamps_ns=stamps_ns,
        poses=poses,
        tracked=tracked,
        states=np.where(tracked, 1, 2),
        inliers=random.integers(200, 300, frames) * tracked,
        world_T_map=se3.BODY_T_OPTICAL,
        keyframe_positions=poses[::5, :3, 3],
        loops=np.array([[0, frames // 5 - 1]]),
        points=points,
        intensities=random.integers(256, size=len(points), dtype=np.uint8),
        truth=Trajectory(truth, stamps_ns),
        stage_ms={"flow": 3.2, "pose": 0.8},
        samples=[SampleFrame(i, image, random.random((99, 2)) * (1241, 376)) for i in range(20)],
        grid=OccupancyGrid(np.tile(np.int8([-1, 0, 0, 100]), (200, 40)), 1.0, (-80, -190, 0)),
        warnings=[f"The topic {MARKUP} is silent."],
    )


def charts_in(page):
    return [json.loads(text) for text in re.findall('application/json">(.*?)</script>', page)]


@pytest.fixture(scope="module")
def report(tmp_path_factory):
    path = tmp_path_factory.mktemp("report") / "report.html"
    write_report(path, long_run())
    return path


def test_a_long_run_stays_small_and_keeps_its_one_bad_frame(report):
    page = report.read_text("utf-8")
    assert len(page) - len(max(re.findall("<script>.*?</script>", page, re.S), key=len)) < 2e6
    inliers, state = charts_in(page)[3]["data"]
    assert inliers["y"][inliers["x"].index(4321)] == 0
    assert (state["x"], state["y"]) == ([0, 4321, 4322, 9999], [1, 2, 1, 1])


def test_a_browser_draws_every_chart_and_shows_names_as_text(report, tmp_path):
    browser = next(filter(None, map(shutil.which, ("chromium", "google-chrome"))), None)
    if browser is None:
        pytest.skip("neither chromium nor google-chrome is installed")
    options = [
        "--headless",
        "--no-sandbox",
        "--disable-background-networking",
        "--host-resolver-rules=MAP * ~NOTFOUND",
        "--enable-unsafe-swiftshader",
        "--enable-logging=stderr",
        f"--user-data-dir={tmp_path}",
        "--dump-dom",
    ]
    result = subprocess.run(
        [browser, *options, report.as_uri()], capture_output=True, encoding="utf-8", timeout=120
    )
    shown = re.sub("<script.*?</script>", "", result.stdout, flags=re.S)
    assert shown.count('class="js-plotly-plot"') == 5
    assert re.search('id="scene".*?<canvas', shown, re.S)
    assert "WebGL is not supported" not in shown
    assert shown.count("<img") == 7
    assert "<b id" not in shown
    assert shown.count("&lt;/script&gt;&lt;b id=injected&gt;$^$ 地図") == 3
    assert not re.search("CONSOLE.*(Uncaught|Content Security Policy)", result.stderr)


@pytest.mark.parametrize("frames", [0, 1, 3])
def test_a_run_that_tracked_nothing_still_gets_both_files(tmp_path, frames):
    nothing = np.zeros(frames, int)
    poses = np.tile(np.eye(4), (frames, 1, 1))
    record = RunRecord("dark", np.arange(frames), poses, nothing > 0, nothing, nothing, np.eye(4))
    record = replace(record, truth=long_run(10).truth)
    write_report(tmp_path / "report.html", record)
    write_plot(tmp_path / "plot.png", record)
    assert f"<dd>0 of {frames}</dd>" in (tmp_path / "report.html").read_text("utf-8")
    assert cv2.imread(str(tmp_path / "plot.png")) is not None


def test_the_plot_shows_path_loop_and_lost_frame(tmp_path):
    write_plot(tmp_path / "plot.png", long_run())
    picture = cv2.imread(str(tmp_path / "plot.png"))[..., ::-1]
    left_of_legend = picture[:, :700]
    for colour in ((0x17, 0x69, 0xD2), (0xE0, 0x8A, 0), (0xD6, 0x28, 0x39)):
        assert (abs(left_of_legend - colour).max(axis=2) < 20).any()
