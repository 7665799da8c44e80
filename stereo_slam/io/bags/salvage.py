"""Reads what is left of an MCAP or ROS 1 file whose index is lost, from front to back."""

import bz2
import struct
import sys
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

import lz4.frame

if sys.version_info >= (3, 14):
    from compression import zstd
else:
    from backports import zstd

Entry = tuple[str, str, int, bytes]  # topic, message type, time of recording in ns, message

MAX_CHUNK_BYTES = 2**30
_DECOMPRESSORS: dict[bytes, Any] = {
    b"zstd": zstd.ZstdDecompressor,
    b"lz4": lz4.frame.LZ4FrameDecompressor,
    b"bz2": bz2.BZ2Decompressor,
}
_SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 3, 4, 5, 6
_ROS1_MESSAGE, _ROS1_CHUNK, _ROS1_CONNECTION = b"\x02", b"\x05", b"\x07"


def decompress(data: bytes, method: bytes) -> bytes:
    """As much as can be unpacked, also of data that is cut short."""
    if method in (b"", b"none"):
        return data
    try:
        return _DECOMPRESSORS[method]().decompress(data, max_length=MAX_CHUNK_BYTES)
    except (KeyError, OSError, RuntimeError, zstd.ZstdError):
        return b""


def scan_mcap(content: Any) -> Iterator[Entry]:
    """The whole messages in the file's content."""
    types: dict[bytes, str] = {}
    channels: dict[bytes, tuple[str, str]] = {}
    for kind, body in _mcap_records(content, start=8):
        with suppress(struct.error):
            if kind == _SCHEMA:
                types[body[:2]] = _sized(body, 2).decode(errors="replace")
            elif kind == _CHANNEL:
                channels[body[:2]] = (
                    _sized(body, 4).decode(errors="replace"),
                    types.get(body[2:4], ""),
                )
            elif kind == _MESSAGE and body[:2] in channels:
                yield *channels[body[:2]], struct.unpack_from("<Q", body, 6)[0], body[22:]


def scan_ros1(content: Any) -> Iterator[Entry]:
    """The whole messages in the file's content."""
    connections: dict[bytes, tuple[str, str]] = {}
    for header, body in _ros1_records(content, start=len("#ROSBAG V2.0\n")):
        with suppress(KeyError, struct.error):
            if header[b"op"] == _ROS1_CONNECTION:
                kind = _ros1_header(body)[b"type"].decode(errors="replace").replace("/", "/msg/")
                connections[header[b"conn"]] = header[b"topic"].decode(errors="replace"), kind
            elif header[b"op"] == _ROS1_MESSAGE:
                seconds, nanoseconds = struct.unpack("<II", header[b"time"])
                yield *connections[header[b"conn"]], seconds * 10**9 + nanoseconds, body


def _mcap_records(content: Any, start: int) -> Iterator[tuple[int, bytes]]:
    """Records of the file, with those inside its chunks, whose content starts at 0."""
    place = start
    with suppress(struct.error):
        while place < len(content) and content[place]:  # a crash can leave zeros at the end
            kind, length = struct.unpack_from("<BQ", content, place)
            body = content[place + 9 : place + 9 + min(length, MAX_CHUNK_BYTES)]
            place += 9 + length
            if kind == _CHUNK and start:
                method = _sized(body, 28)
                yield from _mcap_records(decompress(body[40 + len(method) :], method), start=0)
            elif len(body) == length:
                yield kind, body


def _ros1_records(content: Any, start: int) -> Iterator[tuple[dict[bytes, bytes], bytes]]:
    """As `_mcap_records`."""
    place = start
    with suppress(struct.error):
        while fields := _sized(content, place):
            header, place = _ros1_header(fields), place + 4 + len(fields)
            length, body = struct.unpack_from("<I", content, place)[0], _sized(content, place)
            place += 4 + length
            if header.get(b"op") == _ROS1_CHUNK and start:
                yield from _ros1_records(decompress(body, header.get(b"compression", b"")), start=0)
            elif len(body) == length:
                yield header, body


def _ros1_header(data: bytes) -> dict[bytes, bytes]:
    header, place = {}, 0
    while place < len(data) and (field := _sized(data, place)):
        name, _, value = field.partition(b"=")
        header[name] = value
        place += 4 + len(field)
    return header


def _sized(content: Any, place: int) -> bytes:
    """The bytes that follow their own 32-bit count."""
    length = min(struct.unpack_from("<I", content, place)[0], MAX_CHUNK_BYTES)
    return content[place + 4 : place + 4 + length]
