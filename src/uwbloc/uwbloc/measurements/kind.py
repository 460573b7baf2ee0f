"""What a kind of measurement says of itself, so that files, bags, nodes and the tracker need know no kind by name.

A row is a line of its CSV file. It starts with its stamp and its tag, anchor or body, and never holds None or NaN, so
rows sort.
"""

import math
from collections.abc import Callable, Container, Iterable, Iterator, Mapping
from dataclasses import dataclass
from itertools import groupby
from operator import itemgetter
from typing import Any, Literal, NamedTuple

from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY
from uwbloc.measurements.messages import Message
from uwbloc.tables import Column, Row
from uwbloc.tables.cells import MAX_TIME_S

MAX_RANGE_M = 1000.0
MAX_COORDINATE_M = 1e8

TIME, TAG, ANCHOR = Column("time", "time"), Column("tag", "id"), Column("anchor", "id")
BODY = Column("body", "text", THE_ONLY_BODY)


class Calibration(NamedTuple):
    """A range reads `scale * distance` plus the offsets of its anchor and its tag."""

    anchor_offsets_m: Mapping[str, float]
    tag_offsets_m: Mapping[str, float]
    scale: float
    range_std_m: float | None


class Values(NamedTuple):
    """How the values of an epoch, its third field, are screened one by one."""

    fault: Callable[[Any, Container[str]], str | None]  # takes a value and the ids of the known anchors
    calibrated: Callable[[Any, str, Calibration], Any]  # takes a value and its tag


@dataclass(frozen=True, eq=False)
class Kind:
    """Only the first four fields and `columns` are needed, if the record's fields are its columns."""

    name: str  # of its CSV file, and in the site file
    record: type  # a named tuple that starts with its stamp and its tag, anchor or body
    source: Literal[
        "anchor", "sensor", "localiser", "user", "tag", "truth"
    ]  # a sensor rides on a body; a tag is a radio
    rank: int  # among measurements of one stamp, the lower goes first
    columns: tuple[Column, ...] = ()  # none for a kind that is not recorded
    from_rows: Callable[[Iterable[Row]], list[Any]] | None = None  # takes sorted rows
    to_rows: Callable[[Any], list[Row]] = lambda record: [tuple(record)]
    row_fault: Callable[[Row], str | None] | None = None  # why a row is impossible
    length_column: str | None = None  # a distance between radios, by which a table in the wrong unit is told
    message: Message | None = None
    fault: Callable[[Any], str | None] | None = None  # why an estimator cannot take it; by default, as of its rows
    values: Values | None = None
    converted: Callable[[Any], Any] | None = None  # into the kind that estimators get in its place
    made_from: tuple[str, ...] = ()  # it adds nothing while its tag also gives these kinds

    @property
    def is_per_body(self) -> bool:
        """Whether each body has a topic of its own for it."""
        return self.source not in ("anchor", "tag")

    def build(self, rows: Iterable[Row]) -> list[Any]:
        """The records of sorted rows."""
        return self.from_rows(rows) if self.from_rows else [self.record(*row) for row in rows]

    def fault_of(self, record: Any) -> str | None:
        """Why an estimator cannot take a record, if it cannot."""
        if self.fault:
            return self.fault(record)
        faults = (self.cell_fault(row) or (self.row_fault and self.row_fault(row)) for row in self.to_rows(record))
        return next(filter(None, faults), None)

    def cell_fault(self, row: Row) -> str | None:
        """Why a row that came from elsewhere is one that a CSV file could not have given."""
        if abs(row[0]) > MAX_TIME_S * NS_PER_S:
            return "time is too large to be seconds: does its source need a scale?"
        for column, value in zip(self.columns, row, strict=True):
            if column.kind == "number" and not math.isfinite(value) and value != column.default:
                return f"{column.name} is NaN or infinite"
        return None


def numbers(names: str, default: float | None = None) -> Iterator[Column]:
    """Columns of numbers. With a default they are optional."""
    return (Column(name) if default is None else Column(name, default=default) for name in names.split())


def epochs_of(rows: Iterable[Row]) -> Iterator[tuple[Any, Iterator[Row]]]:
    """Each stamp and tag, with its rows."""
    return groupby(rows, itemgetter(0, 1))


# The comparisons below are written so that NaN fails them.
def std_fault(std: float | None) -> str | None:
    """Why a standard deviation is impossible."""
    return None if std is None or 0 <= std <= MAX_COORDINATE_M else "deviation is negative, NaN or infinite"


def position_fault(record: Any) -> str | None:
    """Why a record's position is impossible."""
    return None if math.hypot(*record.position_m) <= MAX_COORDINATE_M else "position is NaN or impossibly far"


def anchor_fault(name: str, anchors: Container[str]) -> str | None:
    """Why an anchor cannot be used."""
    return None if name in anchors else f"unknown anchor '{name[:64]}': add it to the site file"
