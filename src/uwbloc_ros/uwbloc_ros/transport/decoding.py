"""Reading the radio's messages straight from their bytes: rclpy takes as long over an epoch as the filter does.

The bytes are CDR, as in a bag. After a four-byte mark, each number is aligned to its own size, and a text or a sequence
starts with its length. Messages never change, so neither do these layouts.
"""

import struct
from collections.abc import Callable
from dataclasses import make_dataclass
from functools import partial
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from uwbloc_msgs.msg import Arrival, ArrivalEpoch, Range, RangeEpoch, Tdoa, TdoaEpoch

LITTLE_ENDIAN_CDR = b"\0\1\0\0"
STAMP = struct.Struct("<iI")
LENGTH = struct.Struct("<I")


def _plain(kind: Any) -> type:
    """A class with the fields of a message, but without its costly checks and defaults."""
    return make_dataclass(kind.__name__, kind.get_fields_and_field_types(), slots=True)


class _Layout(NamedTuple):
    """An epoch is a header, a tag's id and a sequence of items, each of some ids and then some numbers."""

    epoch: type
    item: type
    ids: int
    numbers: struct.Struct


_TIME, _HEADER = _plain(Time), _plain(Header)
_LAYOUTS = {
    RangeEpoch: _Layout(_plain(RangeEpoch), _plain(Range), 1, struct.Struct("<4d")),
    TdoaEpoch: _Layout(_plain(TdoaEpoch), _plain(Tdoa), 2, struct.Struct("<2d")),
    ArrivalEpoch: _Layout(_plain(ArrivalEpoch), _plain(Arrival), 1, struct.Struct("<Q")),
}


def decoder(kind: type) -> Callable[[bytes], Any]:
    """What turns the bytes of a message of any type into something that has its fields."""
    if kind in _LAYOUTS:
        return partial(_decode_epoch, kind, _LAYOUTS[kind])
    return lambda data: deserialize_message(data, kind)


def _decode_epoch(kind: type, layout: _Layout, data: bytes) -> Any:
    if not data.startswith(LITTLE_ENDIAN_CDR[:2]):  # the other two bytes only tell of padding at the end
        return deserialize_message(data, kind)
    data = data[len(LITTLE_ENDIAN_CDR) :]
    frame, at = _text(data, STAMP.size)
    tag, at = _text(data, at)
    (count,) = LENGTH.unpack_from(data, at)
    at += LENGTH.size
    items = []
    for _ in range(count):
        ids = []
        for _ in range(layout.ids):
            name, at = _text(data, at)
            ids.append(name)
        at += -at % 8
        items.append(layout.item(*ids, *layout.numbers.unpack_from(data, at)))
        at += layout.numbers.size
    return layout.epoch(_HEADER(_TIME(*STAMP.unpack_from(data)), frame), tag, items)


def _text(data: bytes, at: int) -> tuple[str, int]:
    """A text, and the next place where a length may start."""
    start = at + LENGTH.size
    end = start + LENGTH.unpack_from(data, at)[0]
    return data[start:end].partition(b"\0")[0].decode(errors="replace"), end + -end % LENGTH.size
