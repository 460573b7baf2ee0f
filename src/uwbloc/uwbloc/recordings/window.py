"""A stretch of a recording's time, and how people name one."""

import re
from collections.abc import Iterable, Iterator
from datetime import datetime, time, timedelta
from itertools import takewhile
from typing import NamedTuple

from uwbloc.errors import InputError
from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S, AnchorReport, FixLag, Measurement, TruePose
from uwbloc.recordings.base import Recording

_UNIX_YEARS_S = (946_684_800, 4_102_444_800)  # a stamp from 2000 to 2100 is taken for a date
_UNITS_S = {"s": 1, "m": 60, "min": 60, "h": 3600, "d": 86_400}
_LENGTH = re.compile(rf"(\d{{1,10}}(?:\.\d{{1,9}})?) ?({'|'.join(_UNITS_S)})?")
_FORMS = "22:00, '2026-03-01 22:00', 8h or 30min before the end, or a number of seconds from the start"


class Window(NamedTuple):
    """Both ends are inside it."""

    start_ns: int
    end_ns: int

    def holds(self, stamp_ns: int) -> bool:
        return self.start_ns <= stamp_ns <= self.end_ns

    def overlaps(self, other: "Window") -> bool:
        return self.start_ns <= other.end_ns and other.start_ns <= self.end_ns

    def of(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        return (each for each in estimates if self.holds(each.stamp_ns))


ALWAYS = Window(-(2**63), 2**63)


def date_of(stamp_ns: int) -> datetime | None:
    """In this machine's time zone. None for a clock that does not count from 1970, such as a simulation's."""
    stamp_s = stamp_ns / NS_PER_S
    return datetime.fromtimestamp(stamp_s).astimezone() if _UNIX_YEARS_S[0] < stamp_s < _UNIX_YEARS_S[1] else None


def time_text(stamp_ns: int) -> str:
    """For a message."""
    return f"{date:%Y-%m-%d %H:%M:%S %Z}" if (date := date_of(stamp_ns)) else f"{stamp_ns / NS_PER_S:.1f} s"


def window_of(since: str | None, until: str | None, span: Window) -> Window:
    """A time of day is its last before the end of `span`, but for `until` its first after `since`."""
    start_ns = _stamp_ns("--since", since, span, None) if since else ALWAYS.start_ns
    end_ns = _stamp_ns("--until", until, span, start_ns if since else None) if until else ALWAYS.end_ns
    if end_ns <= start_ns:
        raise InputError(f"--until, {time_text(end_ns)}, is not after --since, {time_text(start_ns)}")
    if not span.overlaps(window := Window(start_ns, end_ns)):
        raise InputError(f"nothing was recorded then, but only from {' to '.join(map(time_text, span))}")
    return window


def _stamp_ns(option: str, text: str, span: Window, after_ns: int | None) -> int:
    if length := _LENGTH.fullmatch(text := text.strip()):
        length_ns = round(float(length[1]) * _UNITS_S[length[2] or "s"] * NS_PER_S)
        return span.end_ns - length_ns if length[2] else span.start_ns + length_ns
    if not (end := date_of(span.end_ns)):
        raise InputError(f"{option} {text}: the recording's clock tells no date, so give seconds from its start")
    try:
        if not re.match(r"\d\d?:", text):
            return round(datetime.fromisoformat(re.sub("Z$", "+00:00", text)).timestamp() * NS_PER_S)
        near = (date_of(after_ns) if after_ns is not None else None) or end
        today = datetime.combine(near.date(), time.fromisoformat(re.sub(r"^(\d:)", r"0\1", text)))
    except (ValueError, OverflowError):
        raise InputError(f"{option} {text}: expected {_FORMS}") from None
    # By the calendar, since a night in which the clocks change has 23 hours or 25.
    stamps_ns = [round((today + timedelta(days)).timestamp() * NS_PER_S) for days in range(-2, 3)]
    if after_ns is None:
        return max(each for each in stamps_ns if each <= span.end_ns)
    return min(each for each in stamps_ns if each > after_ns)


def span_of(stamps_ns: Iterable[int]) -> Window | None:
    """From the least to the greatest."""
    start_ns, end_ns = ALWAYS.end_ns, ALWAYS.start_ns
    for stamp_ns in stamps_ns:
        start_ns, end_ns = min(start_ns, stamp_ns), max(end_ns, stamp_ns)
    return Window(start_ns, end_ns) if start_ns <= end_ns else None


class Windowed:
    """A `Recording` that is part of another."""

    def __init__(self, whole: Recording, window: Window) -> None:
        self.site, self.problems = whole.site, whole.problems
        self._whole, self._window = whole, window

    def measurements(self) -> Iterator[Measurement]:
        """What a radio has said only once, before the window, still holds in it."""
        start_ns, end_ns = self._window
        standing: dict[tuple[type, str], Measurement] = {}
        for each in takewhile(lambda each: each.stamp_ns <= end_ns, self._whole.measurements()):
            if each.stamp_ns >= start_ns:
                yield from (said._replace(stamp_ns=each.stamp_ns) for said in standing.values())
                standing.clear()
                yield each
            elif isinstance(each, AnchorReport | FixLag):
                standing[type(each), each[1]] = each

    def truth(self) -> Iterator[TruePose]:
        return self._whole.truth()

    def progress(self) -> float:
        return self._whole.progress()
