"""The Makerfabs MaUWB. Tags are named T0, T1..., and anchors A0, A1..."""

import re

from uwbloc.devices.radio import Parser, Printer, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range, RangeEpoch

_EIGHT = r"\(((?:-?\d{1,6}(?:\.\d+)?,){7}-?\d{1,6}(?:\.\d+)?)\)"
_MAUWB = re.compile(
    rf"AT\+RANGE=tid:(\d{{1,5}}),mask:([0-9A-Fa-f]{{1,2}}),seq:\d+,range:{_EIGHT}(?:,rssi:{_EIGHT})?(?:,ancid:{_EIGHT})?"
)


class _Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if not line.startswith("AT+RANGE="):
            return None
        match = _MAUWB.fullmatch(line)
        if not match or not (match[4] or match[5]):
            raise DamagedError("MaUWB line is damaged")
        distances_cm = match[3].split(",")
        powers_dbm = (match[4] or "0," * 8).split(",")
        anchors = (match[5] or "0,1,2,3,4,5,6,7").split(",")
        slots = [slot for slot in range(8) if int(match[2], 16) >> slot & 1]
        if len({anchors[slot] for slot in slots if anchors[slot].isdigit()}) != len(slots):
            raise DamagedError("MaUWB line is damaged")
        ranges = (
            Range(f"A{anchors[slot]}", float(distances_cm[slot]) / 100, rx_power_dbm=float(powers_dbm[slot]) or None)
            for slot in slots
        )
        return Report("mauwb", f"T{int(match[1])}", tuple(ranges))


def _line(epoch: RangeEpoch) -> str:
    slots = [(str(round(each.distance_m * 100)), each.anchor[1:]) for each in epoch.ranges[:8]]
    distances, anchors = map(",".join, zip(*slots, *[("0", "-1")] * (8 - len(slots)), strict=True))
    return f"AT+RANGE=tid:{epoch.tag[1:]},mask:{2 ** len(slots) - 1:02X},seq:0,range:({distances}),ancid:({anchors})"


RADIO = Radio("mauwb", _Parser, lambda _: Printer(_line))
