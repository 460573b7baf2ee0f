"""The Ai-Thinker BU03 and BU04 kits: the frame of anchor 0's main USB port, and the short one of its second UART.

The filtered ranges and the kit's own fix are left out: they lag, and the fix's unit is not documented.
"""

import functools
import operator
import struct

from uwbloc.devices.frames import DAMAGED
from uwbloc.devices.radio import Framing, Parser, Printer, Radio
from uwbloc.devices.radios import _slots as slots
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import RangeEpoch

_USB_START, _UART_START = b"CmdM:4\x5b", b"\xaa\x25\x01"  # the first ends with the length of its payload
_USB_SIZE, _UART_SIZE = 101, 37
_USB = struct.Struct("<7sIHHBB8i49x")  # time, tag, anchor, count, mask and raw ranges
_UART = struct.Struct("<3s8i")


def _parse(frame: bytes) -> list[Report]:
    if frame.startswith(_UART_START):
        if frame != _with_sum(frame[: _UART.size]):
            raise DamagedError(DAMAGED)
        return [Report("bu03-uart", None, slots.slot_ranges(_UART.unpack_from(frame)[1:], 1000))]
    if frame != _with_parity(frame[: _USB.size]):
        raise DamagedError(DAMAGED)
    _, uptime_ms, tag, _, count, mask, *lengths_mm = _USB.unpack_from(frame)
    ranges = slots.slot_ranges(lengths_mm, 1000, mask)
    return [Report("bu03", f"T{tag}", ranges, uptime_ns=uptime_ms * 1_000_000, counter=count)]


def _with_parity(body: bytes) -> bytes:
    return body + bytes([functools.reduce(operator.xor, body[6:])]) + b"\r\n"


def _with_sum(body: bytes) -> bytes:
    return body + bytes([sum(body) % 256, 0x55])


def usb_frame(epoch: RangeEpoch) -> bytes:
    """As the main port sends a round."""
    head = slots.uptime_ms_of(epoch), slots.number_of(epoch.tag), 0, slots.count_of(epoch), slots.mask_of(epoch)
    return _with_parity(_USB.pack(_USB_START, *head, *slots.slot_lengths(epoch, 1000)))


def uart_frame(epoch: RangeEpoch) -> bytes:
    """As the second UART sends it, with no tag and no time."""
    return _with_sum(_UART.pack(_UART_START, *slots.slot_lengths(epoch, 1000)))


_FRAMES = Framing((_USB_START, _UART_START), lambda head: _UART_SIZE if head[0] == 0xAA else _USB_SIZE, _parse)
RADIO = Radio("bu03", Parser, lambda _: Printer(usb_frame), frames=_FRAMES)
