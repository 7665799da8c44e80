import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.settings_file import load_settings
from stereo_slam.settings import Settings


def load(tmp_path, text, *assignments):
    (tmp_path / "config.yaml").write_text(text, encoding="utf-16")
    return load_settings(tmp_path / "config.yaml", assignments)


@pytest.mark.parametrize(
    "text",
    [
        "loop:\n  enabled: off\ngrid:\n",
        "%YAML:1.0\n\nloop.enabled: 'False'",
        "/**:\n  ros__parameters:\n    use_sim_time: true\n    loop:\n      enabled: false",
    ],
)
def test_nested_dotted_and_ros_files_agree(tmp_path, text):
    assert load(tmp_path, text) == Settings().updated({"loop.enabled": False})


def test_assignments_override_the_file(tmp_path):
    assert (
        load(tmp_path, "tracking.features: 300", "tracking.features=400").tracking.features == 400
    )
    assert load(tmp_path, "# nothing") == load_settings(None) == Settings()


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("traking:\n  method: flow", "config.yaml.*Did you mean `tracking.method`"),
        ("loop.enabled=false", "holds no settings"),
        ("loop.enabled: true\nloop:\n  enabled: false", "both"),
        ("a: &a\n  b: *a", "no setting|not valid"),
    ],
)
def test_mistakes_are_named(tmp_path, text, cause):
    with pytest.raises(StereoSlamError, match=cause):
        load(tmp_path, text)


def test_an_assignment_needs_a_value():
    with pytest.raises(StereoSlamError, match="NAME=VALUE"):
        load_settings(None, ["loop.enabled"])
