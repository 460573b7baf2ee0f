"""A CSV file as a stream of typed rows."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain, repeat
from pathlib import Path
from typing import TypeAlias

from uwbloc.errors import InputError, Problems
from uwbloc.tables.columns import Column, Row, parse_column
from uwbloc.tables.header import Header, find_header, is_blank, split_line
from uwbloc.tables.text import read_lines
from uwbloc.tables.times import TimeCheck

Check: TypeAlias = Callable[[Row], str | None]
Parsed: TypeAlias = tuple[list[Row], Iterable[tuple[int, str]]]  # the good rows, and the bad ones' lines and causes


def read_rows(path: Path, columns: Sequence[Column], problems: Problems | None = None) -> Iterator[Row]:
    """The values of `columns`, row by row. A bad row is skipped and counted in `problems`, or else is an error."""
    return chain.from_iterable(read_batches(path, columns, problems))


def read_batches(
    path: Path,
    columns: Sequence[Column],
    problems: Problems | None = None,
    check: Check | None = None,
    *,
    ended_only: bool = False,
) -> Iterator[list[Row]]:
    """`read_rows` in lists. `check` gives the cause for which a well-formed row is bad, if there is one.

    A file that has rows but no good one is an error, and so is one whose times are plainly not seconds.
    `ended_only` is as in `read_lines`.
    """
    batches = read_lines(path, ended_only=ended_only)
    _, lines = next(batches, (1, []))
    header = find_header(path, lines, columns)
    times = TimeCheck(columns) if any(each.kind == "time" for each in columns) and not header.in_seconds else None
    below = chain([(header.line + 1, lines[header.line :])], batches)
    yield from good_rows(path, (_parse(*batch, header, columns, check) for batch in below), problems, times)


def good_rows(
    path: Path, parsed: Iterable[Parsed], problems: Problems | None, times: TimeCheck | None
) -> Iterator[list[Row]]:
    """Passes the good rows on, and counts or raises the faults of the others."""
    skipped, any_good = Problems(), False
    for rows, faults in parsed:
        for number, cause in sorted(faults):
            if problems is None:
                raise InputError(f"{path} line {number}: {cause}")
            problems.add(cause, f"{path.name} line {number}")
            if not any_good:
                skipped.add(cause, f"line {number}")
        if rows:
            any_good = True
            if times:
                times.add(rows)
            yield rows
    if skipped.total and not any_good:
        raise InputError(f"{path}: no row can be used: {skipped.lines()[0]}")
    if times:
        times.conclude(path, problems)


def _parse(first: int, lines: list[str], header: Header, columns: Sequence[Column], check: Check | None) -> Parsed:
    faults: dict[int, str] = {}
    numbers, cells = _split(first, lines, header, faults)
    if not numbers:
        return [], faults.items()
    bad: dict[int, str] = {}
    values = [
        parse_column(column, cells[header.indices[column.name] :: header.width], header.decimal_mark, bad)
        if column.name in header.indices
        else repeat(column.default)
        for column in columns
    ]
    rows = list(zip(*values, strict=False))
    if check:
        causes = [bad.get(index) or check(row) for index, row in enumerate(rows)] if bad else list(map(check, rows))
        bad = {index: cause for index, cause in enumerate(causes) if cause} if any(causes) else {}
    if bad:
        faults |= {numbers[index]: cause for index, cause in bad.items() if not is_blank(lines[numbers[index] - first])}
        rows = [row for index, row in enumerate(rows) if index not in bad]
    return rows, faults.items()


def _split(first: int, lines: list[str], header: Header, faults: dict[int, str]) -> tuple[Sequence[int], list[str]]:
    """The numbers of the lines that fit the header, and all their cells in one list."""
    separator, width = header.separator, header.width
    joined = separator.join(lines)
    if '"' not in joined and "#" not in joined and set(map(str.count, lines, repeat(separator))) == {width - 1}:
        return range(first, first + len(lines)), joined.split(separator)
    numbers, cells = [], []
    for number, line in enumerate(lines, first):
        row = split_line(line, separator)
        if line.startswith("# ") or (len(row) != width and is_blank(line)):
            continue
        if len(row) <= max(header.indices.values()):
            faults[number] = "row has fewer cells than the header"
        elif "".join(row[width:]).strip():
            faults[number] = "row has more cells than the header"
        else:
            numbers.append(number)
            cells += (row + [""] * width)[:width]
    return numbers, cells
