"""rosbag2's sqlite3 storage: a table of topics, one of messages and, since Iron, one of definitions."""

import shutil
import sqlite3
import tempfile
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from uwbloc.recordings.bags.container import CUT_OFF, Channel, DamageError, Messages, Warn

MAGIC = b"SQLite format 3\0"

# Images and point clouds hold no measurements, and asking for a blob's length does not read it.
_MESSAGES = "SELECT topic_id, timestamp, CASE WHEN length(data) > 1e6 THEN x'' ELSE data END FROM messages"
_DEFINITIONS = "SELECT topic_type, encoded_message_definition FROM message_definitions"


def read_messages(path: Path, warn: Warn) -> Messages:
    """The messages in the order in which they are stored."""
    try:
        with _database(path) as database:
            database.text_factory = lambda data: data.decode(errors="replace")
            database.execute("PRAGMA writable_schema = ON")  # or a file shorter than its header says is refused
            channels = _channels(database)
            for topic, received_ns, data in database.execute(_MESSAGES):
                if topic not in channels or not isinstance(received_ns, int) or not isinstance(data, bytes):
                    raise DamageError(f"{CUT_OFF} or damaged")
                yield channels[topic], received_ns, data
    except (sqlite3.Error, UnicodeDecodeError) as error:
        raise DamageError(f"{CUT_OFF} or damaged") from error
    if _is_short(path):
        warn(CUT_OFF)


@contextmanager
def _database(path: Path) -> Iterator[sqlite3.Connection]:
    """The bag stays untouched. A recorder that died leaves its last messages in a log, which is applied to a copy."""
    log = path.with_name(f"{path.name}-wal")
    with tempfile.TemporaryDirectory() as scratch:
        uri = f"{path.resolve().as_uri()}?immutable=1"
        if log.is_file() and log.stat().st_size:
            shutil.copyfile(log, Path(scratch, "bag-wal"))
            uri = shutil.copyfile(path, Path(scratch, "bag")).as_uri()
        with closing(sqlite3.connect(uri, uri=True)) as database:
            yield database


def _channels(database: sqlite3.Connection) -> dict[int, Channel]:
    tables = {name for (name,) in database.execute("SELECT name FROM sqlite_master WHERE type = 'table'")}
    if not {"topics", "messages"} <= tables:
        raise DamageError("it is a database, but not a bag")
    definitions = dict(database.execute(_DEFINITIONS)) if "message_definitions" in tables else {}
    return {
        key: Channel(str(topic), str(type_name), str(definitions.get(type_name, "")), str(encoding))
        for key, topic, type_name, encoding in database.execute(
            "SELECT id, name, type, serialization_format FROM topics"
        )
    }


def _is_short(path: Path) -> bool:
    with path.open("rb") as file:
        header = file.read(32)
    page_bytes = int.from_bytes(header[16:18], "big")
    return path.stat().st_size < page_bytes * int.from_bytes(header[28:32], "big")
