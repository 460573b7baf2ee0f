"""Dates and times of day as stamps. A time with no zone is taken as UTC, and one with no date counts from midnight."""

import re
from collections.abc import Callable, Iterable
from datetime import date
from functools import lru_cache

from uwbloc.measurements import NS_PER_S

_DAY_S, _HOUR_S = 86_400, 3600
_UNIX_DAY = date(1970, 1, 1).toordinal()
_YEARS = range(1970, 2200)
_MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_DATE = r"\d{1,4}[-/. ](?:\d\d?|[a-z]{3,9})[-/. ]\d{1,4}|[a-z]{3,9} \d\d?,? \d{4}|\d{8}"
_STAMP = re.compile(
    rf"(?:(?P<date>{_DATE})(?:[t_-]|,? +))?"
    r"(?P<hour>\d\d?):(?P<minute>[0-5]\d):(?P<second>[0-5]\d|60)(?:[.,](?P<fraction>\d{1,12})|:(?P<ms>\d{3}))?"
    r" ?(?P<half>[ap]m)? ?(?:z|utc|gmt)?(?:(?P<sign>[-+])(?P<zone_hours>[01]\d):?(?P<zone_minutes>[0-5]\d)?)?",
    re.ASCII,
)
_MINUTES = re.compile(r"([0-5]?\d):([0-5]\d)[.,](\d{1,9})", re.ASCII)  # what a spreadsheet leaves of a date


def is_date(cell: str) -> bool:
    """Whether a cell is a date with no time."""
    return bool(re.fullmatch(_DATE, _plain(cell), re.ASCII))


def is_stamp(cell: str) -> bool:
    """Whether a cell is a time of day, with or without a date."""
    return bool(_STAMP.fullmatch(text := _plain(cell)) or _MINUTES.fullmatch(text))


def has_date(cell: str) -> bool:
    """Whether a cell is a time of day with a date."""
    return bool((match := _STAMP.fullmatch(_plain(cell))) and match["date"])


class Calendar:
    """Reads a column from top to bottom. `cells` gives all of it, and is called only if a date has two meanings."""

    def __init__(self, cells: Callable[[], Iterable[str]]) -> None:
        self.remark = ""  # on a choice that it made
        self._cells = cells
        self._is_day_first: bool | None = None
        self._last_s: int | None = None

    def stamp_ns(self, cell: str) -> int:
        """A `ValueError` ends a sentence that starts with the column's name."""
        text = _plain(cell)
        if match := _MINUTES.fullmatch(text):
            return self._unwrapped(60 * int(match[1]) + int(match[2]), _HOUR_S) * NS_PER_S + _fraction_ns(match[3])
        if not (match := _STAMP.fullmatch(text)) or int(match["hour"]) > (12 if match["half"] else 23):
            raise ValueError("is not a date or a time of day")
        hour = int(match["hour"]) % 12 + 12 * (match["half"] == "pm") if match["half"] else int(match["hour"])
        seconds = hour * _HOUR_S + 60 * int(match["minute"]) + int(match["second"])
        if match["sign"]:
            seconds -= int(f"{match['sign']}1") * (int(match["zone_hours"]) * 60 + int(match["zone_minutes"] or 0)) * 60
        seconds = seconds + _DAY_S * self._day(match["date"]) if match["date"] else self._unwrapped(seconds, _DAY_S)
        return seconds * NS_PER_S + _fraction_ns(match["fraction"] or match["ms"] or "")

    def _unwrapped(self, seconds: int, period_s: int) -> int:
        """A step back by most of the period is the clock's wrap. A step forward is a pause, unless it undoes a wrap."""
        if self._last_s is not None:
            seconds += max(0, (self._last_s - seconds + period_s * 3 // 4) // period_s) * period_s
        self._last_s = seconds
        return seconds

    def _day(self, text: str) -> int:
        day_first, month_first = _readings(text)
        if day_first != month_first and self._is_day_first is None:
            self._is_day_first = self._choose_order(text)
        if (day := day_first if self._is_day_first else month_first) is None:
            raise ValueError("has an impossible date")
        return day

    def _choose_order(self, example: str) -> bool:
        """The order that makes more of the dates possible, and then the one that keeps them closer together."""
        texts = {match["date"] for cell in self._cells() if (match := _STAMP.fullmatch(_plain(cell))) and match["date"]}
        possible = [
            [day for day in days if day is not None] for days in zip(*map(_readings, {example, *texts}), strict=True)
        ]
        day_first, month_first = ((-len(days), max(days, default=0) - min(days, default=0)) for days in possible)
        is_day_first = day_first <= month_first
        if day_first[0] == month_first[0]:
            self.remark = f"in {example}, the {'day' if is_day_first else 'month'} is taken to come first"
        return is_day_first


@lru_cache(maxsize=1024)
def _readings(text: str) -> tuple[int | None, int | None]:
    """Days since 1970, with the day before the month and the other way round. Most forms leave no choice."""
    first, second, third = (text[:4], text[4:6], text[6:]) if text.isdecimal() else re.split(r"[-/., ]+", text)
    if first.isalpha():
        first, second = second, first
    is_named = second.isalpha()
    month = next((n for n, name in enumerate(_MONTHS, 1) if second.startswith(name)), 0) if is_named else int(second)
    if len(first) == 4:
        return (_days(int(first), month, int(third)),) * 2
    year = int(third) + 2000 * (len(third) == 2)
    day_first = _days(year, month, int(first))
    return day_first, day_first if is_named or "." in text else _days(year, int(first), month)


def _days(year: int, month: int, day: int) -> int | None:
    try:
        return date(year, month, day).toordinal() - _UNIX_DAY if year in _YEARS else None
    except ValueError:
        return None


def _fraction_ns(digits: str) -> int:
    return int(digits[:9].ljust(9, "0"))


def _plain(cell: str) -> str:
    return " ".join(cell[:80].lower().strip().strip("[]'").split())
