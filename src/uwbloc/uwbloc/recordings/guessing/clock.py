"""Which of a table's columns is its time, and in what unit."""

import math
import re
from collections import defaultdict
from collections.abc import Callable, Hashable, Iterator, Mapping, Sequence
from itertools import islice, pairwise
from statistics import median_low, quantiles
from typing import NamedTuple

from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.guessing.sample import Field, Guess
from uwbloc.tables.dates import Calendar, has_date, is_date, is_stamp
from uwbloc.tables.names import DURATIONS, factor_of, is_time_name
from uwbloc.tables.times import are_days, likely_units_s, unix_unit_s

_DAY_S = 86_400.0
_UNITS = {1.0: "seconds", 1e-3: "milliseconds", 1e-6: "microseconds", 1e-9: "nanoseconds", 60.0: "minutes"}
_UNITS[_DAY_S] = "a spreadsheet's days"
_TOO_SELDOM_S = 15.0  # for a path that is smooth
_SMOOTH = 8  # the spread of a link's values, over their usual step
_NANOSECONDS = {"nsec", "nsecs", "nanosec", "stampnsec", "stampnanosec"}
_PAIRS = {(whole, part) for whole in ("sec", "secs") for part in ("nsec", "nsecs", "nanosec")}


class _Pace(NamedTuple):
    is_radio: bool  # only a radio may report seconds apart
    is_smooth: bool  # whether the tag moves, by small steps


class _Clock(NamedTuple):
    place: str | list[str]
    scale: float
    remark: str
    times_s: Mapping[int, float]  # by record
    doubt: str = ""


def take_time(guess: Guess, fields: Sequence[Field], *, is_radio: bool) -> None:
    """Any sound clock will do. A message's own stamp comes first, and one that ticks too seldom last."""
    names = [guess.columns[name] for name in ("tag", "anchor", "anchor_a", "anchor_b", "body") if name in guess.columns]
    series: dict[int, Hashable] = defaultdict(tuple)
    for field in (each for each in names if not each.depth):
        for (record, _), name in field.ids.items():
            series[record] = series[record], name
    plain = sorted((each for each in fields if not each.depth), key=lambda each: "header" not in each.steps)
    values = guess.columns.get("range") or guess.columns.get("x")
    pace = _Pace(is_radio, bool(values and _is_smooth(values, series)))
    clocks = list(_clocks(plain, series, pace))
    if not clocks:
        guess.doubts.append("no column is known to be the time")
        guess.source["fields"] = {"time": "COLUMN"} | guess.source.get("fields", {})
        return
    clock = min(clocks, key=lambda each: (bool(each.doubt), _repeats(each.times_s, series) >= 2))
    guess.source["fields"] = {"time": clock.place} | guess.source.get("fields", {})
    if clock.scale != 1:
        guess.source["scale"] = {"time": clock.scale} | guess.source.get("scale", {})
    guess.remarks.append(clock.remark)
    guess.doubts += filter(None, [clock.doubt])
    if not clock.doubt and (repeats := _repeats(clock.times_s, series)) >= 2 and len(clock.times_s) > 8:
        causes = "the times are too coarse, or there are several tags"
        guess.doubts.append(f"about {repeats:.0f} rounds share each time: {causes}")


def rises(field: Field) -> bool:
    """Whether its numbers go up as a clock's do, but for a few rows that are out of order."""
    steps = [after - before for before, after in pairwise(field.numbers.values())]
    return sum(steps) > 0 and sum(step < 0 for step in steps) <= len(steps) / 20


