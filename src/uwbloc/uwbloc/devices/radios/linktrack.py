"""The Nooploop LinkTrack: a tag's frame, the two node frames that hold ranges, and an anchor's frame of all tags.

Devices are named by their role and number: A0 for an anchor, T0 for a tag, and N0 for a node of the distributed mode.
The layouts are those of the vendor's nlink_unpack. Times are the device's own, in milliseconds.
"""

import math
import struct
from collections.abc import Iterable, Sequence

from uwbloc.devices.frames import DAMAGED
from uwbloc.devices.radio import Framing, Parser, Printer, Radio
from uwbloc.devices.radios import _slots as slots
from uwbloc.devices.reports import DamagedError, Report, distinct
from uwbloc.measurements import GRAVITY_MPS2, ORIGIN, Range, RangeEpoch, Vector

_ALL_TAGS, _TAG, _USER_DATA, _FULL_NODE, _SHORT_NODE = 0x00, 0x01, 0x02, 0x04, 0x05
_LETTERS = "NATC"  # by role: node, anchor, tag and console
_ANCHOR_ROLE, _TAG_ROLE = 1, 2
_NO_TAG, _END = 0xFF, 0xEE
_UNKNOWN_ERROR_CM = 255
_MAX_USER_DATA_SIZE = 4096

# A length of three bytes has no code in `struct`, so runs of them are taken as bytes.
_TAG_FRAME = struct.Struct("<2sBB9s9x24s24s38xI5x3s7x")  # id, role, position, ranges, IMU, time, error
_FULL_HEAD = struct.Struct("<2sHBB4x3s9s18x24s38xI12xB")  # size, role, id, error, position, IMU, time, peers
_SHORT_HEAD = struct.Struct("<2sHBBI10xB")  # size, role, id, time, peers
_FULL_PEER, _SHORT_PEER = struct.Struct("<BB3sBB6x"), struct.Struct("<BB3sBB")  # role, id, range, two powers
_ALL_TAGS_FRAME = struct.Struct("<2s810s67xI12xB")  # 30 blocks, time, end
_BLOCK = struct.Struct("<BB9s8H")  # id, role, position, ranges in centimetres
_IMU = struct.Struct("<6f")  # in rad/s and m/s²
_NODE_LAYOUTS = {_FULL_NODE: (_FULL_HEAD, _FULL_PEER), _SHORT_NODE: (_SHORT_HEAD, _SHORT_PEER)}


def _size(stream: memoryview) -> int | None:
    """A false start is refused as early as it can be, since the true frames behind it have to wait for it."""
    kind = stream[1]
    if kind == _TAG:
        return _TAG_FRAME.size + 1
    if kind == _ALL_TAGS:
        blocks = stream[2:812]
        tags = [
            each for each in zip(blocks[:: _BLOCK.size], blocks[1 :: _BLOCK.size], strict=False) if each[0] != _NO_TAG
        ]
        if len(set(tags)) < len(tags) or any(role not in {0, _TAG_ROLE} for _, role in tags):
            raise DamagedError(DAMAGED)
        return _ALL_TAGS_FRAME.size
    size = int.from_bytes(stream[2:4], "little")
    if kind == _USER_DATA:
        if len(stream) > 4 and not (12 <= size <= _MAX_USER_DATA_SIZE and stream[4] < 8):
            raise DamagedError(DAMAGED)
        return size if len(stream) > 4 else None
    head, peer = _NODE_LAYOUTS[kind]
    if len(stream) < head.size:
        return None
    if size != head.size + stream[head.size - 1] * peer.size + 1:
        raise DamagedError(DAMAGED)
    return size


def _parse(frame: bytes) -> list[Report]:
    kind = frame[1]
    if frame[-1] != (_END if kind == _ALL_TAGS else sum(frame[:-1]) % 256):
        raise DamagedError(DAMAGED)
    if kind == _USER_DATA:
        return []
    if kind == _ALL_TAGS:
        _, blocks, uptime_ms, _ = _ALL_TAGS_FRAME.unpack(frame)
        return [
            _report(_name(role, tag), slots.slot_ranges(lengths_cm, 100), uptime_ms, position)
            for tag, role, position, *lengths_cm in _BLOCK.iter_unpack(blocks)
            if tag != _NO_TAG
        ] or [Report("linktrack", uptime_ns=uptime_ms * 1_000_000)]
    if kind == _TAG:
        _, tag, role, position, lengths, imu, uptime_ms, errors_cm = _TAG_FRAME.unpack_from(frame)
        ranges = slots.slot_ranges(_millimetres(lengths), 1000)
        return [_with_imu(_report(_name(role, tag), ranges, uptime_ms, position, errors_cm), imu)]
    return _parse_node(frame)


