"""Telling a whole table in the wrong unit from a few bad rows."""

import math

from uwbloc.measurements.kind import MAX_RANGE_M, Kind
from uwbloc.site.model import Site
from uwbloc.tables import Row

_MOST = 0.7
_SMALLEST_HALL_M = 3.0  # closer anchors may be on a vehicle, with tags at any distance


class UnitCheck:
    """A table's check of each row, which also counts the lengths that are far too long for the site."""

    def __init__(self, table: Kind, site: Site) -> None:
        self.check = self._check_length if table.length_column else table.row_fault
        self._table = table
        self._index = [column.name for column in table.columns].index(table.length_column or "time")
        self._limit_m = _longest_likely_m(site)
        self._lengths = self._too_long = self._beyond_reach = 0

    def _check_length(self, row: Row) -> str | None:
        if length_m := abs(row[self._index]):
            self._lengths += 1
            if length_m > self._limit_m:
                self._too_long += 1
                self._beyond_reach += length_m > MAX_RANGE_M
        return self._table.row_fault(row) if self._table.row_fault else None

    def fault(self) -> str | None:
        """Why the rows seen so far cannot be in metres, if they cannot."""
        if self._too_long <= _MOST * self._lengths:
            return None
        unit = "millimetres" if self._beyond_reach > self._too_long / 2 else "centimetres or millimetres"
        column = self._table.columns[self._index].name
        return f"'{column}' seems to be in {unit}: {self._too_long} of {self._lengths} are over {self._limit_m:.0f} m"


def _longest_likely_m(site: Site) -> float:
    axes = list(zip(*(anchor.position_m for anchor in site.anchors.values()), strict=True))
    diagonal_m = math.hypot(*(max(axis) - min(axis) for axis in axes))
    return min(100 + 3 * diagonal_m, MAX_RANGE_M) if diagonal_m >= _SMALLEST_HALL_M else MAX_RANGE_M
