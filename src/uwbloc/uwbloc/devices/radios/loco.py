"""The USB console of a Bitcraze Loco node in its tag mode: a line for each anchor, which is named by its number."""

import re

from uwbloc.devices.radio import Parser, Printer, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.measurements import Range, RangeEpoch

_LINE = re.compile(r"distance (\d{1,3}): +(-?\d{1,10})mm", re.ASCII)
_PADDED_WIDTH = 5


class _Parser(Parser):
    def parse(self, line: str) -> Report | None:
        if not line.startswith("distance "):
            return None
        match = _LINE.fullmatch(line)
        if not match or match.end(2) - match.end(1) < len(": ") + _PADDED_WIDTH:  # which shows up a lost digit
            raise DamagedError("Loco line is damaged")
        return Report("loco", None, (Range(str(int(match[1])), int(match[2]) / 1000),), is_part=True)


def _lines(epoch: RangeEpoch) -> str:
    return "\r\n".join(f"distance {each.anchor}: {round(each.distance_m * 1000):5d}mm" for each in epoch.ranges)


RADIO = Radio("loco", _Parser, lambda _: Printer(_lines), r"(SYSTEM|TEST|CONFIG)\s*:.* | =+")
