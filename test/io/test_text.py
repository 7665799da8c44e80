import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.text import read_text, read_yaml

TEXT = "# café\na: 1\n\nb: [2, 3]\n"


@pytest.mark.parametrize("line_end", ["\n", "\r\n", "\r"])
@pytest.mark.parametrize(
    "encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252"]
)
def test_text_reads_the_same_however_it_was_saved(tmp_path, encoding, line_end):
    (tmp_path / "file").write_bytes(TEXT.replace("\n", line_end).encode(encoding))
    assert read_text(tmp_path / "file") == TEXT


def test_opencv_yaml_is_read(tmp_path):
    (tmp_path / "file").write_text("%YAML:1.0\n---\nK: !!opencv-matrix\n\tdata:[1, 2.]\n")
    assert read_yaml(tmp_path / "file") == {"K": {"data": [1, 2]}}


def test_python_tags_run_nothing(tmp_path):
    (tmp_path / "file").write_text("a: !!python/object/apply:max [1, 2]")
    assert read_yaml(tmp_path / "file") == {"a": [1, 2]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"a: 1\nb: [2\nc: 3", "line 3"),
        (b"a:\n  b: 1\n\tc: 2", "not tabs"),
        (b"a: 1\na: 2", "a second `a` in line 2"),
        (b"\x89PNG\r\n\0\0\0", "not a text file"),
        (b"a: &a [1]\nb: [" + b"*a, " * 30 + b"]", "aliases"),
        (b"[ " * 5000, "30 levels"),
        (b" " * 2**21, "larger than 1 MB"),
    ],
    ids=range(7),
)
def test_bad_yaml_is_refused_with_its_cause(tmp_path, content, cause):
    (tmp_path / "file").write_bytes(content)
    with pytest.raises(StereoSlamError, match=cause):
        read_yaml(tmp_path / "file")


def test_a_missing_file_is_named(tmp_path):
    with pytest.raises(StereoSlamError, match=r"absent\.txt: No such file"):
        read_text(tmp_path / "absent.txt")
