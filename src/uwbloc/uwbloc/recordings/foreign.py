"""Other people's messages as measurements, by one entry of the site file's `sources`."""

import math
import numbers
from collections.abc import Iterator, Mapping
from contextlib import suppress
from itertools import chain
from typing import Any

from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S, Recorded
from uwbloc.measurements.kinds import TABLES
from uwbloc.measurements.messages import checked_id, stamp_ns_of
from uwbloc.recordings.fields import NoSuchFieldError, field_names, follow, outer_array
from uwbloc.recordings.rules import RowRules, is_valid
from uwbloc.site.model import Site
from uwbloc.tables import Column, Row
from uwbloc.tables.cells import parse_name

_POSITIONS = ("pose.pose.position", "pose.position", "transform.translation", "point", "position")
_ORIENTATIONS = ("pose.pose.orientation", "pose.orientation", "transform.rotation", "orientation")
# Where the standard messages keep each column.
USUAL_PATHS = {
    **{name: [name] for name in ("range", "latitude", "longitude", "altitude")},
    **{axis: [f"{holder}.{axis}" for holder in _POSITIONS] + [axis] for axis in "xyz"},
    **{f"q{axis}": [f"{holder}.{axis}" for holder in _ORIENTATIONS] for axis in "xyzw"},
    **{f"a{axis}": [f"linear_acceleration.{axis}"] for axis in "xyz"},
    **{f"w{axis}": [f"angular_velocity.{axis}"] for axis in "xyz"},
    **{f"v{axis}": [f"twist.twist.linear.{axis}", f"twist.linear.{axis}"] for axis in "xyz"},
}
_VALID = Column("valid", default=1.0)


class ForeignTopic:
    """Converts the messages of one topic. `ids` are those that the topic's name holds."""

    def __init__(
        self, site: Site, source: Mapping[str, Any], topic: str, ids: Mapping[str, str], problems: Problems
    ) -> None:
        self._site, self._source, self._topic, self._problems = site, source, topic, problems
        self._table = TABLES[source["kind"]]
        self._columns = (*self._table.columns, _VALID)
        given = [column for column in self._columns if column.name in source]
        self._constants = {column.name: self._each_typed(column, source[column.name]) for column in given} | dict(ids)
        self._paths: dict[str, Any] = {}  # the steps of each column's path, or a tuple of such lists
        self._rules: RowRules | None = None

    def __call__(self, message: Any, received_ns: int) -> list[Recorded]:
        """A bad message is a `ValueError`. A mapping that does not fit the message's type is an `InputError`."""
        if self._rules is None:
            self._rules = self._prepare(message)
        values = {column.name: self._values(column, message, received_ns) for column in self._columns}
        if values.get("range") == []:  # nobody was heard
            return []
        if self._anchors_go_inside(values, message):
            outer = next(each for each in values.values() if _is_nested(each))
            values["anchor"] = [values["anchor"]] * len(outer)
        rows = []
        for row in map(self._rules, _rows(list(values.values()))):
            if isinstance(row, str):
                self._problems.add(row, self._topic)
            elif row:
                rows.append(row)
        return self._table.build(rows)

    def _prepare(self, message: Any) -> RowRules:
        paths: dict[str, Any] = {
            name: tuple(each.split(".") for each in path) if isinstance(path, list) else path.split(".")
            for name, path in self._source.get("fields", {}).items()
        }
        if "time" not in paths and self._source.get("stamp") != "received" and "header" in field_names(message):
            paths["time"] = ["header", "stamp"]
        is_flat = False
        for column in self._columns[1:]:
            if column.name in paths or column.name in self._constants:
                continue
            if path := usual_path(column.name, message):
                paths[column.name] = path.split(".")
            elif (self._table.name, column.name) == ("positions", "z"):
                is_flat = True
            elif column.required:
                found = ", ".join(field_names(message))
                raise self._error(f"say under 'fields' where '{column.name}' is; the message has {found}")
        self._paths = paths
        return RowRules(self._source, self._site, self._problems, is_flat=is_flat)

    def _anchors_go_inside(self, values: Mapping[str, Any], message: Any) -> bool:
        """Whether a plain list of anchors names the items of each inner array, as the tags do those of the outer."""
        nested = [name for name, value in values.items() if _is_nested(value)]
        if not nested or not isinstance(values.get("anchor"), list) or {"anchor", "tag"} & {*nested}:
            return False
        own, other = self._paths.get("anchor"), self._paths[nested[0]]
        if isinstance(other, tuple):  # the list in the mapping is the outer array
            return isinstance(own, list)
        return not isinstance(own, list) or outer_array(message, own) != outer_array(message, other)

    def _values(self, column: Column, message: Any, received_ns: int) -> Any:
        """A column's value, or a list of them, or a list of such lists."""
        if column.name not in self._paths:
            if column.kind == "time":
                return received_ns
            return self._constants.get(column.name, column.default)
        try:
            path = self._paths[column.name]
            found = [follow(message, each) for each in path] if isinstance(path, tuple) else follow(message, path)
            return self._each_typed(column, found)
        except NoSuchFieldError as error:
            raise self._error(f"fields.{column.name}: {error}") from error
        except TypeError as error:
            raise self._error(f"fields.{column.name}: the path must end at a number or a text") from error
        except (IndexError, OverflowError):
            raise ValueError(f"'{column.name}' is missing or infinite") from None

    def _each_typed(self, column: Column, value: Any) -> Any:
        if isinstance(value, list):
            return [self._each_typed(column, each) for each in value]
        return self._typed(column, value)

    def _typed(self, column: Column, value: Any) -> object:
        if column.kind in {"id", "text"}:
            text = value if isinstance(value, str) else str(int(value))
            return checked_id(text) if column.kind == "id" else parse_name(text)
        if column.kind == "integer":
            return int(value)
        if column is _VALID and isinstance(value, str):
            return is_valid(value)
        scale = self._source.get("scale", {}).get(column.name, 1.0)
        if column.kind == "time":
            return _stamp_ns(value, scale)
        number = _number(column, value) * scale
        return column.default if math.isnan(number) and not column.required else number

    def _error(self, cause: str) -> InputError:
        return InputError(f"the site file's source for {self._topic}: {cause}")


def _is_nested(value: object) -> bool:
    return isinstance(value, list) and bool(value) and isinstance(value[0], list)


def _rows(values: list[Any]) -> Iterator[Row]:
    """A row for each item of the innermost lists. What lies outside a list counts for all its items."""
    lengths = {len(value) for value in values if isinstance(value, list)}
    if len(lengths) > 1:
        raise ValueError("its arrays differ in length")
    count = max(lengths, default=1)
    rows = zip(*(value if isinstance(value, list) else [value] * count for value in values), strict=True)
    return chain.from_iterable(_rows(list(row)) for row in rows) if any(map(_is_nested, values)) else rows


def usual_path(column: str, message: Any) -> str | None:
    """Where a message has a column, if it is laid out like a standard one."""
    for path in USUAL_PATHS.get(column, ()):
        with suppress(NoSuchFieldError):
            follow(message, path.split("."))
            return path
    return None


def _number(column: Column, value: Any) -> float:
    try:
        return float(value)
    except ValueError:
        raise ValueError(f"'{column.name}' is not a number") from None


def _stamp_ns(value: Any, scale: float) -> int:
    if hasattr(value, "nanosec"):
        return stamp_ns_of(value)
    tick_ns = scale * NS_PER_S
    if isinstance(value, numbers.Integral) and math.isclose(tick_ns, round(tick_ns)):
        return int(value) * round(tick_ns)  # a float would lose the last digits
    return round(float(value) * tick_ns)
