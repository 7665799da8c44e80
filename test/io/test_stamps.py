import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.stamps import read_stamps, stamp_in_name

STAMP_NS = 1317042272_351000000


@pytest.mark.parametrize(
    "text",
    [
        "1317042272.351",
        "1.317042272351e+09",
        "1317042272,351",
        "1317042272351",
        "1317042272351000000",
        "2011-09-26 13:04:32.351000000",
        'time\n\n"2011-09-26T13:04:32.351Z" # first\n\n',
    ],
)
def test_stamps_are_exact_in_every_form(tmp_path, text):
    (tmp_path / "times.txt").write_text(text)
    assert read_stamps(tmp_path / "times.txt") == [STAMP_NS]


@pytest.mark.parametrize("line", ["nan", "0.2 0.3", "1e99", "2011-13-01 00:00:00"])
def test_a_bad_line_is_named(tmp_path, line):
    (tmp_path / "times.txt").write_text(f"0.1\n{line}\n")
    with pytest.raises(StereoSlamError, match="Line 2"):
        read_stamps(tmp_path / "times.txt")


def test_only_times_since_1970_count_as_stamps_in_names():
    assert stamp_in_name("left_1317042272.351") == stamp_in_name(str(STAMP_NS)) == STAMP_NS
    assert stamp_in_name("0000000012") is stamp_in_name("20240101_120000") is None
