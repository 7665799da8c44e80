"""Reads what is left of a damaged SQLite bag, which SQLite itself refuses to open.

The tree that orders the rows may be gone, so every leaf page is visited, and the tables are told
apart by the shape of their rows. See https://www.sqlite.org/fileformat.html.
"""

import struct
from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from stereo_slam.io.bags.salvage import Entry

_TABLE_LEAF = 0x0D
_INTEGER_BYTES = (0, 1, 2, 3, 4, 6, 8, 8, 0, 0, 0, 0)


def scan_sqlite(content: Any) -> Iterator[Entry]:
    """The whole messages in the file's content."""
    page_bytes = int.from_bytes(content[16:18], "big")
    page_bytes = 65536 if page_bytes == 1 else max(page_bytes, 512)
    topics, messages = {}, {}
    for cell in _cells(content, page_bytes):
        match _row(content, cell, page_bytes):
            case int(key), [_, str(name), str(kind), "cdr", *_]:
                topics[key] = name, kind
            case int(key), [_, int(), int(recorded_ns), bytes()]:
                messages[key] = recorded_ns, cell
    for _, cell in sorted(messages.values()):
        _, (_, topic, recorded_ns, data) = _row(content, cell, page_bytes)
        if topic in topics:
            yield *topics[topic], recorded_ns, data


def _cells(content: Any, page_bytes: int) -> Iterator[int]:
    for page in range(page_bytes, len(content), page_bytes):
        if content[page] == _TABLE_LEAF:
            with suppress(struct.error):
                (count,) = struct.unpack_from(">H", content, page + 3)
                offsets = struct.unpack_from(f">{count}H", content, page + 8)
                yield from (page + offset for offset in offsets)


def _row(content: Any, cell: int, page_bytes: int) -> tuple[int | None, list[Any]]:
    """Row id and values; None and nothing if any part of it is missing."""
    try:
        length, place = _varint(content, cell)
        key, place = _varint(content, place)
        return key, _values(_payload(content, place, length, page_bytes))
    except IndexError:
        return None, []


def _payload(content: Any, place: int, length: int, page_bytes: int) -> bytes:
    """The start lies in the cell, and the rest in a chain of overflow pages."""
    local, most, least = length, page_bytes - 35, (page_bytes - 12) * 32 // 255 - 23
    if length > most:
        local = least + (length - least) % (page_bytes - 4)
        local = local if local <= most else least
    payload = bytearray(content[place : place + local])
    link = place + local
    while len(payload) < length:
        link = (int.from_bytes(content[link : link + 4], "big") - 1) * page_bytes
        if not 0 < link <= len(content) - page_bytes or length > len(content):
            raise IndexError
        payload += content[link + 4 : link + page_bytes]
    return bytes(payload[:length])


def _values(payload: bytes) -> list[Any]:
    header_end, place = _varint(payload, 0)
    start = header_end
    values: list[Any] = []
    while place < header_end:
        kind, place = _varint(payload, place)
        size = _INTEGER_BYTES[kind] if kind < 12 else (kind - 12) // 2
        data, start = payload[start : start + size], start + size
        if kind >= 12:
            values.append(data.decode(errors="replace") if kind % 2 else data)
        else:
            values.append(1 if kind == 9 else int.from_bytes(data, "big", signed=True))
    return values


def _varint(data: Any, place: int) -> tuple[int, int]:
    value = 0
    for end in range(place, place + 8):
        value = value << 7 | data[end] & 0x7F
        if data[end] < 0x80:
            return value, end + 1
    raise IndexError
