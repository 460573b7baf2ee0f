"""The table of kinds: every `Kind` that a module of this folder defines."""

from typing import Any

from uwbloc.measurements import NS_PER_S, Measurement
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.messages import Factory, Parts
from uwbloc.plugins import defined_in

KINDS = {kind.name: kind for kind in sorted(defined_in(__name__, Kind), key=lambda kind: kind.rank)}
TABLES = {name: kind for name, kind in KINDS.items() if kind.columns}
MESSAGES = {kind: kind.message for kind in KINDS.values() if kind.message}
BY_RECORD = {kind.record: kind for kind in KINDS.values()}


def kind_of(record: object) -> Kind:
    """The kind of a measurement or a true pose."""
    return BY_RECORD.get(type(record)) or BY_RECORD[type(record).__mro__[-3]]  # a user's subclass


def stream_order(measurement: Measurement) -> tuple[int, int, str]:
    """The sort key of the stream. At one stamp, anchors are known and the body has moved before its radio is heard."""
    return measurement[0], kind_of(measurement).rank, measurement[1]


def to_message(record: Any, factory: Factory, frame: str = "", child_frame: str = "") -> Any:
    """A record as its kind's message."""
    message = MESSAGES[kind_of(record)]
    sec, nanosec = divmod(int(record.stamp_ns), NS_PER_S)
    stamp = factory("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)
    header = factory("std_msgs/msg/Header")(stamp=stamp, frame_id=frame)
    return factory(message.type_name)(header=header, **message.write(record, Parts(factory, child_frame)))
