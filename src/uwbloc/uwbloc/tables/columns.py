"""What a column holds, and its cells as values: a whole column at once where it is clean, else cell by cell."""

import math
from collections.abc import Callable, Sequence
from contextlib import suppress
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from uwbloc.measurements import NS_PER_S
from uwbloc.tables.cells import MAX_TIME_S, parse_decimal, parse_id_cell, parse_integer, parse_stamp, parse_text_cell

Row: TypeAlias = tuple[Any, ...]

_REQUIRED: Any = object()
_FLOAT_HOLDS_NANOSECONDS_S = 1e6
NOT_REPORTED = {"", "nan", "n/a", "na", "#n/a", "null", "none", "-"}
_PARSERS: dict[str, Callable[[str, str], object]] = {
    "number": lambda cell, decimal_mark: float(parse_decimal(cell, decimal_mark)),
    "time": parse_stamp,
    "integer": parse_integer,
    "id": lambda cell, _: parse_id_cell(cell),
    "text": lambda cell, _: parse_text_cell(cell),
}


class Column(NamedTuple):
    """A column by its name in the header. A `time` is read as nanoseconds, and a `number` is finite.

    With a `default`, the column may be missing and its cells may be empty.
    """

    name: str
    kind: Literal["number", "time", "integer", "id", "text"] = "number"
    default: Any = _REQUIRED

    @property
    def required(self) -> bool:
        return self.default is _REQUIRED


def parse_column(column: Column, cells: Sequence[str], decimal_mark: str, faults: dict[int, str]) -> list[Any]:
    """The cells' values. A bad cell gives None, and its cause goes into `faults` under its index."""
    with suppress(ValueError):
        return _parse_clean(column, cells, decimal_mark)
    values = []
    for index, cell in enumerate(cells):
        try:
            values.append(_parse_cell(column, cell, decimal_mark))
        except ValueError as error:  # noqa: PERF203
            faults.setdefault(index, f"{column.name} {error}")
            values.append(None)
    return values


def _parse_cell(column: Column, cell: str, decimal_mark: str) -> object:
    if not column.required:
        text = cell.strip().lower()
        if not text or (column.kind == "number" and text in NOT_REPORTED):
            return column.default
    return _PARSERS[column.kind](cell, decimal_mark)


def _parse_clean(column: Column, cells: Sequence[str], decimal_mark: str) -> list[Any]:
    if column.kind in {"id", "text"} or not cells[0]:
        distinct = {cell: _parse_cell(column, cell, decimal_mark) for cell in set(cells)}
        return list(map(distinct.__getitem__, cells))
    if column.kind == "integer":
        return list(map(int, cells))
    if decimal_mark == ",":
        joined = "\n".join(cells)
        if "." in joined:
            raise ValueError
        cells = joined.replace(",", ".").split("\n")
    numbers = list(map(float, cells))
    if not math.isfinite(sum(numbers)):
        raise ValueError
    return _stamps(cells, numbers) if column.kind == "time" else numbers


def _stamps(cells: Sequence[str], seconds: Sequence[float]) -> list[int]:
    largest_s = max(map(abs, seconds))
    if largest_s < _FLOAT_HOLDS_NANOSECONDS_S:
        stamps: list[int] = np.rint(np.multiply(seconds, NS_PER_S)).astype(np.int64).tolist()
        return stamps
    parts = [cell.strip().partition(".") for cell in cells]
    if largest_s > MAX_TIME_S or any(len(fraction) > 9 for _, _, fraction in parts):
        raise ValueError
    return [int(whole + fraction.ljust(9, "0")) for whole, _, fraction in parts]