def _parse_node(frame: bytes) -> list[Report]:
    head, peer = _NODE_LAYOUTS[frame[1]]
    _, _, role, number, *own, uptime_ms, _ = head.unpack_from(frame)
    errors_cm, position, imu = own or (b"", b"", b"")
    name = _name(role, number)
    peers = (
        Range(_name(peer_role, peer_id), _millimetres(length)[0] / 1000, None, -rx / 2 or None, -fp / 2 or None)
        for peer_role, peer_id, length, fp, rx in peer.iter_unpack(frame[head.size : -1])
    )
    ranges = distinct((each for each in peers if each.distance_m), DAMAGED)
    if role != _ANCHOR_ROLE:
        return [_with_imu(_report(name, ranges, uptime_ms, position, errors_cm), imu)]
    # An anchor's peers are the things to track.
    return [
        _report(each.anchor, (each._replace(anchor=name),), uptime_ms) for each in ranges if each.anchor[0] != "A"
    ] or [Report("linktrack", uptime_ns=uptime_ms * 1_000_000)]


def _report(
    tag: str, ranges: tuple[Range, ...], uptime_ms: int, position: bytes = b"", errors_cm: bytes = b""
) -> Report:
    """The position's field is filled even where the device can have no fix."""
    report = Report("linktrack", tag, ranges, uptime_ns=uptime_ms * 1_000_000)
    if not any(position) or len(ranges) < 3 or _UNKNOWN_ERROR_CM in errors_cm[:2]:
        return report
    x, y, z = (each / 1000 for each in _millimetres(position))
    return report._replace(position_m=(x, y, z))


def _with_imu(report: Report, imu: bytes) -> Report:
    """A model with no IMU sends zeros."""
    values = _IMU.unpack(imu) if imu else ()
    if not any(values[3:]) or not all(map(math.isfinite, values)):
        return report
    wx, wy, wz, ax, ay, az = values
    return report._replace(imu=((ax, ay, az), (wx, wy, wz)))


def _name(role: int, number: int) -> str:
    if role >= len(_LETTERS):
        raise DamagedError("frame is from a device whose role gives no ranges")
    return f"{_LETTERS[role]}{number}"


def _millimetres(packed: bytes) -> list[int]:
    return [int.from_bytes(packed[at : at + 3], "little", signed=True) for at in range(0, len(packed), 3)]


def _packed(lengths_mm: Iterable[int]) -> bytes:
    return b"".join(each.to_bytes(3, "little", signed=True) for each in lengths_mm)


def _with_sum(body: bytes) -> bytes:
    return body + bytes([sum(body) % 256])


def _role_and_number(name: str) -> tuple[int, int]:
    return _LETTERS.index(name[0]), slots.number_of(name)


def tag_frame(epoch: RangeEpoch, position_m: Vector = ORIGIN) -> bytes:
    """As a tag sends a round. Its IMU lies level and still."""
    fields = _packed(round(1000 * each) for each in position_m), _packed(slots.slot_lengths(epoch, 1000))
    imu, tag = _IMU.pack(0, 0, 0, 0, 0, GRAVITY_MPS2), slots.number_of(epoch.tag)
    return _with_sum(_TAG_FRAME.pack(b"\x55\x01", tag, _TAG_ROLE, *fields, imu, slots.uptime_ms_of(epoch), b""))


def node_frame(epoch: RangeEpoch, *, is_full: bool = False) -> bytes:
    """As any device sends its peers. The full frame has the IMU too."""
    kind = _FULL_NODE if is_full else _SHORT_NODE
    head, peer = _NODE_LAYOUTS[kind]
    peers = b""
    for each in epoch.ranges:
        powers = (round(-2 * (power_dbm or 0)) for power_dbm in (each.fp_power_dbm, each.rx_power_dbm))
        peers += peer.pack(*_role_and_number(each.anchor), _packed([round(1000 * each.distance_m)]), *powers)
    own = (b"", b"", _IMU.pack(0, 0, 0, 0, 0, GRAVITY_MPS2)) if is_full else ()
    start = bytes([0x55, kind]), head.size + len(peers) + 1, *_role_and_number(epoch.tag)
    return _with_sum(head.pack(*start, *own, slots.uptime_ms_of(epoch), len(epoch.ranges)) + peers)


def all_tags_frame(epochs: Sequence[RangeEpoch]) -> bytes:
    """As an anchor or a console sends one round of every tag."""
    blocks = (_BLOCK.pack(slots.number_of(each.tag), _TAG_ROLE, b"", *slots.slot_lengths(each, 100)) for each in epochs)
    return _ALL_TAGS_FRAME.pack(b"\x55\x00", b"".join(blocks).ljust(810, b"\xff"), slots.uptime_ms_of(epochs[0]), _END)


_STARTS = tuple(bytes([0x55, kind]) for kind in (_ALL_TAGS, _TAG, _USER_DATA, _FULL_NODE, _SHORT_NODE))
RADIO = Radio("linktrack", Parser, lambda _: Printer(tag_frame), frames=Framing(_STARTS, _size, _parse), baud=921_600)
