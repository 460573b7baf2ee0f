"""One table of a recording: read as ours, by the site file's mapping, or by the one mapping that fits it."""

import re
from collections.abc import Iterable, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

from uwbloc.errors import InputError, Problems
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import TABLES
from uwbloc.recordings.guessing.ids import listed
from uwbloc.recordings.guessing.sample import named_fields, parse_name
from uwbloc.recordings.guessing.table import guess_table
from uwbloc.recordings.guessing.wording import site_lines, taken_note
from uwbloc.recordings.guessing.words import validity
from uwbloc.recordings.mapped_table import MappedTable
from uwbloc.recordings.sorting import SortedRows
from uwbloc.recordings.units import UnitCheck
from uwbloc.site.model import Site
from uwbloc.tables import Row, read_batches
from uwbloc.tables.header import Header, find_header, split_line
from uwbloc.tables.layout import Layout, find_layout, first_lines, is_value
from uwbloc.tables.names import is_time_name, key_of, name_and_unit
from uwbloc.tables.times import TimeUnitError

_SUFFIXES = {".csv", ".tsv"}
_BYTE = re.compile("[0-9a-fA-F]{2}")
_RADIO_KINDS = [kind for kind in TABLES.values() if kind.source == "tag" and kind.name != "fix_lags"]


def looks_like_table(path: Path) -> bool:
    """By its name, by a header with a time, or by rows of little but numbers."""
    if path.suffix.lower() in _SUFFIXES:
        return path.is_file()
    with suppress(InputError):
        if path.is_file():
            layout = find_layout(path, is_time_name)
            cells = [cell for line in first_lines(path)[layout.line :] for cell in split_line(line, layout.separator)]
            share = sum(map(is_value, cells)) / max(len(cells), 1)
            has_time = any(map(is_time_name, layout.names)) and (share > 0.25 or not cells)
            is_hex_dump = 2 * sum(bool(_BYTE.fullmatch(cell)) for cell in cells) > len(cells)
            return len(layout.names) > 2 and (has_time or (share > 0.6 and not is_hex_dump))
    return False