def _clocks(fields: Sequence[Field], series: Mapping[int, Hashable], pace: _Pace) -> Iterator[_Clock]:
    dates = [each for each in fields if _mostly(is_date, each) and each.steps[-1] in {"date", "day"}]
    named = [each for each in fields if is_time_name("".join(each.steps)) and each not in dates]
    named = named or [each for each in fields if re.search("time|stamp", each.steps[-1]) and rises(each)]
    for field in named or [each for each in fields if _mostly(is_stamp, each)]:
        if _mostly(is_stamp, field):
            yield _calendar_clock(field, None if _mostly(has_date, field) else next(iter(dates), None))
            continue
        times = {record: time for (record, _), time in field.numbers.items()}
        fine = [each for each in fields if each.steps[:-1] == field.steps[:-1] and each.steps[-1] in _NANOSECONDS]
        fine += [each for each in fields if each.steps == field.steps and (field.unit, each.unit) in _PAIRS]
        if fine and (field.steps[-1].endswith(("sec", "secs")) or field.unit):
            whole = {record: time + fine[0].numbers.get((record, ()), 0) / NS_PER_S for record, time in times.items()}
            if any(whole.values()):
                yield _Clock([field.name, fine[0].name], 1.0, "times in seconds and nanoseconds", whole)
        elif times and (any(times.values()) or len(named) == 1):
            yield _number_clock(field, times, series, pace)


def _calendar_clock(field: Field, date: Field | None) -> _Clock:
    cells = {item[0]: f"{date.values.get(item, '')} {cell}" if date else cell for item, cell in field.values.items()}
    calendar, times_s = Calendar(cells.values), {}
    for record, cell in cells.items():
        try:
            times_s[record] = calendar.stamp_ns(cell) / NS_PER_S
        except ValueError:  # noqa: PERF203
            continue
    is_dated = date or _mostly(has_date, field)
    remark = "dates, in UTC unless they name a zone" if is_dated else "times of day, from midnight"
    return _Clock([date.name, field.name] if date else field.name, 1.0, remark, times_s)


def _number_clock(field: Field, times: Mapping[int, float], series: Mapping[int, Hashable], pace: _Pace) -> _Clock:
    interval, usual, doubt = _interval(times, series), median_low(times.values()), ""
    unit = field.unit or (field.steps[-1] if field.steps[-1] in DURATIONS else "")
    unix_s = unix_unit_s(usual, interval)
    if unit:
        scale = factor_of("time", unit) or 0.0
        if not scale or (unix_s and unix_s < scale):
            doubt = f"'{field.name}' does not seem to be in {unit}"
        scale = unix_s if doubt and unix_s else scale or 1.0
    elif unix_s:
        scale = unix_s
    elif are_days(usual, interval):
        scale = _DAY_S
    else:
        scale, *others = likely_units_s(interval, is_radio=pace.is_radio) or [1e-9, 1.0]
        if others and not (pace.is_smooth and interval * others[0] >= _TOO_SELDOM_S):
            doubt = f"'{field.name}' steps by {interval:g}, which may be {_UNITS[scale]} or {_UNITS[others[0]]}"
    return _Clock(field.name, scale, f"times in {_UNITS[scale]}", {n: t * scale for n, t in times.items()}, doubt)


def _interval(times: Mapping[int, float], series: Mapping[int, Hashable]) -> float:
    """Of one link: a radio that sends one value at a time has far shorter steps between its links."""
    by_link = defaultdict(set)
    for record, time in times.items():
        by_link[series[record]].add(time)
    steps = [after - before for each in by_link.values() for before, after in pairwise(sorted(each))]
    return median_low(steps) if steps else 0.0


def _is_smooth(field: Field, series: Mapping[int, Hashable]) -> bool:
    by_link = defaultdict(list)
    for (record, index), value in field.numbers.items():
        by_link[series[record], index].append(value)
    spreads = [
        (_spread(each), median_low(abs(after - before) for before, after in pairwise(each)))
        for each in ([value for value in link if value] for link in by_link.values())
        if len(each) > _SMOOTH
    ]
    return 2 * sum(spread > _SMOOTH * step > 0 for spread, step in spreads) > len(spreads)


def _spread(values: Sequence[float]) -> float:
    low, *_, high = quantiles(values, n=10)
    return high - low


def _repeats(times: Mapping[int, float], series: Mapping[int, Hashable]) -> float:
    """How many rows of one link have the same time."""
    distinct = {(series[record], time) for record, time in times.items()}
    return len(times) / len(distinct) if distinct else math.inf


def _mostly(test: Callable[[str], bool], field: Field) -> bool:
    cells = list(islice(field.values.values(), 20))
    return 2 * sum(map(test, cells)) > len(cells)
