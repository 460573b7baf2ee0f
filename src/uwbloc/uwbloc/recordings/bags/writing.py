"""Measurements into a ROS 2 bag."""

import errno
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer

from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, Recorded
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import MESSAGES, kind_of, to_message
from uwbloc.recordings.bags.definitions import known_types
from uwbloc.recordings.routes import standard_inputs
from uwbloc.site import topics
from uwbloc.site.model import Site

_FORMAT_VERSION: Any = 8  # the last whose QoS profiles Humble can parse
_UNSET = QosTime(0, 0)
_LATCHED = Qos(
    QosHistory.KEEP_LAST,
    100,
    QosReliability.RELIABLE,
    QosDurability.TRANSIENT_LOCAL,
    _UNSET,
    _UNSET,
    QosLiveliness.AUTOMATIC,
    _UNSET,
    avoid_ros_namespace_conventions=False,
)


def write_messages(path: Path, items: Iterable[Recorded], site: Site, storage: str) -> tuple[dict[str, str], ...]:
    """Write the bag. Returns the `sources` that it takes to read back the motion of bodies that the site lacks."""
    try:
        with Writer(path, version=_FORMAT_VERSION, storage_plugin=StoragePlugin[storage.upper()]) as writer:
            bag = _Topics(writer, site)
            for item in items:
                bag.write(item)
    except Exception as error:
        if type(error).__module__.partition(".")[0] not in {"apsw", "sqlite3"}:  # by the version of rosbags
            raise
        raise OSError(errno.EIO, str(error)) from error
    return tuple(bag.sources)


class _Topics:
    def __init__(self, writer: Writer, site: Site) -> None:
        self.sources: list[dict[str, str]] = []
        self._writer = writer
        self._site = site
        self._types = known_types()
        self._standard = {(each.topic, each.kind) for each in standard_inputs(site)}
        self._connections: dict[tuple[str, Kind], Connection] = {}
        self._routes: dict[tuple[Kind, str], tuple[Connection, str, str]] = {}

    def write(self, item: Recorded) -> None:
        kind = kind_of(item)
        if kind not in MESSAGES:
            return
        if abs(item.stamp_ns) >= 2**31 * NS_PER_S:
            raise InputError(f"a ROS stamp cannot hold the time {item.stamp_ns // NS_PER_S} s")
        key = kind, item[1] if kind.is_per_body else THE_ONLY_BODY
        if key not in self._routes:
            self._routes[key] = self._connection(*key), *topics.frames_of(self._site, *key)
        connection, frame, child_frame = self._routes[key]
        message = to_message(item, self._types.types.__getitem__, frame, child_frame)
        self._writer.write(connection, max(item.stamp_ns, 0), self._types.serialize_cdr(message, connection.msgtype))

    def _connection(self, kind: Kind, body: str) -> Connection:
        topic = topics.topic_of(self._site, kind.name, body)
        if (topic, kind) not in self._connections:
            name = f"/{topic.lstrip('/')}"
            if (topic, kind) not in self._standard:
                self.sources.append({"topic": name, "kind": kind.name} | ({"body": body} if body else {}))
            profiles = [_LATCHED] if MESSAGES[kind].latched else []
            self._connections[topic, kind] = self._writer.add_connection(
                name, MESSAGES[kind].type_name, typestore=self._types, offered_qos_profiles=profiles
            )
        return self._connections[topic, kind]
