"""Finding values in a message of any type, rclpy's or rosbags', by a path such as `ranges.distance`."""

from collections.abc import Iterator, Sequence
from dataclasses import MISSING
from typing import Any, TypeAlias

from uwbloc.errors import did_you_mean

Leaf: TypeAlias = tuple[tuple[str, ...], tuple[int, ...], Any]  # its path, its place in each array, and its value

_MAX_DEPTH, _MAX_NESTING, _MAX_ITEMS = 6, 2, 64


class NoSuchFieldError(LookupError):
    """A path names a field that the message's type does not have."""


def field_names(message: object) -> list[str]:
    """The fields of a message; none for a number or a text."""
    if describe := getattr(message, "get_fields_and_field_types", None):
        return list(describe())
    fields = getattr(message, "__dataclass_fields__", {})
    return [name for name, field in fields.items() if field.default is MISSING]  # a constant has a default


def is_list(value: object) -> bool:
    """Whether a value is one of the many types that hold a message's array."""
    return hasattr(value, "__len__") and not isinstance(value, str)


def follow(value: Any, path: Sequence[str]) -> Any:
    """The value at a path. A number picks one item of an array; without one, the result is a list for all its items."""
    for index, step in enumerate(path):
        if not is_list(value):
            if step.startswith("_") or not hasattr(value, step):
                raise NoSuchFieldError(f"there is no field '{step}'; {did_you_mean(step, field_names(value))}")
            value = getattr(value, step)
        elif step.isdecimal():
            value = value[int(step)]
        else:
            return [follow(item, path[index:]) for item in value]
    return list(value) if is_list(value) else value


def outer_array(value: Any, path: Sequence[str]) -> Sequence[str]:
    """The start of a path, up to the first array that it takes all the items of."""
    for index, step in enumerate(path):
        if is_list(value) and not step.isdecimal():
            return path[:index]
        value = follow(value, [step]) if is_list(value) else getattr(value, step)
    return path


def leaves(value: Any, path: tuple[str, ...] = (), index: tuple[int, ...] = ()) -> Iterator[Leaf]:
    """Each number and text of a message, apart from those in long arrays."""
    if is_list(value):
        if len(value) <= _MAX_ITEMS and len(index) < _MAX_NESTING:
            for number, item in enumerate(value.tolist() if hasattr(value, "tolist") else value):
                yield from leaves(item, path, (*index, number))
    elif isinstance(value, str | float | int):
        yield path, index, value
    elif len(path) < _MAX_DEPTH:
        for name in field_names(value):
            yield from leaves(getattr(value, name), (*path, name), index)
