"""Text and YAML files as people save them."""

import codecs
import re
from pathlib import Path
from typing import Any

import yaml

from stereo_slam.errors import StereoSlamError

MAX_TEXT_BYTES = 256 * 2**20
MAX_YAML_BYTES = 2**20
_MAX_DEPTH = 30
_MAX_ALIASES = 20  # each can double the size of what is read
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TYPOGRAPHY = {0xFEFF: "", 0x200B: "", 0x1A: "", 0xA0: " ", 0x202F: " ", 0x2212: "-"}


def read_text(path: Path, max_bytes: int = MAX_TEXT_BYTES) -> str:
    """The file's text, in whichever Unicode encoding, with plain spaces and line ends."""
    try:
        with path.open("rb") as file:
            too_large = path.stat().st_size > max_bytes
            data = b"" if too_large else file.read(max_bytes)
    except OSError as error:
        raise StereoSlamError(f"Cannot read {path}: {error.strerror}. Check the path.") from None
    if too_large:
        raise StereoSlamError(
            f"{path} is larger than {max_bytes // 2**20} MB, the limit for such a file. "
            "Check that it is the right one."
        )
    text = _decode(data)
    if "\0" in text:
        raise StereoSlamError(f"{path} is not a text file. Check that it is the right one.")
    return text.replace("\r\n", "\n").replace("\r", "\n").translate(_TYPOGRAPHY)


def read_yaml(path: Path) -> Any:
    """The content of a YAML file, which may be in OpenCV's dialect."""
    return parse_yaml(read_text(path, MAX_YAML_BYTES), path)


def parse_yaml(text: str, path: Path) -> Any:
    """As `read_yaml`, for text that has been read from `path`."""
    cure = "Indent with spaces, not tabs" if re.search(r"(?m)^ *\t", text) else "Correct it"
    text = re.sub(r"(?m)^ *%YAML.*$", "", text).expandtabs(4)
    text = re.sub(r"(?m)^( *[A-Za-z][\w.]*):(?=[^\s/])", r"\1: ", text)  # as in `size:2`
    try:
        _check_shape(text)
        return yaml.load(text, _Loader)
    except yaml.MarkedYAMLError as error:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        cause = f"{error.problem} in line {line}"
    except (yaml.YAMLError, ValueError, RecursionError) as error:
        cause = str(error).splitlines()[0]
    raise StereoSlamError(f"{path} is not valid YAML: {cause}. {cure}.")


def _check_shape(text: str) -> None:
    depth = aliases = 0
    for event in yaml.parse(text):
        depth += isinstance(event, yaml.CollectionStartEvent)
        depth -= isinstance(event, yaml.CollectionEndEvent)
        aliases += isinstance(event, yaml.AliasEvent)
        if depth > _MAX_DEPTH or aliases > _MAX_ALIASES:
            raise yaml.YAMLError(f"it has over {_MAX_DEPTH} levels or {_MAX_ALIASES} aliases")


def _decode(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return data.decode(encoding, errors="replace")
    if len(data) > 1 and (data[0] == 0) != (data[1] == 0):
        return data.decode("utf-16-le" if data[0] else "utf-16-be", errors="replace")
    try:
        return data.decode()
    except UnicodeDecodeError:
        return data.decode("cp1252", errors="replace")  # all that matters in our files is ASCII


class _Loader(yaml.SafeLoader):
    """Ignores tags such as `!!opencv-matrix`, and refuses a key given twice."""

    def construct_mapping(self, node: yaml.MappingNode, deep: bool = False) -> Any:
        seen = set()
        for key, _ in node.value:
            if str(key.value) in seen:
                raise yaml.MarkedYAMLError(None, None, f"a second `{key.value}`", key.start_mark)
            seen.add(str(key.value))
        return super().construct_mapping(node, deep)

    def construct_untagged(self, _tag: str, node: Any) -> Any:
        if isinstance(node, yaml.MappingNode):
            return self.construct_mapping(node, deep=True)
        if isinstance(node, yaml.SequenceNode):
            return self.construct_sequence(node, deep=True)
        return self.construct_scalar(node)


_Loader.add_multi_constructor("", _Loader.construct_untagged)
