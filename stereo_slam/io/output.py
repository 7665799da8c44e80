"""Writing results so that a failure never leaves half a file."""

import os
import tempfile
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from stereo_slam.errors import StereoSlamError


def prepare_output(directory: Path) -> None:
    """Create the directory and prove that it takes files, before any work is spent."""
    try:
        directory.mkdir(parents=True, exist_ok=True)
        with tempfile.TemporaryFile(dir=directory, buffering=0) as probe:
            probe.write(b"\0")
    except OSError as error:
        cause = "it is a file" if isinstance(error, FileExistsError) else error.strerror
        raise StereoSlamError(
            f"Cannot write to {directory}: {cause}. Choose another output directory."
        ) from None


@contextmanager
def atomic_write(path: Path) -> Iterator[BinaryIO]:
    """A binary file that replaces `path` only once it is complete."""
    partial = path.parent / f".{path.name}.{os.getpid()}.{threading.get_ident()}.partial"
    try:
        with partial.open("wb") as file:
            yield file
            file.flush()
            os.fsync(file.fileno())
        partial.replace(path)
    except OSError as error:
        raise StereoSlamError(
            f"Cannot write {path}: {error.strerror}. Free some space or choose another place."
        ) from None
    finally:
        with suppress(OSError):
            partial.unlink()
