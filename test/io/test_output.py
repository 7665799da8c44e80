import pytest

from stereo_slam.errors import StereoSlamError
from stereo_slam.io.output import atomic_write, prepare_output


def test_the_directory_is_made_and_left_empty(tmp_path):
    prepare_output(tmp_path / "a" / "b")
    assert list((tmp_path / "a" / "b").iterdir()) == []


@pytest.mark.parametrize("name", ["file", "file/below"])
def test_an_unwritable_place_is_refused(tmp_path, name):
    (tmp_path / "file").touch()
    with pytest.raises(StereoSlamError, match="Cannot write"):
        prepare_output(tmp_path / name)


def test_a_failed_write_keeps_the_old_file(tmp_path):
    path = tmp_path / "map"
    with atomic_write(path) as file:
        file.write(b"old")
    with pytest.raises(StereoSlamError, match="No space"), atomic_write(path) as file:
        file.write(b"half")
        raise OSError(28, "No space left on device")
    assert path.read_bytes() == b"old"
    assert list(tmp_path.iterdir()) == [path]
