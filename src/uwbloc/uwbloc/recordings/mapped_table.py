"""The rows of a table that is not laid out as ours, by one entry of the site file's `sources`."""

import re
from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from functools import cached_property
from itertools import islice, repeat
from operator import itemgetter
from typing import Any

from uwbloc.devices.reports import default_tag
from uwbloc.errors import InputError, Problems, did_you_mean
from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.kinds import TABLES
from uwbloc.recordings.guessing.ids import listed
from uwbloc.recordings.rules import RowRules, is_valid
from uwbloc.site.model import Site
from uwbloc.tables import Column, Row, radio_id
from uwbloc.tables.cells import MAX_TIME_S, parse_decimal
from uwbloc.tables.columns import NOT_REPORTED, parse_column
from uwbloc.tables.dates import Calendar, is_stamp
from uwbloc.tables.layout import Layout
from uwbloc.tables.names import factor_of, key_of, name_and_unit
from uwbloc.tables.reading import Check, Parsed, good_rows
from uwbloc.tables.times import TimeCheck

_VALID = Column("valid", "text", "")
_MILLIMETRE = 0.001
_THOUSANDS = re.compile(r"-?[1-9]\d?[.,]\d{3}")
_BATCH_LINES = 2048


class MappedTable:
    """A column that the source does not place is found by our name for it, and a unit in the header counts."""

    def __init__(self, layout: Layout, source: Mapping[str, Any], site: Site, problems: Problems) -> None:
        self._layout, self._source, self._problems = layout, source, problems
        self._columns = (*TABLES[source["kind"]].columns, _VALID)
        self._places = {each.name: found for each in self._columns if (found := self._find(each.name))}
        if source["kind"] == "positions" and "z" not in source.get("fields", {}) and self._is_empty("z"):
            del self._places["z"]
        is_flat = source["kind"] == "positions" and "z" not in {*self._places, *source}
        self._constants = self._find_constants(site, is_flat=is_flat)
        self._time_places = self._places.pop("time")
        lengths = {len(each) for each in (*self._places.values(), *self._constants.values())} - {1}
        if len(lengths) > 1 or 0 in lengths:
            raise self._error("its lists differ in length")
        self._count = max(lengths, default=1)  # of the rows that a line gives
        self._scales = {name: self._scale(name, places) for name, places in self._places.items()}
        self._tick_s = Decimal(str(self._scale("time", self._time_places[:1])))
        self._calendar = Calendar(lambda: (self._time_text(cells) for _, cells in layout.rows()))
        self._rules = RowRules(source, site, problems, is_flat=is_flat)

    def batches(self, check: Check | None) -> Iterator[list[Row]]:
        """As `read_batches` gives them. A time of no stated unit must look like seconds."""
        is_stated = "time" in self._source.get("scale", {}) or self._layout.units[self._time_places[0]]
        times = TimeCheck(self._columns[:-1]) if not (is_stated or self._is_dated) else None
        lines = self._layout.rows()
        parsed = (self._parse(batch, check) for batch in iter(lambda: list(islice(lines, _BATCH_LINES)), []))
        yield from good_rows(self._layout.path, parsed, self._problems, times)
        if self._calendar.remark:
            self._problems.notes.add(f"{self._layout.path.name}: {self._calendar.remark}")

    @property
    def states_metres(self) -> bool:
        """Whether the source or the header says that x is in metres."""
        places = self._places.get("x", ())
        is_stated = "x" in self._source.get("scale", {}) or any(self._layout.units[index] for index in places)
        return is_stated and self._scales.get("x") == 1

    @cached_property
    def _is_dated(self) -> bool:
        texts = [self._time_text(cells) for _, cells in islice(self._layout.rows(), 20)]
        return 2 * sum(map(is_stamp, texts)) > len(texts)

    @cached_property
    def _has_thousands(self) -> bool:
        """Whether millimetres are written as 6,880. As a fraction, that would make every length under 10 cm."""
        places = [index for name, each in self._places.items() if self._scales[name] == _MILLIMETRE for index in each]
        cells = (row[n].strip() for _, row in islice(self._layout.rows(), 200) for n in places if n < len(row))
        marked = [cell for cell in cells if re.search(r"\d[.,]\d", cell)]
        return bool(marked) and all(map(_THOUSANDS.fullmatch, marked))

    def _is_empty(self, column: str) -> bool:
        if not (places := self._places.get(column)):
            return False
        cells = ("".join(row[places[0] : places[0] + 1]) for _, row in self._layout.rows())
        return all(cell.strip().lower() in NOT_REPORTED for cell in cells)

    def _find(self, column: str) -> list[int]:
        names = self._layout.names
        if (given := self._source.get("fields", {}).get(column)) is None:
            own = [index for index, name in enumerate(names) if key_of(name_and_unit(name)[0]) == key_of(column)]
            if len(own) > 1 and column not in self._source:
                raise self._error(f"there are two columns '{column}'; give one by its number under 'fields'")
            return [] if column in self._source else own
        places = []
        for place in given if isinstance(given, list) else [given]:
            if (index := self._layout.find(place)) is None:
                choice = did_you_mean(place, names) if any(names) else f"give its number, from 1 to {len(names)}"
                raise self._error(f"fields.{column}: there is no column '{place}'; {choice}")
            places.append(index)
        return places

    def _find_constants(self, site: Site, *, is_flat: bool) -> dict[str, list[Any]]:
        constants: dict[str, list[Any]] = {}
        tags = [tag for body in site.bodies.values() for tag in body.tags]
        for column in (each for each in self._columns if each.name not in self._places):
            if (given := self._source.get(column.name)) is not None:
                values = given if isinstance(given, list) else [given]
                constants[column.name] = list(map(radio_id, values)) if column.kind == "id" else values
            elif column.name == "tag" and len(tags) < 2:
                constants["tag"] = [default_tag(site)]
            elif not column.required or (column.name == "z" and is_flat):
                constants[column.name] = [0.0 if column.required else column.default]
            else:
                found = listed(self._layout.names) if any(self._layout.names) else "no header"
                raise self._error(f"say under 'fields' where '{column.name}' is; the table has {found}")
        return constants

    def _scale(self, column: str, places: Sequence[int]) -> float:
        if column in self._source.get("scale", {}):
            return float(self._source["scale"][column])
        if column in {"valid", "tag", "body", "ticks"} or "anchor" in column or (column == "time" and self._is_dated):
            return 1.0
        factors = {factor_of(column, self._layout.units[index]) for index in places}
        if len(factors) > 1 or not (factor := factors.pop()):
            raise self._error(f"the unit of '{column}' is not known, or not the same in all its columns; give a scale")
        return factor

    def _parse(self, lines: list[tuple[int, list[str]]], check: Check | None) -> Parsed:
        faults: list[tuple[int, str]] = []
        stamped = list(self._stamped(lines, faults))
        rows = []
        for item in range(self._count):
            present = [each for each in stamped if self._has(item, each[2])]
            bad: dict[int, str] = {}
            values = (self._values(column, item, [each[2] for each in present], bad) for column in self._columns[1:])
            for index, row in enumerate(zip(map(itemgetter(1), present), *values, strict=False)):
                result = bad.get(index) or self._rules(row)
                if isinstance(result, tuple):
                    if not (cause := check(result) if check else None):
                        rows.append(result)
                        continue
                    result = cause
                if result:
                    faults.append((present[index][0], result))
        return rows, faults

    def _stamped(
        self, lines: list[tuple[int, list[str]]], faults: list[tuple[int, str]]
    ) -> Iterator[tuple[int, int, list[str]]]:
        """The number, the stamp and the cells of each line that fits the header and has a time."""
        width = len(self._layout.names)
        needed = 1 + max(index for places in (self._time_places, *self._places.values()) for index in places)
        for number, cells in lines:
            if "".join(cells[width:]).strip():
                faults.append((number, "row has more cells than the header"))
            elif len(cells) < needed and not self._is_shorter_array(len(cells)):
                faults.append((number, "row has fewer cells than the header"))
            else:
                try:
                    yield number, self._stamp_ns(cells), cells + [""] * (width - len(cells))
                except ValueError as error:
                    faults.append((number, f"time {error}"))

    def _is_shorter_array(self, count: int) -> bool:
        """Whether a short row ends where an anchor's cells do, in a table whose last columns repeat for each."""
        anchors = self._places.get("anchor", [])
        lists = (self._time_places[-1:], *self._places.values())
        if len(anchors) < 2 or (stride := anchors[1] - anchors[0]) < 2:
            return False
        width = len(self._layout.names)
        is_last = all(each[-1] >= width - stride if len(each) > 1 else each[0] < count for each in lists)
        return is_last and (width - count) % stride == 0

    def _has(self, item: int, cells: Sequence[str]) -> bool:
        """In a row with a cell for each anchor, an empty one is no fault."""
        places = self._places.get("range") or self._places.get("x", [])
        return len(places) < 2 or cells[places[item]].strip().lower() not in NOT_REPORTED

    def _values(self, column: Column, item: int, lines: list[list[str]], bad: dict[int, str]) -> Iterable[Any]:
        if constants := self._constants.get(column.name):
            return repeat(constants[item % len(constants)] if column is not _VALID else True)
        places = self._places[column.name]
        cells = list(map(itemgetter(places[item % len(places)]), lines))
        if column is _VALID or not cells:
            return map(is_valid, cells)
        if (scale := self._scales[column.name]) == _MILLIMETRE and self._has_thousands:
            cells = [re.sub("[.,]", "", cell) if _THOUSANDS.fullmatch(cell.strip()) else cell for cell in cells]
        values = parse_column(column, cells, self._layout.decimal_mark, bad)
        if scale == 1 or column.kind != "number":
            return values
        scaled = [each if each in {None, column.default} else float(f"{each * scale:.15g}") for each in values]
        bad |= {
            n: f"{column.name} is NaN or infinite" for n, v in enumerate(scaled) if v != values[n] and abs(v) > 1e300
        }
        return scaled

    def _time_text(self, cells: Sequence[str]) -> str:
        return " ".join(cells[index] for index in self._time_places if index < len(cells))

    def _stamp_ns(self, cells: Sequence[str]) -> int:
        if self._is_dated:
            return self._calendar.stamp_ns(self._time_text(cells))
        whole, *fine = (parse_decimal(cells[index], self._layout.decimal_mark) for index in self._time_places)
        stamp_ns = whole * self._tick_s * NS_PER_S + sum(fine)
        if abs(stamp_ns) > MAX_TIME_S * NS_PER_S:
            raise ValueError("is too large: does its source need a scale, such as 0.001 for milliseconds?")
        return round(stamp_ns)

    def _error(self, cause: str) -> InputError:
        return InputError(f"{self._layout.path}: the site file's source for it: {cause}")
