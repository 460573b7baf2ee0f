"""Measurements into a ROS 2 bag."""

import errno
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from rosbags.interfaces import Connection, Qos, QosDurability, QosHistory, QosLiveliness, QosReliability, QosTime
from rosbags.rosbag2 import StoragePlugin, Writer

from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, AnchorReport, ImuSample, OdometryPose
from uwbloc.recordings.bags.definitions import known_types
from uwbloc.recordings.messages import TYPE_NAMES, Recorded, to_message
from uwbloc.recordings.routes import RADIO_TOPICS, standard_inputs, topic_of
from uwbloc.recordings.rows import table_of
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
        self._standard = {(each.topic, each.kind) for each in standard_inputs(site, truth=True)}
        self._connections: dict[tuple[str, type], Connection] = {}
        self._routes: dict[tuple[type, str], tuple[Connection, str, str]] = {}

    def write(self, item: Recorded) -> None:
        kind = type(item)
        if kind not in TYPE_NAMES:
            return
        if abs(item.stamp_ns) >= 2**31 * NS_PER_S:
            raise InputError(f"a ROS stamp cannot hold the time {item.stamp_ns // NS_PER_S} s")
        key = kind, THE_ONLY_BODY if kind in RADIO_TOPICS else item[1]
        if key not in self._routes:
            self._routes[key] = self._connection(item, key[1]), *self._frames(*key)
        connection, frame, child_frame = self._routes[key]
        message = to_message(item, self._types.types.__getitem__, frame, child_frame)
        self._writer.write(connection, max(item.stamp_ns, 0), self._types.serialize_cdr(message, connection.msgtype))

    def _connection(self, item: Recorded, body: str) -> Connection:
        kind, table = type(item), table_of(item)
        topic = topic_of(self._site, kind, body)
        if (topic, kind) not in self._connections:
            name = f"/{topic.lstrip('/')}"
            if table and (topic, kind) not in self._standard:
                self.sources.append({"topic": name, "kind": table.name} | ({"body": body} if body else {}))
            profiles = [_LATCHED] if kind is AnchorReport else []
            self._connections[topic, kind] = self._writer.add_connection(
                name, TYPE_NAMES[kind], typestore=self._types, offered_qos_profiles=profiles
            )
        return self._connections[topic, kind]

    def _frames(self, kind: type, name: str) -> tuple[str, str]:
        bodies = self._site.bodies
        body = bodies.get(name) or (next(iter(bodies.values())) if len(bodies) == 1 and not name else None)
        body = body or self._site.body_of(name)
        if kind is OdometryPose:
            return topics.odom_frame(self._site, body), topics.body_frame(self._site, body)
        return topics.body_frame(self._site, body) if kind is ImuSample else self._site.frame, ""
