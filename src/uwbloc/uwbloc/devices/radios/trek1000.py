"""The Decawave TREK1000: its bias-corrected ranges. Tags are named T0, T1..., and anchors A0 to A3."""

import re

from uwbloc.devices.radio import Parser, Printer, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range, RangeEpoch

_TREK = re.compile(r"mc ([0-9a-f]{2})((?: [0-9a-f]{8}){4}) [0-9a-f]{4} [0-9a-f]{2} ([0-9a-f]{8}) [ta](\d{1,3}):\d+")


class _Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if not line.startswith("mc "):
            return None
        if not (match := _TREK.fullmatch(line)):
            raise DamagedError("TREK1000 line is damaged")
        mask, distances_mm, uptime_ms, tag = match.groups()
        ranges = tuple(
            Range(f"A{slot}", int.from_bytes(bytes.fromhex(distance_mm), "big", signed=True) / 1000)
            for slot, distance_mm in enumerate(distances_mm.split())
            if int(mask, 16) >> slot & 1
        )
        return Report("trek1000", f"T{int(tag)}", ranges, uptime_ns=int(uptime_ms, 16) * 1_000_000)


def _line(epoch: RangeEpoch) -> str:
    slots = {int(each.anchor[1:]): round(each.distance_m * 1000) for each in epoch.ranges}
    distances = " ".join(f"{slots.get(slot, 0):08x}" for slot in range(4))
    uptime_ms = epoch.stamp_ns // 1_000_000 % 2**32
    return f"mc {sum(1 << slot for slot in slots):02x} {distances} 0001 01 {uptime_ms:08x} t{epoch.tag[1:]}:0"


RADIO = Radio("trek1000", _Parser, lambda _: Printer(_line), chatter=r"m[ra](\ [0-9a-f]+){8}\ [ta]\d+:\d+")
