"""Finding a CSV file's header below any title, and with it the separator and the decimal mark."""

import csv
import re
import unicodedata
from collections.abc import Collection, Mapping, Sequence
from pathlib import Path
from typing import NamedTuple

from uwbloc.errors import InputError, did_you_mean
from uwbloc.tables.columns import Column

MAX_TITLE_LINES = 100

_SEPARATORS = ",;\t"
_UNIT = re.compile(r"(.*?)\s*[(\[]([^(\[]*)[)\]]")
_SECONDS = {"s", "sec", "seconds"}
_OUR_UNITS = {"", "-", *_SECONDS, "m", "metres", "meters", "m/s", "m/s2", "m/s^2", "rad/s", "dbm", "%"}
_OTHER_UNITS = {"ms", "us", "μs", "ns", "mm", "cm", "dm", "km", "in", "ft", "g", "mg", "deg/s", "°/s", "dps", "km/h"}
_NUMERIC = {"number", "time"}
_FRACTION = re.compile(r"\d([.,])\d+(?:[eE][-+]?\d+)?\s*$")


class Header(NamedTuple):
    """How a file is laid out. Its rows start after `line`. `indices` places each wanted column that it has."""

    line: int
    separator: str
    decimal_mark: str
    width: int
    indices: dict[str, int]
    units: dict[str, str]  # of the columns that state one
    names: list[str]

    @property
    def in_seconds(self) -> bool:
        return not _SECONDS.isdisjoint(self.units.values())


def split_line(line: str, separator: str) -> list[str]:
    """One line's cells. A quote never runs on into the next line, so a stray one spoils a single row."""
    if separator == " ":  # any run of spaces
        line = " ".join(line.split())
    if '"' not in line:
        return line.split(separator)
    return next(csv.reader([line.replace("\0", "")], delimiter=separator, skipinitialspace=True))


def is_blank(line: str) -> bool:
    """Whether a line holds nothing but separators and rules."""
    return not line.strip(',;"`-\t \0\x1a\N{NO-BREAK SPACE}')


def find_header(path: Path, lines: Sequence[str], columns: Sequence[Column]) -> Header:
    """The first line that names all the required columns, in any case and order."""
    required = {_key(column.name): column.name for column in columns if column.required}
    candidates = [
        (number, separator, split_line(line, separator))
        for number, line in enumerate(lines[: MAX_TITLE_LINES + 1], 1)
        for separator in _SEPARATORS
        if line.strip()
    ]
    expected = ",".join(required.values())
    if not candidates:
        raise InputError(f"{path}: the file is empty; it should start with the header {expected}")
    number, separator, cells = max(candidates, key=lambda each: len(required.keys() & map(_key, each[2])))
    keys = [_key(cell) for cell in cells]
    missing = [name for key, name in required.items() if key not in keys]
    if len(missing) == len(required):
        raise InputError(f"{path}: found no header; the first line should name the columns {expected}")
    place = f"{path} line {number}"
    if missing:
        raise InputError(f"{place}: no column '{missing[0]}'{_suggestion(missing[0], cells, columns)}; need {expected}")
    indices = {column.name: keys.index(_key(column.name)) for column in columns if _key(column.name) in keys}
    for name, index in indices.items():
        if keys.count(keys[index]) > 1:
            raise InputError(f"{place}: there are two columns '{name}'")
    named = {name: _name_and_unit(cells[index])[1] for name, index in indices.items()}
    _require_si(place, named)
    numeric = {each.name: indices[each.name] for each in columns if each.name in indices and each.kind in _NUMERIC}
    if units := _row_of_units(split_line("".join(lines[number : number + 1]), separator), numeric):
        number += 1
        _require_si(f"{path} line {number}", units)
    decimal_mark = decimal_mark_of(lines[number:], separator, numeric.values())
    stated = {name: unit for name, unit in (*named.items(), *units.items()) if unit.strip("-")}
    return Header(number, separator, decimal_mark, len(cells), indices, stated, [cell.strip() for cell in cells])


def _row_of_units(cells: Sequence[str], indices: Mapping[str, int]) -> dict[str, str]:
    """Each column's unit, if the row gives units, as loggers do below the header, and no number."""
    texts = {name: unicodedata.normalize("NFKC", cells[i][:40]) for name, i in indices.items() if i < len(cells)}
    units = {name: text.strip().strip("()[]").lower() for name, text in texts.items()}
    is_units = any(unit.strip("-") for unit in units.values()) and set(units.values()) <= _OUR_UNITS | _OTHER_UNITS
    return units if is_units else {}


def _require_si(place: str, units: Mapping[str, str]) -> None:
    for name, unit in units.items():
        if unit not in _OUR_UNITS:
            raise InputError(f"{place}: column '{name}' is in {unit[:20]}; convert it to SI units (m, s, rad)")


def _name_and_unit(cell: str) -> tuple[str, str]:
    text = unicodedata.normalize("NFKC", cell[:200]).strip().lower()
    match = _UNIT.fullmatch(text)
    return (match[1], match[2].strip()) if match else (text, "")


def _key(cell: str) -> str:
    return re.sub(r"[\s_#%\ufeff-]", "", _name_and_unit(cell)[0])


def _suggestion(name: str, cells: Sequence[str], columns: Sequence[Column]) -> str:
    known = {_key(column.name) for column in columns}
    others = [cell.strip()[:40].lower() for cell in cells[:100] if _key(cell) not in known]
    alike = [other for other in others if did_you_mean(other, [name]).startswith("did")]
    return f" (is it '{alike[0]}'?)" if alike else ""


def decimal_mark_of(lines: Sequence[str], separator: str, indices: Collection[int]) -> str:
    """The mark that most of the fractions in these columns have."""
    rows = [split_line(line, separator) for line in lines[:200]]
    marks = [match[1] for row in rows for i in indices if i < len(row) and (match := _FRACTION.search(row[i][-40:]))]
    if not marks:
        return "," if separator == ";" else "."
    return "," if marks.count(",") > marks.count(".") else "."
