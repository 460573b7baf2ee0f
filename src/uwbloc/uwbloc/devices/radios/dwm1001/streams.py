"""The lines of the `lec`, `les` and `lep` streams, of a tag and of a listener.

They carry no checksum, and do arrive spliced or with bytes missing, so every character has to be in its place.
"""

import math
import re
from collections.abc import Sequence

from uwbloc.devices.radio import TAKEN, Parser
from uwbloc.devices.reports import CrashError, DamagedError, Report
from uwbloc.measurements import Range, Vector

SOLUTIONS = 3  # that a fix is the mean of, by the System Overview
PROMPT = "dwm> "
FAULT_MARK = "app_error_print"
FIRMWARE_FAULT = "the firmware has crashed: press the board's reset button, or power it off and on"
CHATTER = r"""(dwm>\s*)*(
      [a-z?]{1,6}(\ [-\w]+){0,3}                                 # the echo of a command
    | (\[\d+\.\d{3}\ [A-Z]{3}\]|[a-z][a-z\ ]*:|Usage|Unknown).*  # a reply
    | (DWM1001\ |Copyright|License|Compiled|Help).*              # the banner
    | (Fault\ |Program\ counter|Line\ Number|File\ Name|Error\ Code).*
    | [@\x01]*                                                   # binary mode, refusing text
)"""

_PROMPTS = re.compile(r"^(dwm>\s*)+")
_METRES = r"(-?(?:(?:0|[1-9]\d{0,6})\.\d\d|nan))"
_POINT = rf"{_METRES},{_METRES},{_METRES}"
_FIX = rf"{_POINT},(100|[1-9]?\d)"
_ID = r"([0-9A-F]{4})"
_SLOT = r"x[0-9A-F]{2}"

_LEC = re.compile(r"DIST,([1-4])((?:,AN\d(?:,[^,]*){5})+)(?:,POS,(.*))?")
_LEC_RANGE = re.compile(rf"(\d),{_ID},{_POINT},{_METRES}")
_LES = re.compile(r"(?:ts=\d+ )?((?:\w{4}\[[^\]]*\]=\S+(?: +|$)){1,4})(?:le_us=\d+ est\[(.*)\])?")
_LES_RANGE = re.compile(rf"{_ID}\[{_POINT}\]={_METRES}")
_OWN_FIX = re.compile(_FIX)
_HEARD_CSV = re.compile(rf"POS,\d{{1,3}},(?:\d+,)?{_ID},{_FIX},{_SLOT}")
_HEARD_HEADER = re.compile(r"\[(\d{6,10})\.(\d{3}) INF\] loc_data: (\d{1,3})")
_HEARD_ROW = re.compile(rf"(\d{{1,3}})\) {_ID}\[{_FIX},{_SLOT}\]")
_DAMAGED = "line is damaged, or in no known format"


class StreamParser(Parser):
    """Reads stream lines. It remembers the last report, and the time that heads a listener's `les` rows."""

    def __init__(self) -> None:
        self._uptime_ns: int | None = None
        self._rows_left = 0
        self._previous = TAKEN

    def parse(self, line: str) -> Report | None:
        if FAULT_MARK in line:
            raise CrashError(FIRMWARE_FAULT)
        if not (report := self._report(_PROMPTS.sub("", line))):
            return None
        if self._is_repeat(report):
            return TAKEN
        self._previous = report
        return report

    def _is_repeat(self, report: Report) -> bool:
        """With two streams on, each round is printed twice."""
        previous = self._previous
        if report.style == previous.style or (report.tag, report.position_m) != (previous.tag, previous.position_m):
            return False
        return not report.ranges or report.ranges == previous.ranges

    def _report(self, line: str) -> Report | None:
        if line.startswith("DIST,"):
            return _lec(line)
        if line.startswith("POS,"):
            if heard := _HEARD_CSV.fullmatch(line):
                return _with_fix(Report("lec", heard[1]), heard.groups()[1:])
            return _with_own_fix(Report("lep"), line.removeprefix("POS,"))
        if les := _LES.fullmatch(line):
            rows = [_fields(_LES_RANGE, text) for text in les[1].split()]
            return _with_own_fix(_ranging("les", rows), les[2])
        if header := _HEARD_HEADER.fullmatch(line):
            self._uptime_ns, self._rows_left = int(header[1] + header[2]) * 1_000_000, int(header[3])
        elif row := _HEARD_ROW.fullmatch(line):
            self._rows_left -= 1
            uptime_ns = self._uptime_ns if self._rows_left >= 0 else None  # else its header was lost
            return _with_fix(Report("les", row[2], uptime_ns=uptime_ns), row.groups()[2:])
        elif " INF] loc_data" in line:
            raise DamagedError(_DAMAGED)
        return None


def _lec(line: str) -> Report:
    if re.match(r"DIST,\d;", line):
        raise DamagedError("line comes from custom firmware, whose format is not known")
    if not (match := _LEC.fullmatch(line)):
        raise DamagedError(_DAMAGED)
    rows = [_fields(_LEC_RANGE, text) for text in match[2].split(",AN")[1:]]
    if [int(row[0]) for row in rows] != list(range(int(match[1]))):
        raise DamagedError(_DAMAGED)
    return _with_own_fix(_ranging("lec", [row[1:] for row in rows]), match[3])


def _ranging(style: str, rows: Sequence[Sequence[str]]) -> Report:
    """Each row is an anchor's id, its x, y and z, and the range."""
    if len({row[0] for row in rows}) < len(rows):
        raise DamagedError(_DAMAGED)
    ranges = tuple(Range(row[0], float(row[4])) for row in rows if not math.isnan(float(row[4])))
    anchors_m = tuple((row[0], point) for row in rows if (point := _point(row[1:4])))
    return Report(style, None, ranges, anchors_m)


def _with_own_fix(report: Report, text: str | None) -> Report:
    return report if text is None else _with_fix(report, _fields(_OWN_FIX, text))


def _with_fix(report: Report, fields: Sequence[str]) -> Report:
    return report._replace(position_m=_point(fields[:3]), quality=int(fields[3]), solutions=SOLUTIONS)


def _point(fields: Sequence[str]) -> Vector | None:
    x, y, z = map(float, fields)
    return None if math.isnan(x + y + z) else (x, y, z)


def _fields(pattern: re.Pattern[str], text: str) -> tuple[str, ...]:
    if not (match := pattern.fullmatch(text)):
        raise DamagedError(_DAMAGED)
    return match.groups()
