"""The stock Arduino and ESP32 sketches: those of the DW1000 library, and Makerfabs' for the DW3000.

They have no checksum. A DW1000 sketch names a peer by its address in hex, with no leading zeros.
"""

import re

from uwbloc.devices.radio import Pace, Parser, Printer, Radio
from uwbloc.devices.radios import _slots as slots
from uwbloc.devices.reports import DamagedError, Report, distinct
from uwbloc.measurements import Range, RangeEpoch

_ID = r"([0-9A-F]{1,4})"
_METRES = r"(-?\d{1,6}\.\d\d)"
_FROM = re.compile(
    rf"from: {_ID},?\s+Range: {_METRES} ?m(?:,?\s+RX power: (?:(-\d{{1,3}}\.\d\d)|-?inf|nan|ovf|0\.00) ?dBm)?", re.ASCII
)
_PAIR = re.compile(rf"{_ID}, ?{_METRES}", re.ASCII)
_LINK = re.compile(rf'\{{"A":"{_ID}","R":"(-?\d{{1,6}}\.\d{{1,3}})"\}}', re.ASCII)
_LINKS = re.compile(rf'\{{"links":\[(?:{_LINK.pattern}(?:,{_LINK.pattern})*)?\]\}}', re.ASCII)
_ONE_PEER = re.compile(rf"DIST: {_METRES} m", re.ASCII)
_MANY_PEERS = re.compile(
    r"T(\d{1,5}),mask:([0-9A-F]{1,2}),seq:(-1|\d{1,3}),(?:beacon|fail):\d{1,10},"
    rf"range:{slots.EIGHT},ancid:{slots.EIGHT}",
    re.ASCII,
)
_DAMAGED = "sketch's line is damaged"
_DW1000_CHATTER = r"""
      (blink|ranging\ init);\ 1\ device\ added.* | (delete\ inactive\ device|Device\ added|device\ address):.*
    | \#\#\#\ (TAG|ANCHOR)\ \#\#\# | (init|add|find|fresh|print|delete|make)_link.* | UDP\ send | Connected | Success
    | IP\ Address:.* | \.+
"""


class _Dw1000Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if line.startswith("from:"):
            if not (match := _FROM.fullmatch(line)):
                raise DamagedError(_DAMAGED)
            power_dbm = float(match[3]) if match[3] else None
            return Report("from", None, (Range(match[1], float(match[2]), rx_power_dbm=power_dbm),), is_part=True)
        if line.startswith('{"links"'):
            if not _LINKS.fullmatch(line := line.replace(": ", ":").replace(", ", ",")):
                raise DamagedError(_DAMAGED)
            ranges = (Range(peer, float(metres)) for peer, metres in _LINK.findall(line) if float(metres))
            return Report("links", None, distinct(ranges, _DAMAGED))
        if match := _PAIR.fullmatch(line):
            return Report("pair", None, (Range(match[1], float(match[2])),), is_part=True, is_terse=True)
        return None


class _Dw3000Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if match := _ONE_PEER.fullmatch(line):
            return Report("dist", None, (Range("A0", float(match[1])),))
        if match := _MANY_PEERS.fullmatch(line):
            tag, mask, count, distances_cm, anchors = match.groups()
            ranges = slots.listed_ranges(mask, distances_cm, anchors)
            return Report("tdma", f"T{int(tag)}", ranges, counter=int(count) % 256)  # a tag prints 255 as -1
        if re.match(r"DIST: |T\d+,mask:", line):
            raise DamagedError(_DAMAGED)
        return None


def from_lines(epoch: RangeEpoch) -> str:
    """As the DW1000 library's examples print a round."""
    return "\r\n".join(
        f"from: {each.anchor.lstrip('0') or 0}\t Range: {each.distance_m:.2f} m"
        f"\t RX power: {each.rx_power_dbm or -80:.2f} dBm"
        for each in epoch.ranges
    )


def pair_lines(epoch: RangeEpoch) -> str:
    """As jremington's set-up tag prints it."""
    return "\r\n".join(f"{each.anchor.lstrip('0') or 0},{each.distance_m:.2f}" for each in epoch.ranges)


def links_line(epoch: RangeEpoch) -> str:
    """As Makerfabs' positioning demo prints it."""
    links = (f'{{"A":"{each.anchor.lstrip("0") or 0}","R":"{each.distance_m:.1f}"}}' for each in epoch.ranges)
    return f'{{"links":[{",".join(links)}]}}'


def tdma_line(epoch: RangeEpoch) -> str:
    """As Makerfabs' DW3000 tag with many anchors prints it."""
    count = slots.count_of(epoch)
    head = f"T{slots.number_of(epoch.tag)},mask:{slots.mask_of(epoch):X},seq:{(count + 1) % 256 - 1},beacon:{count}"
    return f"{head},{slots.range_lists(epoch)}"


DW1000 = Radio(
    "arduino-dw1000",
    _Dw1000Parser,
    lambda _: Printer(from_lines),
    _DW1000_CHATTER,
    pace=Pace(hint="the stock library takes about 0.08 s and 0.02 s more for each anchor, and the JSON demo 1 s"),
)
DW3000 = Radio(
    "arduino-dw3000",
    _Dw3000Parser,
    lambda _: Printer(tdma_line),
    r"Range\ [RT]X | Setup\ over\.*",
    pace=Pace(hint="the stock sketches take 1 s with one anchor, and 1.4 s (TDMA_FRAME_MS) with many"),
)
