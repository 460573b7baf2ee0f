"""Some rows of a table, or some messages of a topic, as fields with values."""

import math
import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

from uwbloc.tables.cells import parse_decimal, parse_id_cell
from uwbloc.tables.names import factor_of, key_of, name_and_unit

Index: TypeAlias = tuple[str, ...]  # a value's label in each array, or among the columns d1, d2 and d3
Item: TypeAlias = tuple[int, Index]  # a record's number, and an index in it

_FIRST_RECORDS, _RUN = 128, 32
_LABEL = re.compile(
    r"0[xX][\da-fA-F]+|(?<![^\W_])(?=\d*[A-F])(?=[A-F]*\d)[\dA-F]{4}(?![^\W_])|(?![23][dD](?![a-z]))\d+"
)


def is_sampled(number: int) -> bool:
    """The first records, and then a run of them each time that their number has doubled."""
    return number < _FIRST_RECORDS or number - (1 << number.bit_length() - 1) < _RUN


@dataclass(eq=False)
class Field:
    """A column, a family of numbered columns, a path in a message, or an id in a topic's name."""

    steps: tuple[str, ...]  # the keys of its name's parts, without their labels and unit
    unit: str = ""
    place: str | dict[Index, str] = ""  # what a mapping calls it, or each member of its family
    values: dict[Item, Any] = field(default_factory=dict)
    decimal_mark: str = "."
    in_topic: bool = False

    @cached_property
    def depth(self) -> int:
        return len(next(iter(self.values))[1]) if self.values else 0

    @cached_property
    def numbers(self) -> dict[Item, float]:
        """Those of its values that are finite numbers."""
        numbers = {item: self._number(value) for item, value in self.values.items()}
        return {item: number for item, number in numbers.items() if abs(number) < 1e30}

    @cached_property
    def ids(self) -> dict[Item, str]:
        """Those of its values that may be ids."""
        distinct = {value: _id(value) for value in set(self.values.values())}
        return {item: distinct[value] for item, value in self.values.items() if distinct.get(value)}

    @property
    def name(self) -> str:
        """For a message to the user."""
        if self.in_topic:
            return f"id {int(str(self.place)) + 1} of the topic's name"
        return self.place if isinstance(self.place, str) else next(iter(self.place.values()))

    def goes_with(self, other: "Field") -> bool:
        """Whether it has a value for each of another's: outside that one's array, or in one that is as long."""
        if self.depth > other.depth or (self.depth and type(self.place) is not type(other.place)):
            return False
        needed = {(record, index[: self.depth]) for record, index in other.values}
        if 0 < self.depth < other.depth and self.steps[0] != other.steps[0]:
            return False
        slack = 0.1 * len(needed) if isinstance(self.place, str) and self.depth else math.inf  # cells may be empty
        return 2 * len(needed & self.values.keys()) > len(needed) and (
            self.depth < other.depth or len(self.values.keys() - needed) <= slack
        )

    def ids_at(self, items: Iterable[Item]) -> list[str]:
        """Its id for each of another field's items, or an empty text."""
        return [self.ids.get((record, index[: self.depth]), "") for record, index in items]

    def place_beside(self, other: "Field") -> str | list[str]:
        """Its entry in a mapping's `fields`, where each value of the other field gives a row."""
        if isinstance(self.place, str):
            return self.place
        return [self.place.get(index[: self.depth], self.name) for index in other.place]  # type: ignore[arg-type]

    def at(self, label: str) -> "Field":
        """One item of its innermost array."""
        values = {(record, index[:-1]): v for (record, index), v in self.values.items() if index[-1] == label}
        if isinstance(self.place, str):
            return replace(self, place=f"{self.place}.{label}", values=values)
        places = {index[:-1]: name for index, name in self.place.items() if index[-1] == label}
        return replace(self, place=places.get((), places), values=values)

    def _number(self, value: Any) -> float:
        try:
            return float(parse_decimal(value, self.decimal_mark) if isinstance(value, str) else value)
        except ValueError:
            return math.nan


@dataclass
class Guess:
    """`columns` holds the fields that the source is made of."""

    source: dict[str, Any]
    columns: dict[str, Field] = field(default_factory=dict)
    doubts: list[str] = field(default_factory=list)
    remarks: list[str] = field(default_factory=list)  # on what was taken, where the source does not say it plainly

    def take(self, column: str, found: Field, beside: Field | None = None, scale: float = 1.0) -> None:
        """Let a field be a column."""
        self.columns[column] = found
        if not found.in_topic:
            self.source.setdefault("fields", {})[column] = found.place_beside(beside or found)
        if scale != 1 or (column != "valid" and factor_of(column, found.unit) not in {None, 1}):
            self.source.setdefault("scale", {})[column] = scale


class Name(NamedTuple):
    """`field.nodes2.dis (mm)` has the steps `nodes` and `dis`, the label `2`, and a unit."""

    steps: tuple[str, ...]
    labels: Index
    unit: str


def parse_name(text: str, anchors: Collection[str] = ()) -> Name:
    """A name's labels are the ids of these anchors that it holds, or else its numbers."""
    name, unit = (text, "") if _id(text) in anchors else name_and_unit(text)
    name = name.removeprefix("field.")
    if _id(name) in anchors:
        return Name(("",), (_id(name),), unit)
    by_key = {anchor.lower(): anchor for anchor in anchors if not anchor.isdecimal()}
    words = re.split(r"([\W_]+)", name)
    if len(named := [n for n, word in enumerate(words) if word.lower() in by_key]) == 1 and name.lower() not in "txyz":
        labels: Index = (by_key[words.pop(named[0]).lower()],)
        name = "".join(words)
    else:
        labels, name = tuple(_LABEL.findall(name)), _LABEL.sub("", name)
    return Name(tuple(filter(None, map(key_of, re.split(r"[./]", name)))) or ("",), labels, unit)


def named_fields(
    names: Sequence[Name], places: Sequence[str], records: Sequence[Sequence[Any]], decimal_mark: str = "."
) -> list[Field]:
    """The fields of a table. Columns that differ only by their labels are one, and so are those of the same name."""
    families: dict[tuple[Any, ...], list[int]] = {}
    for column, name in enumerate(names):
        families.setdefault((name.steps, name.unit, len(name.labels)), []).append(column)
    fields = []
    for (steps, unit, _), columns in families.items():
        labels = [names[column].labels for column in columns]
        if len(set(labels)) < len(labels):
            labels = [(f"#{number}",) for number in range(len(columns))]
        members = dict(zip(labels, columns, strict=True))
        values = {
            (number, index): record[column]
            for number, record in enumerate(records)
            for index, column in members.items()
            if column < len(record) and record[column] != ""
        }
        place = {index: places[column] for index, column in members.items()}
        if values:
            fields.append(Field(steps, unit, place.get((), place), values, decimal_mark))
    return fields


def _id(value: Any) -> str:
    try:
        if isinstance(value, str):
            return parse_id_cell(value)
        return "" if isinstance(value, bool) or value != int(value) else parse_id_cell(str(int(value)))
    except (ValueError, OverflowError):
        return ""
