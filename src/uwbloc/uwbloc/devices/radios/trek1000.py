"""The `mc` line of bias-corrected ranges: the Decawave TREK1000's, and HaoruTech's longer or shorter forms of it."""

import re

from uwbloc.devices.radio import Pace, Parser, Printer, Radio
from uwbloc.devices.radios import _slots as slots
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import RangeEpoch

_LINE = re.compile(
    r"mc (?P<mask>[0-9a-f]{2})(?P<ranges>(?:(?: [0-9a-f]{8}){4}){1,2}) [0-9a-f]{4} (?P<count>[0-9a-f]{2}) "
    r"(?:(?P<uptime>[0-9a-f]{8})|0) [ta](?P<tag>\d{1,3}):\d+(?P<power> [0-9a-f]{4})?",
    re.ASCII,
)
_PERIOD = re.compile(r"\* update_Period = (\d{1,5})ms", re.ASCII)
_CHATTER = r"m[ra](\ [0-9a-f]+){8,12}\ [ta]\d+:\d+(\ [0-9a-f]{4})?"
_DAMAGED = "'mc' line is damaged"


class _TrekParser(Parser):
    def parse(self, line: str) -> Report | None:
        match = _match(line)
        is_own = match and match["uptime"] and not match["power"] and len(match["ranges"].split()) == 4
        return _report("trek1000", match) if match and is_own else None


class _HaoruParser(Parser):
    def parse(self, line: str) -> Report | None:
        if line.startswith("$RANGE_ERROR"):
            return Report("haorutech", is_part=True)
        return _report("haorutech", match) if (match := _match(line)) else None


def _match(line: str) -> re.Match[str] | None:
    if not (match := _LINE.fullmatch(line)) and line.startswith("mc "):
        raise DamagedError(_DAMAGED)
    return match


def _report(style: str, match: re.Match[str]) -> Report:
    lengths_mm = (int.from_bytes(bytes.fromhex(each), "big", signed=True) for each in match["ranges"].split())
    mask = 0xFF if match["power"] else int(match["mask"], 16)  # firmware that adds the power puts an alarm code there
    return Report(
        style,
        f"T{int(match['tag'])}",
        slots.slot_ranges(lengths_mm, 1000, mask),
        uptime_ns=int(match["uptime"], 16) * 1_000_000 if match["uptime"] else None,
        counter=int(match["count"], 16),
    )


def _stated_period_s(line: str) -> float | None:
    match = _PERIOD.fullmatch(line.strip())
    return int(match[1]) / 1000 if match else None


def _line(epoch: RangeEpoch, mask: int, lengths_mm: list[int], uptime: str, end: str = "") -> str:
    count, lengths = slots.count_of(epoch), " ".join(f"{each % 2**32:08x}" for each in lengths_mm)
    return f"mc {mask:02x} {lengths} {count:04x} {count:02x} {uptime} t{slots.number_of(epoch.tag)}:0{end}"


def trek_line(epoch: RangeEpoch) -> str:
    """As a TREK1000 prints it."""
    return _line(epoch, slots.mask_of(epoch), slots.slot_lengths(epoch, 1000)[:4], f"{slots.uptime_ms_of(epoch):08x}")


def ula1_line(epoch: RangeEpoch) -> str:
    """As HaoruTech's ULA1 prints it, with no clock."""
    return _line(epoch, slots.mask_of(epoch), slots.slot_lengths(epoch, 1000, -1)[:4], "0")


def haoru_line(epoch: RangeEpoch) -> str:
    """As HaoruTech's firmware for eight anchors prints it, with no alarm."""
    return _line(epoch, 0, slots.slot_lengths(epoch, 1000, -1), f"{slots.uptime_ms_of(epoch):08x}", " 1f40")


# The TREK1000 comes first, since HaoruTech's parser takes its lines too.
RADIO = Radio("trek1000", _TrekParser, lambda _: Printer(trek_line), _CHATTER)
HAORUTECH = Radio(
    "haorutech",
    _HaoruParser,
    lambda _: Printer(haoru_line),
    rf"{_CHATTER} | \$N?KT\d.* | \*[*\ ].*",
    pace=Pace(stated_s=_stated_period_s),
)
