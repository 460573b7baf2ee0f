"""The Makerfabs MaUWB: the module's own line, or the JSON that the vendor's positioning sketch makes of it."""

import re

from uwbloc.devices.radio import Pace, Parser, Printer, Radio
from uwbloc.devices.radios import _slots as slots
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import RangeEpoch

_LINE = re.compile(
    r"AT\+RANGE=tid:(\d{1,5}),mask:([0-9A-Fa-f]{1,2}),seq:(\d{1,10}),"
    rf"range:{slots.EIGHT}(?:,rssi:{slots.EIGHT})?(?:,ancid:{slots.EIGHT})?",
    re.ASCII,
)
_JSON = re.compile(r'\{"id":(\d{1,5}),"range":\[((?:-?\d{1,6},){7}-?\d{1,6})\]\}', re.ASCII)
_CAPACITY = re.compile(r"AT\+[GS]ETCAP=(\d{1,3}),(\d{1,3})(?:,[01])?", re.ASCII)
_CHATTER = r"AT\??|AT\+(?!RANGE).*|OK|Hello!.*"


class _Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if line.startswith('{"id"'):
            if not (match := _JSON.fullmatch(line.replace(": ", ":").replace(", ", ","))):
                raise DamagedError("MaUWB line is damaged")
            return Report("mauwb", f"T{int(match[1])}", slots.slot_ranges(map(int, match[2].split(",")), 100))
        if not line.startswith("AT+RANGE="):
            return None
        match = _LINE.fullmatch(line)
        if not match or not (match[5] or match[6]):
            raise DamagedError("MaUWB line is damaged")
        tag, mask, count, distances_cm, powers_dbm, anchors = match.groups()
        ranges = slots.listed_ranges(mask, distances_cm, anchors, powers_dbm)
        return Report("mauwb", f"T{int(tag)}", ranges, counter=int(count))


def _stated_period_s(line: str) -> float | None:
    """Each of the tags that the network has room for gets a slot."""
    match = _CAPACITY.fullmatch(line.strip())
    return int(match[1]) * int(match[2]) / 1000 if match else None


def at_line(epoch: RangeEpoch) -> str:
    """As the module prints it."""
    head = f"tid:{slots.number_of(epoch.tag)},mask:{slots.mask_of(epoch):02X},seq:{slots.count_of(epoch)}"
    return f"AT+RANGE={head},{slots.range_lists(epoch)}"


def json_line(epoch: RangeEpoch) -> str:
    """As the positioning sketch prints it."""
    return f'{{"id":{slots.number_of(epoch.tag)},"range":[{",".join(map(str, slots.slot_lengths(epoch, 100)))}]}}'


_PACE = Pace(0.1, "it is the number of tags times the slot time, as AT+GETCAP? gives them", _stated_period_s)
RADIO = Radio("mauwb", _Parser, lambda _: Printer(at_line), _CHATTER, pace=_PACE)
