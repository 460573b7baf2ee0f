"""Reading the radio's messages straight from their bytes: rclpy takes as long over an epoch as the filter does.

The bytes are CDR, as in a bag. After a four-byte mark, each number is aligned to its own size, and a text or a sequence
starts with its length. Messages never change, so neither do these layouts.
"""

import struct
from collections.abc import Callable
from dataclasses import make_dataclass
from typing import Any, NamedTuple

from builtin_interfaces.msg import Time
from rclpy.serialization import deserialize_message
from std_msgs.msg import Header
from uwbloc_msgs.msg import Arrival, ArrivalEpoch, Range, RangeEpoch, Tdoa, TdoaEpoch

from uwbloc.errors import InputError

LITTLE_ENDIAN_CDR = b"\0\1\0\0"
STAMP = struct.Struct("<iI")
LENGTH = struct.Struct("<I")
_MAX_SHAPES = 256


def _plain(kind: Any) -> type:
    """A class with the fields of a message, but without its costly checks and defaults."""
    return make_dataclass(kind.__name__, kind.get_fields_and_field_types(), slots=True)


class _Layout(NamedTuple):
    """An epoch is a header, a tag's id and a sequence of items, each of some ids and then some numbers."""

    epoch: type
    item: type
    ids: int
    numbers: str  # in the letters of `struct`, each of eight bytes


_TIME, _HEADER = _plain(Time), _plain(Header)
_LAYOUTS = {
    RangeEpoch: _Layout(_plain(RangeEpoch), _plain(Range), 1, "dddd"),
    TdoaEpoch: _Layout(_plain(TdoaEpoch), _plain(Tdoa), 2, "dd"),
    ArrivalEpoch: _Layout(_plain(ArrivalEpoch), _plain(Arrival), 1, "Q"),
}


class _Shape(NamedTuple):
    """Where everything is in all the epochs that have these lengths of texts and of their sequence."""

    lengths: tuple[int, ...]
    read_lengths: Callable[[bytes], tuple[int, ...]]
    read_values: Callable[[bytes], tuple[Any, ...]]


def decoder(kind: type) -> Callable[[bytes], Any]:
    """What turns the bytes of a message of any type into something that has its fields."""
    if kind in _LAYOUTS:
        return _EpochDecoder(kind).decode
    return lambda data: deserialize_message(data, kind)


class _EpochDecoder:
    """A radio's epochs come in a few shapes, and one that has been met before is read in one step."""

    def __init__(self, kind: type) -> None:
        self._kind = kind
        self._layout = _LAYOUTS[kind]
        self._shapes: dict[int, _Shape] = {}  # by size

    def decode(self, data: bytes) -> Any:
        if not data.startswith(LITTLE_ENDIAN_CDR[:2]):  # the other two bytes only tell of padding at the end
            return deserialize_message(data, self._kind)
        shape = self._shapes.get(len(data))
        if not shape or shape.read_lengths(data) != shape.lengths:
            if len(self._shapes) >= _MAX_SHAPES:
                self._shapes.clear()
            shape = self._shapes[len(data)] = _shape_of(data, self._layout)
        sec, nanosec, frame, tag, *cells = shape.read_values(data)
        epoch, item, ids, numbers = self._layout
        width = ids + len(numbers)
        for column in range(ids):
            cells[column::width] = map(_text, cells[column::width])
        items = list(map(item, *[iter(cells)] * width))
        return epoch(_HEADER(_TIME(sec, nanosec), _text(frame)), _text(tag), items)


def _shape_of(data: bytes, layout: _Layout) -> _Shape:
    mark = len(LITTLE_ENDIAN_CDR)
    lengths: list[int] = []
    of_lengths, of_values, at = [f"<{mark + STAMP.size}x"], [f"<{mark}x iI"], STAMP.size

    def add_length(*, of_text: bool) -> int:
        nonlocal at
        gap = -at % LENGTH.size
        lengths.append(LENGTH.unpack_from(data, mark + at + gap)[0])
        size = lengths[-1] if of_text else 0
        of_lengths.append(f"{gap}x I {size}x")
        of_values.append(f"{gap + LENGTH.size}x" + f"{size}s" * of_text)
        at += gap + LENGTH.size + size
        return lengths[-1]

    add_length(of_text=True)  # the frame
    add_length(of_text=True)  # the tag
    for _ in range(add_length(of_text=False)):
        for _ in range(layout.ids):
            add_length(of_text=True)
        gap, size = -at % 8, 8 * len(layout.numbers)
        of_lengths.append(f"{gap + size}x")
        of_values.append(f"{gap}x{layout.numbers}")
        at += gap + size
    if mark + at > len(data):
        raise InputError("bad message: it is cut short")
    read_lengths, read_values = (struct.Struct("".join(each)).unpack_from for each in (of_lengths, of_values))
    return _Shape(tuple(lengths), read_lengths, read_values)


def _text(data: bytes) -> str:
    return data.partition(b"\0")[0].decode(errors="replace")
