"""Telling a whole table in the wrong unit from a few bad rows."""

import math

from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.kind import MAX_RANGE_M, Kind
from uwbloc.recordings.rules import NO_FIX
from uwbloc.site.model import Site
from uwbloc.tables import Row

_MOST = 0.7
_SMALLEST_HALL_M = 3.0  # closer anchors may be on a vehicle, with tags at any distance
_JUMP_M, _JUMP_MPS = 1.5, 40.0  # a step between two fixes that is both so long and so quick
_FEW_FIXES = 5
_SMALL_ROOM_CM = 100
_MAX_TAGS = 10_000


class UnitCheck:
    """A table's check of each row, which also counts the lengths that are far too long for the site.

    `in_metres` says that the user has vouched for the unit of fixes.
    """

    def __init__(self, table: Kind, site: Site, *, in_metres: bool = False) -> None:
        self.check = self._check_length if table.length_column else table.row_fault
        self._table = table
        self._index = [column.name for column in table.columns].index(table.length_column or "time")
        self._limit_m = longest_likely_m(site)
        self._lengths = self._too_long = self._beyond_reach = 0
        self._fixes = _FixCheck(site, in_metres=in_metres) if table.name == "positions" else None
        if self._fixes:
            self.check = self._fixes.check

    def _check_length(self, row: Row) -> str | None:
        if length_m := abs(row[self._index]):
            self._lengths += 1
            if length_m > self._limit_m:
                self._too_long += 1
                self._beyond_reach += length_m > MAX_RANGE_M
        return self._table.row_fault(row) if self._table.row_fault else None

    @property
    def likely_scales(self) -> dict[str, float]:
        """For the columns of a `fault`, the factor that is likeliest to mend it."""
        if self._fixes:
            return dict.fromkeys("xyz", 0.001 if self._fixes.is_millimetres else 0.01)
        return {self._table.columns[self._index].name: 0.001 if self._beyond_reach > self._too_long / 2 else 0.01}

    def fault(self) -> str | None:
        """Why the rows seen so far cannot be in metres, if they cannot."""
        unit = "millimetres" if 0.001 in self.likely_scales.values() else "centimetres or millimetres"
        if self._fixes:
            return (sign := self._fixes.sign()) and f"the positions seem to be in {unit}: {sign}"
        if self._too_long <= _MOST * self._lengths:
            return None
        column = self._table.columns[self._index].name
        return f"'{column}' seems to be in {unit}: {self._too_long} of {self._lengths} are over {self._limit_m:.0f} m"


class _FixCheck:
    """Fixes in a small unit lie far from the anchors, or jump about, or are large whole numbers."""

    def __init__(self, site: Site, *, in_metres: bool) -> None:
        self._in_metres = in_metres
        self._centre_m, self._diagonal_m = centre_and_diagonal_m(site)
        self._limit_m = longest_likely_m(site)
        self._last: dict[str, Row] = {}
        self._count = self._far = self._steps = self._jumps = self._whole = self._far_as_centimetres = 0

    def check(self, row: Row) -> str | None:
        if not any(row[2:5]):
            return NO_FIX
        x, y = row[2:4]
        self._count += 1
        if self._centre_m:
            as_metres, as_centimetres, as_millimetres = (
                math.dist((x * scale, y * scale), self._centre_m) for scale in (1.0, 0.01, 0.001)
            )
            self._far += as_metres > self._limit_m > min(as_centimetres, as_millimetres)
            self._far_as_centimetres += as_centimetres > self._diagonal_m
        else:
            self._whole += x % 1 == y % 1 == 0 and math.hypot(x, y) > _SMALL_ROOM_CM
            self._far_as_centimetres += math.hypot(x, y) > 3000
        if (last := self._last.get(row[1])) and last[0] != row[0]:
            self._steps += 1
            self._jumps += math.dist((x, y), last[2:4]) > max(_JUMP_M, _JUMP_MPS * abs(row[0] - last[0]) / NS_PER_S)
        if last or len(self._last) < _MAX_TAGS:
            self._last[row[1]] = row
        return None

    @property
    def is_millimetres(self) -> bool:
        return self._far_as_centimetres > self._count / 2

    def sign(self) -> str | None:
        if self._in_metres:
            return None
        if self._far > _MOST * self._count:
            return f"{self._far} of {self._count} are over {self._limit_m:.0f} m from the anchors"
        if self._steps >= _FEW_FIXES and self._jumps > _MOST * self._steps:
            return f"{self._jumps} of {self._steps} steps are at over {_JUMP_MPS:.0f} m/s"
        if self._count >= _FEW_FIXES and self._whole == self._count:
            return f"they are all whole numbers, over {_SMALL_ROOM_CM} from the origin"
        return None


def clock_fault(first: tuple[int, int], last: tuple[int, int]) -> str | None:
    """Why stamps are not in seconds, from those of two messages and the times of their receipt."""
    if (received_ns := last[1] - first[1]) < NS_PER_S // 2:
        return None
    for unit, ticks in (("milliseconds", 1e3), ("microseconds", 1e6), ("nanoseconds", 1e9)):
        if ticks / 2 < (last[0] - first[0]) / received_ns < 2 * ticks:
            return f"its times seem to be in {unit}: they run {ticks:,.0f} times as fast as the recorder's clock"
    return None


def centre_and_diagonal_m(site: Site) -> tuple[tuple[float, ...], float]:
    """The x and y of the middle of the box round the anchors, if there are any, and its diagonal."""
    axes = list(zip(*(anchor.position_m for anchor in site.anchors.values()), strict=True))
    return tuple((max(axis) + min(axis)) / 2 for axis in axes[:2]), math.hypot(*(max(a) - min(a) for a in axes))


def longest_likely_m(site: Site) -> float:
    """A length that few ranges on a site exceed."""
    diagonal_m = centre_and_diagonal_m(site)[1]
    return min(100 + 3 * diagonal_m, MAX_RANGE_M) if diagonal_m >= _SMALLEST_HALL_M else MAX_RANGE_M
