"""What the three kinds of bag file have in common."""

import bz2
import importlib
import io
from collections.abc import Callable, Iterator
from contextlib import suppress
from typing import IO, NamedTuple, TypeAlias

MAX_RECORD_BYTES = 2**29  # a message, or a chunk of them after decompression
ZSTD_MAGIC = b"\x28\xb5\x2f\xfd"
CUT_OFF = "it is cut off"
DAMAGED_CHUNK = "a chunk is damaged"


class Channel(NamedTuple):
    """A topic and its type. `definition` is empty in a bag that holds none, such as Humble's."""

    topic: str
    type_name: str
    definition: str
    encoding: str  # "cdr" or "ros1"


Messages: TypeAlias = Iterator[tuple[Channel, int, bytes]]  # each with the time of its receipt
Warn: TypeAlias = Callable[[str], None]


class DamageError(Exception):
    """The rest of a file or of a chunk cannot be read."""


def read_exactly(file: IO[bytes], size: int) -> bytes:
    """The next `size` bytes."""
    data = read_up_to(file, size)
    if len(data) < size:
        raise DamageError(CUT_OFF)
    return data


def read_up_to(file: IO[bytes], size: int) -> bytes:
    """The next `size` bytes, or as many as there are."""
    if size > MAX_RECORD_BYTES:
        raise DamageError(f"a record is damaged, or over {MAX_RECORD_BYTES >> 20} MiB")
    return file.read(size)


def decompressed(data: bytes, compression: str, whole_size: int | None = None) -> bytes:
    """As much as can be decompressed. Data that is not cut off must come to its `whole_size`."""
    if compression in {"", "none"}:
        return data
    output = io.BytesIO()
    copy_decompressed(io.BytesIO(data), compression, output, MAX_RECORD_BYTES)
    if whole_size not in {None, output.tell()}:
        raise DamageError(DAMAGED_CHUNK)
    return output.getvalue()


def copy_decompressed(source: IO[bytes], compression: str, output: IO[bytes], limit: int) -> None:
    """Decompress up to the end or the first damage, which whoever reads the output then finds."""
    with _decompressing(source, compression) as stream:
        while True:
            try:
                piece = stream.read1(2**16)
            except Exception:  # noqa: BLE001 - each codec has errors of its own
                return
            if not piece:
                return
            if output.tell() + len(piece) > limit:
                raise DamageError(f"compressed data grows to over {limit >> 20} MiB")
            output.write(piece)


def _decompressing(source: IO[bytes], compression: str) -> io.BufferedIOBase:
    if compression == "bz2":
        return bz2.open(source)
    # rosbags brings lz4, and one of the three for zstd, by its version and Python's.
    modules = {"lz4": ["lz4.frame"], "zstd": ["compression.zstd", "backports.zstd", "zstandard"]}
    for name in modules.get(compression, ()):
        with suppress(ImportError):
            stream: io.BufferedIOBase = importlib.import_module(name).open(source, "rb")
            return stream
    raise DamageError(f"its compression '{compression[:20]}' is not supported")