class TableFile:
    """With neither a kind nor a source, it is the table of any radio."""

    def __init__(self, path: Path, site: Site, kind: Kind | None, source: Mapping[str, Any] | None = None) -> None:
        self.path, self.kind = path, kind
        self.is_header_only = False  # known once it has been read
        self._site, self._source = site, source

    def read_into(self, rows: SortedRows, problems: Problems) -> None:
        """A table that cannot be read in just one way is an error, which shows how to name its columns and units."""
        if self._source:
            self._read_mapped(self._layout_for(self._source), self._source, rows, problems)
            return
        lines = first_lines(self.path)
        kind, header = self._own_header(lines)
        if kind and header and self._has_own_row(kind):
            self._read_own(kind, header, lines, rows, problems)
            return
        layout = find_layout(self.path, is_time_name)
        if any(layout.names) and next(layout.rows(), None) is None:
            self.is_header_only = True
            return
        guesses = guess_table(layout, self.kind or kind, self._site)
        sources = [guess.source for guess in guesses]
        if not (doubts := [doubt for guess in guesses for doubt in guess.doubts]):
            for source in sources:
                self._read_mapped(layout, source, rows, problems)
            problems.notes.add(taken_note(self.path.name, sources, (text for each in guesses for text in each.remarks)))
        elif kind and header and not any(guess.columns for guess in guesses):
            self._read_own(kind, header, lines, rows, problems)  # which says what is wrong with its rows
        else:
            raise InputError(self._refusal(layout, dict.fromkeys(doubts), sources))

    def _own_header(self, lines: list[str]) -> tuple[Kind | None, Header | None]:
        for kind in [self.kind] if self.kind else _RADIO_KINDS:
            with suppress(InputError):
                return kind, find_header(self.path, lines, kind.columns)
        return None, None

    def _has_own_row(self, kind: Kind) -> bool:
        """Our header may stand above dates, say."""
        with suppress(InputError):
            return next(read_batches(self.path, kind.columns, Problems()), None) is not None
        return False

    def _read_own(self, kind: Kind, header: Header, lines: list[str], rows: SortedRows, problems: Problems) -> None:
        source: dict[str, Any] = {"file": self.path.name, "kind": kind.name}
        if kind.source == "tag" and (valid := _validity(header, lines)):
            stated = {header.indices[name]: unit for name, unit in header.units.items()}
            units_by_index = [stated.get(index, "") for index in range(header.width)]
            layout = Layout(self.path, header.line, header.separator, header.decimal_mark, header.names, units_by_index)
            self._read_mapped(layout, source | {"fields": {"valid": valid}}, rows, problems)
            return
        units = UnitCheck(kind, self._site, in_metres="x" in header.units)
        self._keep(read_batches(self.path, kind.columns, problems, units.check), source, units, rows)

    def _read_mapped(self, layout: Layout, source: Mapping[str, Any], rows: SortedRows, problems: Problems) -> None:
        if any(layout.names) and next(layout.rows(), None) is None:
            self.is_header_only = True
            return
        table = MappedTable(layout, source, self._site, problems)
        units = UnitCheck(TABLES[source["kind"]], self._site, in_metres=table.states_metres)
        self._keep(table.batches(units.check), source, units, rows)

    def _keep(
        self, batches: Iterable[list[Row]], source: Mapping[str, Any], units: UnitCheck, rows: SortedRows
    ) -> None:
        def advice(scales: Mapping[str, float], example: str) -> str:
            mended = {**source, "scale": {**source.get("scale", {}), **scales}}
            return f"Name the unit in the header, as in '{example}', or in the site file:\n\n{site_lines([mended])}"

        try:
            for batch in batches:
                rows.add(TABLES[source["kind"]], batch)
        except TimeUnitError as error:
            unit = {1e-3: "ms", 1e-6: "us", 1e-9: "ns"}.get(error.unit_s, "days")
            raise InputError(f"{error}.\n{advice({'time': error.unit_s}, f'time ({unit})')}") from error
        except InputError as error:
            if not units.fault():
                raise
            cause = str(error)  # no row was of use, for which the unit is the cause
        else:
            cause = str(self.path)
        if fault := units.fault():
            example = ",".join(f"{name} ({'mm' if by == 0.001 else 'cm'})" for name, by in units.likely_scales.items())
            raise InputError(f"{cause}: {fault}.\n{advice(units.likely_scales, example)}")

    def _layout_for(self, source: Mapping[str, Any]) -> Layout:
        places = [each for given in source.get("fields", {}).values() for each in _as_list(given)]
        layout = find_layout(self.path, is_time_name)
        if all(layout.find(place) is not None for place in places):
            return layout
        keys = {key_of(name_and_unit(place)[0]) for place in places if not place.isdecimal()} - {""}
        return find_layout(self.path, lambda cell: is_time_name(cell) or key_of(name_and_unit(cell)[0]) in keys)

    def _refusal(self, layout: Layout, doubts: Iterable[str], sources: list[dict[str, Any]]) -> str:
        columns = ",".join(column.name for column in TABLES[sources[0]["kind"]].columns if column.required)
        found = f"Its columns are {listed(layout.names)}. " if any(layout.names) else ""
        return (
            f"{self.path}: cannot tell how to read this table: {'; '.join(doubts)}.\n"
            f"{found}Give it a header such as {columns}, with any unit that is not SI in brackets, as in 'time (ms)'.\n"
            "Or check this guess, and put it into the site file. It gives a column by its name or by its number "
            "from 1, and `scale` turns a value into metres or seconds:\n\n" + site_lines(sources)
        )


def _validity(header: Header, lines: list[str]) -> str | None:
    """The column, beside our own, that marks the bad rows."""
    records = [[cell.strip() for cell in split_line(line, header.separator)] for line in lines[header.line :]]
    fields = [
        each for each in named_fields(list(map(parse_name, header.names)), header.names, records) if not each.depth
    ]
    found = validity(fields, max(fields, key=lambda each: len(each.values))) if fields else None
    return found.name if found else None


def _as_list(given: str | list[str]) -> list[str]:
    return given if isinstance(given, list) else [given]
