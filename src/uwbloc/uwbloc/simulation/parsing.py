"""Building the dataclasses of a scenario from a file's plain values, with their type hints as the schema."""

import dataclasses
import math
import re
import types
import typing
from collections.abc import Mapping
from typing import Annotated, Any, Literal

from uwbloc.errors import InputError, did_you_mean
from uwbloc.site.consistency import polygon_fault

_UNIT = re.compile(r"_(m|s|hz|mps|mps2|deg|degps|radps)$")
_BOOLEANS = {"true": True, "false": False}
_LARGEST = 1e6
_MAX_ITEMS = 10_000


def key_of(field: dataclasses.Field[Any]) -> str:
    """A field's name in the file."""
    return _UNIT.sub("", field.name)


def build(hint: Any, value: object, place: str) -> Any:
    """`value` as the type `hint`. An error names `place`, the keys that lead to the value."""
    origin, arguments = typing.get_origin(hint), typing.get_args(hint)
    if origin in {types.UnionType, typing.Union}:
        return None if value is None else build(arguments[0], value, place)
    if origin is Annotated:
        check = {"ascending": _span, "polygon": _polygon}.get(arguments[1])
        return check(arguments[0], value, place) if check else _number(value, place, *arguments)
    if origin is Literal:
        return _choice(value, place, {option: option for option in arguments})
    if origin is tuple:
        return _tuple(arguments, value, place)
    if origin is Mapping:
        return {key: build(arguments[1], each, f"{place}.{key}") for key, each in mapping(value, place).items()}
    if hint is bool:
        return _choice(value, place, _BOOLEANS)
    if hint is str:
        return _name(value, place)
    if hint is float:
        return _number(value, place, float, -_LARGEST, _LARGEST)
    return value if isinstance(value, hint) else _record(hint, mapping(value, place), place)


def mapping(value: object, place: str) -> dict[str, Any]:
    """`value`, which must be a mapping or left empty, with its keys as text."""
    if value is not None and not isinstance(value, Mapping):
        raise InputError(f"{place}: expected keys with values, not {_shown(value)}")
    return {str(key): each for key, each in (value or {}).items()}


def _record(kind: Any, values: Mapping[str, object], place: str) -> object:
    hints = typing.get_type_hints(kind, include_extras=True)
    fields = {key_of(field): field for field in dataclasses.fields(kind)}
    prefix = f"{place}." if place else ""
    for key in values:
        if key not in fields:
            raise InputError(f"{prefix}{key}: unknown key; {did_you_mean(key, fields)}")
    for key, field in fields.items():
        if key not in values and field.default is dataclasses.MISSING is field.default_factory:
            raise InputError(f"{prefix}{key}: missing")
    names = {key: fields[key].name for key in values}
    return kind(**{name: build(hints[name], values[key], prefix + key) for key, name in names.items()})


def _tuple(hints: tuple[Any, ...], value: object, place: str) -> tuple[Any, ...]:
    any_length = hints[-1] is Ellipsis
    if not isinstance(value, list | tuple) or len(value) > _MAX_ITEMS or not (any_length or len(value) == len(hints)):
        length = f"at most {_MAX_ITEMS}" if any_length else len(hints)
        raise InputError(f"{place}: expected a list of {length} values, not {_shown(value)}")
    return tuple(build(hints[0 if any_length else i], each, f"{place}[{i}]") for i, each in enumerate(value))


def _span(hint: Any, value: object, place: str) -> tuple[float, float]:
    low, high = build(hint, value, place)
    if low > high:
        raise InputError(f"{place}: give the smaller number first")
    return low, high


def _polygon(hint: Any, value: object, place: str) -> Any:
    corners = build(hint, value, place)
    if fault := polygon_fault(corners):
        raise InputError(f"{place}: {fault}")
    return corners


def _name(value: object, place: str) -> str:
    if not isinstance(value, str | float | int):
        raise InputError(f"{place}: expected a name, not {_shown(value)}")
    return str(value)


def _number(value: object, place: str, kind: type, least: float, most: float) -> object:
    try:
        number = float(_shown(value).strip("'"))
    except ValueError:
        number = math.nan
    if not least <= number <= most or (kind is int and not number.is_integer()):
        whole = "whole " * (kind is int)
        raise InputError(f"{place}: expected a {whole}number from {least:g} to {most:g}, not {_shown(value)}")
    return kind(number)


def _choice(value: object, place: str, choices: Mapping[str, object]) -> object:
    text = _shown(value).strip("'").lower()
    if text not in choices:
        raise InputError(f"{place}: {_shown(value)} is not allowed; {did_you_mean(text, choices)}")
    return choices[text]


def _shown(value: object) -> str:
    if isinstance(value, Mapping | list | tuple):
        return "keys with values" if isinstance(value, Mapping) else f"a list of {len(value)}"
    return "nothing" if value is None else f"'{str(value)[:40]}'"
