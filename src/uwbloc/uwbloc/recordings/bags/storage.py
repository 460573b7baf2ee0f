"""The files of a bag, told apart by their first bytes."""

import re
import tempfile
from functools import partial
from pathlib import Path

from uwbloc.errors import Problems
from uwbloc.recordings.bags import mcap, ros1, sqlite
from uwbloc.recordings.bags.container import ZSTD_MAGIC, DamageError, Messages, Warn, copy_decompressed

_READERS = {mcap.MAGIC: mcap.read_messages, ros1.MAGIC: ros1.read_messages, sqlite.MAGIC: sqlite.read_messages}
_NAME = re.compile(r"[^.].*\.(mcap|db3|bag)(\.zstd|\.active)?", re.IGNORECASE)
_MAX_COMPRESSION_RATIO = 1000


def bag_files(path: Path) -> list[Path]:
    """The files of a bag, be it one file or a folder; none if it is no bag. `metadata.yaml` is not needed."""
    if path.is_dir():
        return sorted(file for file in path.iterdir() if _NAME.fullmatch(file.name) and file.is_file())
    if path.name == "metadata.yaml":
        return bag_files(path.parent)
    return [path] if path.is_file() and (_NAME.fullmatch(path.name) or _start(path).startswith(tuple(_READERS))) else []


def read_messages(file: Path, damage: Problems) -> Messages:
    """All the messages that can be read. What cannot is noted in `damage`."""
    warn = partial(_warn, file, damage)
    try:
        if not _start(file).startswith(ZSTD_MAGIC):
            yield from _read_plain(file, warn)
            return
        with tempfile.TemporaryDirectory() as scratch:
            plain = Path(scratch, file.stem)
            with file.open("rb") as source, plain.open("wb") as output:
                copy_decompressed(source, "zstd", output, _MAX_COMPRESSION_RATIO * file.stat().st_size)
            yield from _read_plain(plain, warn)
    except DamageError as error:
        warn(str(error))


def _read_plain(file: Path, warn: Warn) -> Messages:
    start = _start(file)
    for magic, read in _READERS.items():
        if start.startswith(magic):
            return read(file, warn)
    raise DamageError("it is not an MCAP, sqlite3 or ROS 1 bag" if start else "it is empty")


def _start(file: Path) -> bytes:
    with file.open("rb") as stream:
        return stream.read(16)


def _warn(file: Path, damage: Problems, cause: str) -> None:
    damage.add(f"part of the bag cannot be read: {cause}", file.name)
