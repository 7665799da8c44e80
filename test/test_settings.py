from pathlib import Path

import pytest

from stereo_slam import Settings, StereoSlamError
from stereo_slam.settings import describe


def test_text_is_converted():
    values = {"loop.enabled": "False", "mapping.window_size": " 7", "input.rate_hz": 30}
    settings = Settings().updated(values)
    assert settings.loop.enabled is False
    assert (settings.mapping.window_size, settings.input.rate_hz) == (7, 30.0)
    assert settings.tracking == Settings().tracking


@pytest.mark.parametrize(
    ("name", "value", "cure"),
    [
        ("traking.method", "flow", "Did you mean `tracking.method`"),
        ("window_size", 5, "`mapping.window_size`"),
        ("zzz", 1, "The settings are: input.images"),
        ("tracking.method", "magic", "one of flow, descriptor, clique, direct"),
        ("mapping.window_size", 1, "whole number from 2 to 100"),
        ("mapping.window_size", 2.5, "whole number"),
        ("mapping.window_size", True, "whole number"),
        ("input.rate_hz", "nan", "number from 0.1 to 1000"),
        ("loop.enabled", "perhaps", "true or false"),
    ],
)
def test_bad_settings_are_refused_with_a_cure(name, value, cure):
    with pytest.raises(StereoSlamError, match=cure):
        Settings().updated({name: value})


def test_the_manual_lists_every_setting_with_its_default():
    manual = (Path(__file__).parents[1] / "docs" / "settings.md").read_text()
    for name, _, default in describe(Settings()):
        shown = "empty" if default == "" else f"`{str(default).lower()}`"
        assert f"| `{name}` | {shown} |" in manual
