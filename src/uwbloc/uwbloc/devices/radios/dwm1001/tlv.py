"""The binary protocol: frames of a type byte, a length byte and a little-endian value."""

import struct

from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range, Vector

STATUS_GET = b"\x32\x00"
LOC_GET = b"\x0c\x00"
REFUSAL = b"\x40\x01\x01"  # the answer to anything that is no request, such as text

_RESULT = b"\x40\x01"
_STATUS, _POSITION, _ANCHORS_RANGES, _TAGS_RANGES = 0x5A, 0x41, 0x48, 0x49
_FIX = struct.Struct("<iiiB")
_RANGE = struct.Struct("<HiBiiiB")
_VALUES_IN_REPLY = {STATUS_GET: 1, LOC_GET: 2}

Frame = tuple[int, bytes]


def parse_reply(received: bytes, request: bytes) -> list[Frame] | None:
    """The frames that answer a request, once they have all come. R1 and R2 differ in their lengths."""
    start = received.find(_RESULT)
    if start < 0 or len(received) < start + 3:
        return None
    if error := received[start + 2]:
        raise DamagedError(f"binary request refused with error {error}")
    frames: list[Frame] = []
    rest = received[start + 3 :]
    while len(frames) < _VALUES_IN_REPLY[request]:
        if len(rest) < 2 or len(rest) < 2 + rest[1]:
            return None
        frames.append((rest[0], rest[2 : 2 + rest[1]]))
        rest = rest[2 + rest[1] :]
    return frames


def parse_status(frames: list[Frame]) -> tuple[bool, bool]:
    """Whether there is a new location, and whether the device has joined its network."""
    kind, value = frames[0]
    if kind != _STATUS or not value:
        raise DamagedError("binary reply is damaged")
    return bool(value[0] & 1), bool(value[0] & 2)


def parse_location(frames: list[Frame]) -> Report:
    """A tag's last round. Quality 0 is no fix: the position is then a stored one."""
    (fix_kind, fix), (list_kind, listing) = frames
    whole = list_kind in (_TAGS_RANGES, _ANCHORS_RANGES) and listing and len(listing) == 1 + _RANGE.size * listing[0]
    if not whole or fix_kind != _POSITION or len(fix) != _FIX.size:
        raise DamagedError("binary reply is damaged")
    *position_mm, quality = _FIX.unpack(fix)
    rows = list(_RANGE.iter_unpack(listing[1:]))
    qualities = [quality, *(max(row[2], row[6]) for row in rows)]
    if max(qualities) > 100 or len({row[0] for row in rows}) < len(rows):
        raise DamagedError("binary reply is damaged")
    return Report(
        "tlv",
        ranges=tuple(Range(f"{row[0]:04X}", row[1] / 1000) for row in rows),
        anchors_m=tuple((f"{row[0]:04X}", _metres(*row[3:6])) for row in rows),
        position_m=_metres(*position_mm) if quality else None,
        quality=quality or None,
    )


def _metres(x_mm: int, y_mm: int, z_mm: int) -> Vector:
    return x_mm / 1000, y_mm / 1000, z_mm / 1000
