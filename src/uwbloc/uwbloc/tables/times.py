"""Telling times that are not in seconds by the interval at which a table's rows repeat."""

from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from operator import itemgetter
from pathlib import Path
from statistics import median_low

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S
from uwbloc.tables.columns import Column, Row

_UNITS_S = {"milliseconds": 1e-3, "microseconds": 1e-6, "nanoseconds": 1e-9}
_FASTEST_S, _SLOW_S, _SLOWEST_S = 2e-4, 2.0, 65.0  # a DWM1001 can be set to report as seldom as each 60 s
_DAY_S = 86_400
_UNIX_2001_S, _UNIX_2096_S = 1e9, 4e9
_SPREADSHEET_2000, _SPREADSHEET_2100 = 36_526, 73_051
_SAMPLE_ROWS = 4096
_FEW_STAMPS = 10  # so few may be checkpoints, minutes apart


class TimeUnitError(InputError):
    """Times that are not in seconds. `unit_s` is the likeliest unit."""

    def __init__(self, message: str, unit_s: float = 1e-3) -> None:
        super().__init__(message)
        self.unit_s = unit_s


def likely_units_s(interval: float, *, is_radio: bool = True) -> list[float]:
    """The units in which a sensor may repeat at that interval, the likeliest first. Only a radio may be slow."""
    usual_s = _SLOW_S if is_radio else _SLOW_S / 10
    units_s = (1.0, *_UNITS_S.values())
    usual = [unit_s for unit_s in units_s if interval * unit_s < usual_s][:1]
    return usual + [unit_s for unit_s in units_s if is_radio and _SLOW_S <= interval * unit_s <= _SLOWEST_S]


def unix_unit_s(time: float, interval: float) -> float | None:
    """The unit in which a time is a Unix time of this century, if there is one."""
    units_s = (each for each in (1.0, *_UNITS_S.values()) if _UNIX_2001_S < time * each < _UNIX_2096_S)
    return next((each for each in units_s if interval * each <= _SLOWEST_S), None)


def are_days(time: float, interval: float) -> bool:
    """Whether a time is a date of this century as a spreadsheet stores it, at an interval too short for seconds."""
    return _SPREADSHEET_2000 < time < _SPREADSHEET_2100 and 0 < interval < _SLOW_S / _DAY_S


class TimeCheck:
    """Keeps a table's earliest rows, so that neither their order nor a pause between two runs misleads it."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self._stamp = itemgetter([column.kind for column in columns].index("time"))
        self._names = [index for index, column in enumerate(columns) if column.kind in {"id", "text"}]
        self._rows: list[Row] = []

    def add(self, rows: list[Row]) -> None:
        if len(self._rows) < _SAMPLE_ROWS or min(map(self._stamp, rows)) < self._stamp(self._rows[-1]):
            self._rows = sorted(self._rows + rows, key=self._stamp)[:_SAMPLE_ROWS]

    def conclude(self, path: Path, problems: Problems | None) -> None:
        """Refuse an interval that no radio has. One that a slow radio may have gets a note."""
        stamps_ns = list(map(self._stamp, self._rows))
        if (interval_s := self._interval_s()) < _SLOW_S:
            if stamps_ns and are_days(stamps_ns[0] / NS_PER_S, interval_s):
                seen = f"as seconds, its rows repeat each {interval_s:.2g} s"
                raise TimeUnitError(f"{path}: 'time' seems to be in days, as a spreadsheet counts them: {seen}", _DAY_S)
            return
        if _UNIX_2001_S < stamps_ns[0] / NS_PER_S < _UNIX_2096_S and interval_s < _DAY_S / 24:
            return
        units = " or ".join(name for name, unit_s in _UNITS_S.items() if _FASTEST_S < interval_s * unit_s < _SLOWEST_S)
        seen = f"as seconds, its rows repeat each {interval_s:.10g} s"
        advice = "convert it to seconds, or name the column 'time (s)' if it is in seconds"
        if interval_s > (_SLOWEST_S if len(set(stamps_ns)) >= _FEW_STAMPS else _DAY_S):
            likeliest_s = [*likely_units_s(interval_s), 1e-9][0]
            raise TimeUnitError(f"{path}: 'time' seems to be in {units}: {seen}; {advice}", likeliest_s)
        if problems:
            problems.notes.add(f"{path.name}: 'time' may be in {units}: {seen}; {advice}")

    def _interval_s(self) -> float:
        """Of one link or body: a radio that sends one value at a time has far shorter steps between its links."""
        series: dict[Row, dict[int, None]] = defaultdict(dict)
        for row in self._rows:
            series[tuple(row[index] for index in self._names)][self._stamp(row)] = None
        steps_ns = [after - before for each in series.values() for before, after in pairwise(each)]
        return median_low(steps_ns) / NS_PER_S if len(steps_ns) > 2 else 0.0
