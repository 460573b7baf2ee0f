"""The layout of a table whose columns are not known beforehand, and that may have no header."""

import re
from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from itertools import islice
from pathlib import Path
from typing import NamedTuple

from uwbloc.errors import InputError
from uwbloc.tables.dates import is_stamp
from uwbloc.tables.header import MAX_TITLE_LINES, decimal_mark_of, is_blank, split_line
from uwbloc.tables.names import is_unit, name_and_unit
from uwbloc.tables.text import read_lines

_SEPARATORS = "\t;, "  # the earlier ones are seldom part of a cell
_NUMBER = re.compile(r"[-+\N{MINUS SIGN}]?(?:\d[\d.,]*(?<![,])|[.,]\d+)(?:[eE][-+]?\d+)?")
_JUDGED_LINES = MAX_TITLE_LINES + 100


class Layout(NamedTuple):
    """Its rows start after `line`. With no header, the names are empty."""

    path: Path
    line: int
    separator: str
    decimal_mark: str
    names: list[str]
    units: list[str]  # from the names, or from a row below them

    def rows(self) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each line that is neither blank nor a comment."""
        for number, line in self.lines():
            yield number, split_line(line, self.separator)

    def lines(self) -> Iterator[tuple[int, str]]:
        """`rows`, before they are split."""
        for first, lines in read_lines(self.path):
            for number, line in enumerate(lines, first):
                if number > self.line and not _is_filler(line):
                    yield number, line

    def place(self, index: int) -> str:
        """What a mapping calls a column: its name if that is its own, else its number, from 1."""
        name = self.names[index]
        is_usable = 0 < len(name) <= 100 and name.isprintable() and self.names.count(name) == 1
        return name if is_usable else str(index + 1)

    def find(self, place: str) -> int | None:
        """The inverse of `place`, in any letter case, and with or without the unit."""
        for names in (self.names, map(str.lower, self.names), (name_and_unit(n)[0].lower() for n in self.names)):
            wanted = place if names is self.names else place.lower()
            if len(found := [index for index, name in enumerate(names) if name == wanted]) == 1:
                return found[0]
        return int(place) - 1 if place.isdecimal() and 0 < int(place) <= len(self.names) else None


def first_lines(path: Path) -> list[str]:
    """Enough of a file to find its header in."""
    return list(islice((line for _, lines in read_lines(path) for line in lines), _JUDGED_LINES))


def is_value(cell: str) -> bool:
    """Whether a cell looks like a number or a time."""
    return bool(_NUMBER.fullmatch(cell.strip()[:60])) or is_stamp(cell)


def find_layout(path: Path, is_name: Callable[[str], bool]) -> Layout:
    """The header is the fullest line with a cell that `is_name`, or else a line of words just above the first row."""
    lines = first_lines(path)
    filled = [line for line in lines if not _is_filler(line)] or [line for line in lines if not is_blank(line)]
    if not filled:
        raise InputError(f"{path}: the file is empty")
    separator = _separator(filled[len(filled) // 2 :])
    rows = [[cell.strip() for cell in split_line(_uncommented(line), separator)] for line in lines]
    valued = [n for n, row in enumerate(rows) if not _is_filler(lines[n]) and any(map(is_value, row))]
    width = Counter(len(rows[n]) for n in valued).most_common(1)[0][0] if valued else 0
    header = _header(rows, valued, width, is_name)
    if header is None:
        start = next((n for n in valued if len(rows[n]) == width and all(map(is_value, _numeric(rows, valued, n)))), 0)
        names, units = [""] * width, [""] * width
    else:
        start, names = header + 1, rows[header]
        units = [name_and_unit(name)[1] for name in names]
        if start < len(rows) and _is_row_of_units(below := rows[start]):
            stated = (name_and_unit(f"x ({cell.strip('()[]')})")[1] for cell in below + [""] * len(names))
            start, units = start + 1, [unit or other for unit, other in zip(units, stated, strict=False)]
    return Layout(path, start, separator, decimal_mark_of(lines[start:], separator, range(len(names))), names, units)


def _separator(lines: Sequence[str]) -> str:
    def parts(line: str, separator: str) -> bool:
        cells = split_line(line, separator)
        return len(cells) > 1 and any(map(is_value, cells)) and not cells[0].rstrip().endswith((",", ";"))

    for separator in _SEPARATORS:
        if 2 * sum(parts(line, separator) for line in lines) >= len(lines):
            return separator
    return next((each for each in _SEPARATORS if each in lines[-1]), ",")


def _header(rows: list[list[str]], valued: list[int], width: int, is_name: Callable[[str], bool]) -> int | None:
    filled = {n: sum(map(bool, row)) for n, row in enumerate(rows[: MAX_TITLE_LINES + 1])}
    named = [n for n in filled if filled[n] > 1 and any(is_name(cell) for cell in rows[n] if not is_value(cell))]
    looks = Counter(tuple(map(is_value, rows[n])) for n in valued[len(valued) // 2 :])
    usual = max(looks, key=looks.__getitem__, default=())
    named = [n for n in named if tuple(map(is_value, rows[n])) != usual]  # a row's tag may well be called T
    if named := [n for n in named if not _is_row_of_units(rows[n]) and not any(map(is_stamp, rows[n]))]:
        return max(named, key=lambda n: (min(filled[n], width or filled[n]), -abs(len(rows[n]) - width)))
    first = next((n for n in valued if len(rows[n]) == width), len(rows))
    above = [n for n in filled if n < first and filled[n] > 1 and not _is_row_of_units(rows[n])]
    return above[-1] if above and (not width or width - 1 <= filled[above[-1]] <= width) else None


def _numeric(rows: list[list[str]], valued: list[int], number: int) -> list[str]:
    """A line's cells in the first column that is a number further down, to tell the first row from a title."""
    usual = rows[valued[len(valued) // 2]]
    return [cell for cell, other in zip(rows[number], usual, strict=False) if is_value(other)][:1]


def _is_row_of_units(cells: Sequence[str]) -> bool:
    stated = [cell for cell in cells if cell.strip("-")]
    return bool(stated) and all(map(is_unit, stated))


def _uncommented(line: str) -> str:
    return line[1:].lstrip(" ") if line.startswith(("# ", "% ")) else line


def _is_filler(line: str) -> bool:
    return line.startswith(("# ", "% ", "```")) or is_blank(line)
