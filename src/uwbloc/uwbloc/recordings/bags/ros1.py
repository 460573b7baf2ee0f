"""The ROS 1 bag format 2.0, as on the ROS wiki: records of a header of `name=value` fields, and data."""

import io
from pathlib import Path
from typing import IO

from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.bags.container import (
    CUT_OFF,
    DAMAGED_CHUNK,
    Channel,
    DamageError,
    Messages,
    Warn,
    decompressed,
    read_exactly,
    read_up_to,
)

MAGIC = b"#ROSBAG V2.0\n"

_MESSAGE, _BAG_HEADER, _CHUNK, _CONNECTION = b"\2", b"\3", b"\5", b"\7"
_DAMAGED = "a record is damaged"


def read_messages(path: Path, warn: Warn) -> Messages:
    """The messages in the order in which they are stored."""
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        header = _fields(read_exactly(file, _length(file)))
        if header.get(b"op") != _BAG_HEADER or b"encryptor" in header:
            raise DamageError("it is encrypted, or its header is damaged")
        read_exactly(file, _length(file))
        yield from _records(file, {}, warn, in_chunk=False)
        if not 0 < int.from_bytes(header.get(b"index_pos", b""), "little") <= file.tell():
            raise DamageError(CUT_OFF)


def _records(file: IO[bytes], channels: dict[bytes, Channel], warn: Warn, *, in_chunk: bool) -> Messages:
    """The chunk that a recorder left open has a length of zero, so its records are met outside of it."""
    while start := file.read(4):
        header = _fields(read_exactly(file, int.from_bytes(start, "little")))
        size, opcode = _length(file), header.get(b"op")
        if opcode == _CHUNK and not in_chunk:
            data = read_up_to(file, size)
            whole_size = int.from_bytes(header.get(b"size", b""), "little") if len(data) == size else None
            try:
                chunk = io.BytesIO(decompressed(data, _text(header, b"compression"), whole_size))
                yield from _records(chunk, channels, warn, in_chunk=True)
            except DamageError:
                if len(data) == size:
                    warn(DAMAGED_CHUNK)
        elif opcode == _CONNECTION:
            channels[header.get(b"conn", b"")] = _channel(header, _fields(read_exactly(file, size)))
        elif opcode == _MESSAGE and header.get(b"conn") in channels:
            nanoseconds, seconds = divmod(int.from_bytes(header.get(b"time", b""), "little"), 2**32)
            yield channels[header[b"conn"]], seconds * NS_PER_S + nanoseconds, read_exactly(file, size)
        elif opcode in {None, _MESSAGE}:
            raise DamageError(_DAMAGED if header else CUT_OFF)
        else:
            read_exactly(file, size)


def _channel(header: dict[bytes, bytes], details: dict[bytes, bytes]) -> Channel:
    type_name = _text(details, b"type").replace("/", "/msg/", 1)
    return Channel(_text(header, b"topic"), type_name, _text(details, b"message_definition"), "ros1")


def _length(file: IO[bytes]) -> int:
    return int.from_bytes(read_exactly(file, 4), "little")


def _fields(data: bytes) -> dict[bytes, bytes]:
    fields, start = {}, 0
    while start < len(data):
        end = start + 4 + int.from_bytes(data[start : start + 4], "little")
        name, equals, fields[name] = data[start + 4 : end].partition(b"=")
        if not equals:
            raise DamageError(_DAMAGED)
        start = end
    return fields


def _text(fields: dict[bytes, bytes], name: bytes) -> str:
    return fields.get(name, b"").decode(errors="replace")
