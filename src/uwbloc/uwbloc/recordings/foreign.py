"""Other people's messages as measurements, by one entry of the site file's `sources`."""

import math
import numbers
from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, Recorded
from uwbloc.measurements.kinds import TABLES
from uwbloc.measurements.messages import checked_id, stamp_ns_of
from uwbloc.recordings.fields import NoSuchFieldError, field_names, follow
from uwbloc.tables import Column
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

    def __init__(self, source: Mapping[str, Any], topic: str, ids: Mapping[str, str]) -> None:
        self._source = source
        self._topic = topic
        self._table = TABLES[source["kind"]]
        self._columns = (*self._table.columns, _VALID)
        given = [column for column in self._columns if column.name in source]
        self._constants = {column.name: self._each_typed(column, source[column.name]) for column in given} | dict(ids)
        self._paths: dict[str, list[str]] | None = None

    def __call__(self, message: Any, received_ns: int) -> list[Recorded]:
        """A bad message is a `ValueError`. A mapping that does not fit the message's type is an `InputError`."""
        if self._paths is None:
            self._paths = self._find_paths(message)
        values = [self._values(column, message, received_ns) for column in self._columns]
        lengths = {len(value) for value in values if isinstance(value, list)}
        if len(lengths) > 1:
            raise ValueError("its arrays differ in length")
        count = max(lengths, default=1)
        rows = zip(*(value if isinstance(value, list) else [value] * count for value in values), strict=True)
        return self._table.build([row[:-1] for row in rows if row[-1]])

    def _find_paths(self, message: Any) -> dict[str, list[str]]:
        paths = {name: path.split(".") for name, path in self._source.get("fields", {}).items()}
        if "time" not in paths and self._source.get("stamp") != "received" and "header" in field_names(message):
            paths["time"] = ["header", "stamp"]
        for column in self._columns[1:]:
            if column.name in paths or column.name in self._constants:
                continue
            if path := usual_path(column.name, message):
                paths[column.name] = path.split(".")
            elif column.required:
                found = ", ".join(field_names(message))
                raise self._error(f"say under 'fields' where '{column.name}' is; the message has {found}")
        return paths

    def _values(self, column: Column, message: Any, received_ns: int) -> Any:
        """A column's value, or a list of them."""
        assert self._paths is not None
        if column.name not in self._paths:
            if column.kind == "time":
                return received_ns
            return self._constants.get(column.name, column.default)
        try:
            return self._each_typed(column, follow(message, self._paths[column.name]))
        except NoSuchFieldError as error:
            raise self._error(f"fields.{column.name}: {error}") from error
        except TypeError as error:
            raise self._error(f"fields.{column.name}: the path must end at a number or a text") from error
        except (IndexError, OverflowError):
            raise ValueError(f"'{column.name}' is missing or infinite") from None

    def _each_typed(self, column: Column, value: Any) -> Any:
        return [self._typed(column, each) for each in value] if isinstance(value, list) else self._typed(column, value)

    def _typed(self, column: Column, value: Any) -> object:
        if column.kind in {"id", "text"}:
            text = value if isinstance(value, str) else str(int(value))
            return checked_id(text) if column.kind == "id" else parse_name(text)
        if column.kind == "integer":
            return int(value)
        scale = self._source.get("scale", {}).get(column.name, 1.0)
        if column.kind == "time":
            return _stamp_ns(value, scale)
        number = _number(column, value) * scale
        return column.default if math.isnan(number) and not column.required else number

    def _error(self, cause: str) -> InputError:
        return InputError(f"the site file's source for {self._topic}: {cause}")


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
