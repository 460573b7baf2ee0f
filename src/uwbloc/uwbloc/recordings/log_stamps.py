"""The time that a terminal program or a logger puts before a line."""

import re
from datetime import datetime, timezone
from typing import Literal, NamedTuple

from uwbloc.measurements import NS_PER_S

DAY_NS = 86_400 * NS_PER_S
_MONTHS = ("Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec")
_LEVEL = r"(?:DEBUG|INFO|WARN|WARNING)"
_STAMP = re.compile(
    rf"""\s{{0,16}}(?:\[[\w-]+\]\ (?=\[INFO))?(?:\[\ ?{_LEVEL}\]\ )?(?P<open>[\[(<"])?\ *
    (?:
        (?:
            (?P<year>\d{{4}})[-/.](?P<month>\d\d?)[-/.](?P<day>\d\d?)[ T_]
          | \d\d?[-/.]\d\d?[-/.]\d\d(?:\d\d)?,?\           # the day may come first or second, so the date is not used
          | (?:[A-Z][a-z]{{2}}\ )?(?P<name>{"|".join(_MONTHS)})\ +\d\d?\         # ts, syslog and Tera Term
          | (?P<days>\d{{1,3}})\                           # Tera Term's time since the start
        )?
        (?P<hour>\d\d?):(?P<minute>[0-5]\d):(?P<second>[0-5]\d)(?:(?:[.,]|:(?=\d{{3}}))(?P<fraction>\d{{1,9}}))?
        (?:\ ?(?P<half>[AP]M))?(?:Z|\ UTC|\ ?(?P<zone>[-+]\d\d):?(?P<zone_minutes>\d\d))?(?(name)(?:\ \d{{4}}(?=\]))?)
      | (?P<number>\d{{1,19}})(?:(?:\.|(?<=\d{{10}}),(?=\d+[;\s\]]))(?P<decimals>\d{{1,9}})\d{{0,9}})?
        (?(open)(?:\ \d+\.\d+)?)                           # grabserial adds the time since the line before
    )
    (?(open)[\])>"]|(?=[\s,;:|>]|$))
    (?(name)(?:\ [\w.-]+\ [\w.-]+\[\d+\]:)?)               # syslog's host and program
    (?:\s*(?:->|[-,;:|>](?!\d+\.\d+$)))?
    (?:\s*(?:\[[\w./]+\]:|(?:[\w.]+\ -\ )?\[?{_LEVEL}\]?(?:\ -|:)?(?=\s)))?  # a ROS node's name, or a level
    (?:\s*(?:RX[:\uff1a]|\u6536\u2190\u25c6))?             # how serial assistants mark what was received
    """,
    re.VERBOSE | re.ASCII,
)
_CELLS = re.compile(r"[\s,;]*(?:\w+,\ ?)?-?\d+\.\d+\s*", re.ASCII)
_UNIX_DIGITS = (10, 13, 16, 19)  # seconds, and each thousandth down to nanoseconds
_MAX_NS = 9 * 10**18


class Stamp(NamedTuple):
    """A `number` counts from some start in a unit that one line cannot tell; `time_ns` takes it as seconds."""

    form: Literal["date", "time of day", "number"]
    time_ns: int


def split_stamp(line: str) -> tuple[Stamp | None, str]:
    """A line's stamp, and the rest. A date with no zone is read as UTC."""
    if not (match := _STAMP.match(line)):
        return None, line
    rest = line[match.end() :]
    is_row = "," in (match[0][-1:], rest[:1]) and _CELLS.fullmatch(rest)  # of a table, or a sketch's `1781,2.50`
    if is_row or (match["number"] and not match["open"] and not rest.strip()):
        return None, line
    try:
        stamp = _of_number(match) if match["number"] else _of_clock(match)
    except ValueError:
        return None, line
    return (stamp, rest) if 0 <= stamp.time_ns < _MAX_NS else (None, line)


def _of_number(match: re.Match[str]) -> Stamp:
    digits = match["number"]
    time_ns = int(digits) * NS_PER_S + int((match["decimals"] or "").ljust(9, "0"))
    if len(digits) in _UNIX_DIGITS and digits[0] != "0":
        return Stamp("date", time_ns // 10 ** (len(digits) - 10))
    return Stamp("number", time_ns)


def _of_clock(match: re.Match[str]) -> Stamp:
    hour = int(match["hour"])
    if match["half"]:
        hour = hour % 12 + 12 * (match["half"] == "PM")
    seconds = (int(match["days"] or 0) * 24 + hour) * 3600 + int(match["minute"]) * 60 + int(match["second"])
    time_ns = seconds * NS_PER_S + int((match["fraction"] or "").ljust(9, "0"))
    if not match["year"]:
        return Stamp("time of day", time_ns)
    midnight = datetime(int(match["year"]), int(match["month"]), int(match["day"]), tzinfo=timezone.utc)
    zone = match["zone"] or "+00"
    zone_s = int(zone) * 3600 + int(zone[0] + (match["zone_minutes"] or "0")) * 60
    return Stamp("date", (int(midnight.timestamp()) - zone_s) * NS_PER_S + time_ns)
