"""The MCAP container, as in its specification at mcap.dev: records of a one-byte opcode, a length and a body."""

import io
import struct
import zlib
from pathlib import Path
from typing import IO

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

MAGIC = b"\x89MCAP0\r\n"

_FOOTER, _SCHEMA, _CHANNEL, _MESSAGE, _CHUNK = 2, 3, 4, 5, 6
_RECORD = struct.Struct("<BQ")
_MESSAGE_HEAD = struct.Struct("<H4xQ8x")
_CHUNK_HEAD = struct.Struct("<16xQI")


def read_messages(path: Path, warn: Warn) -> Messages:
    """The messages in the order in which they are stored."""
    with path.open("rb") as file:
        file.seek(len(MAGIC))
        scan = _Scan(warn)
        yield from scan.records(file, in_chunk=False)
        if not scan.saw_footer:
            raise DamageError(CUT_OFF)


class _Scan:
    def __init__(self, warn: Warn) -> None:
        self.saw_footer = False
        self._warn = warn
        self._schemas: dict[bytes, tuple[str, str]] = {}
        self._channels: dict[int, Channel] = {}

    def records(self, file: IO[bytes], *, in_chunk: bool) -> Messages:
        while not self.saw_footer and (head := file.read(_RECORD.size)):
            if len(head) < _RECORD.size or not head[0]:
                raise DamageError(CUT_OFF)
            opcode, size = _RECORD.unpack(head)
            if opcode == _CHUNK and not in_chunk:
                yield from self._chunk(read_up_to(file, size), size)
                continue
            body = read_exactly(file, size)
            if opcode == _MESSAGE:
                yield self._message(body)
            elif opcode in {_SCHEMA, _CHANNEL}:
                self._describe(opcode, io.BytesIO(body))
            self.saw_footer = opcode == _FOOTER and not in_chunk

    def _message(self, body: bytes) -> tuple[Channel, int, bytes]:
        if len(body) >= _MESSAGE_HEAD.size:
            channel, received_ns = _MESSAGE_HEAD.unpack_from(body)
            if channel in self._channels:
                return self._channels[channel], received_ns, body[_MESSAGE_HEAD.size :]
        raise DamageError("a message belongs to no topic")

    def _describe(self, opcode: int, record: IO[bytes]) -> None:
        key = read_exactly(record, 2)
        if opcode == _SCHEMA:
            name, _, definition = _text(record), _text(record), _text(record)
            self._schemas[key] = name, definition
        else:
            schema = self._schemas.get(read_exactly(record, 2), ("", ""))
            self._channels[int.from_bytes(key, "little")] = Channel(_text(record), *schema, _text(record))

    def _chunk(self, body: bytes, size: int) -> Messages:
        record = io.BytesIO(body)
        try:
            whole_size, checksum = _CHUNK_HEAD.unpack(read_exactly(record, _CHUNK_HEAD.size))
            compression = _text(record)
            stored = record.read(min(int.from_bytes(record.read(8), "little"), size))
            data = decompressed(stored, compression, whole_size if len(body) == size else None)
            if checksum and len(body) == size and zlib.crc32(data) != checksum:
                raise DamageError("a chunk fails its checksum")
            yield from self.records(io.BytesIO(data), in_chunk=True)
        except DamageError as error:
            if len(body) < size:
                raise
            self._warn(DAMAGED_CHUNK if str(error) == CUT_OFF else str(error))


def _text(record: IO[bytes]) -> str:
    return read_exactly(record, int.from_bytes(read_exactly(record, 4), "little")).decode(errors="replace")
