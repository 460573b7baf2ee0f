"""Turning `KEY=VALUE` into an estimator's typed settings."""

import dataclasses
import math
import types
import typing
from collections.abc import Iterable, Mapping
from typing import Any, Literal, TypeVar

from uwbloc.errors import InputError, did_you_mean

_Settings = TypeVar("_Settings")
_BOOLEANS = {"true": True, "yes": True, "on": True, "1": True, "false": False, "no": False, "off": False, "0": False}


def setting(default: Any, description: str, *, least: float = 0.0, most: float = 1e6) -> Any:
    """A field of a `Settings` dataclass: a bool, an int, a float, a str or a Literal, any of them optional."""
    return dataclasses.field(default=default, metadata={"description": description, "least": least, "most": most})


def split_assignments(assignments: Iterable[str]) -> dict[str, str]:
    """["a=1"] as {"a": "1"}."""
    values = {}
    for assignment in assignments:
        key, equals, value = assignment.partition("=")
        if not equals:
            raise InputError(f"setting '{assignment}': write it as KEY=VALUE")
        values[key.strip()] = value.strip()
    return values


def make_settings(kind: type[_Settings], values: Mapping[str, object]) -> _Settings:
    """Build the dataclass `kind` from values that may be text, and refuse unknown keys and values out of bounds."""
    fields = {field.name: field for field in dataclasses.fields(kind)}  # type: ignore[arg-type]
    hints = typing.get_type_hints(kind)
    parsed = {}
    for key, value in values.items():
        if key not in fields:
            raise InputError(f"unknown setting '{key}'; {did_you_mean(key, fields)}")
        try:
            parsed[key] = _parse(str(value), hints[key], fields[key].metadata)
        except ValueError as error:
            raise InputError(f"setting {key}={value}: {error}") from error
    return kind(**parsed)


def _parse(text: str, hint: object, bounds: Mapping[str, Any]) -> object:
    options = typing.get_args(hint)
    if types.NoneType in options:
        return None if text.lower() == "none" else _parse(text, options[0], bounds)
    if hint is bool or typing.get_origin(hint) is Literal:
        choices: Mapping[str, object] = _BOOLEANS if hint is bool else {str(option): option for option in options}
        if text.lower() not in choices:
            raise ValueError(did_you_mean(text, choices))
        return choices[text.lower()]
    if hint is str:
        return text
    try:
        number = float(text)
    except ValueError:
        number = math.nan
    if not bounds["least"] <= number <= bounds["most"] or (hint is int and not number.is_integer()):
        raise ValueError(f"expected a {'whole ' * (hint is int)}number from {bounds['least']:g} to {bounds['most']:g}")
    return int(number) if hint is int else number
