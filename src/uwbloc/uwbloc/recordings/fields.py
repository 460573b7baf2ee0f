"""Finding values in a message of any type, rclpy's or rosbags', by a path such as `ranges.distance`."""

from collections.abc import Iterator, Sequence
from typing import Any

from uwbloc.errors import did_you_mean

_MAX_DEPTH = 5


class NoSuchFieldError(LookupError):
    """A path names a field that the message's type does not have."""


def field_names(message: object) -> list[str]:
    """The fields of a message; none for a number or a text."""
    if describe := getattr(message, "get_fields_and_field_types", None):
        return list(describe())
    return [name for name in getattr(message, "__dataclass_fields__", ()) if name[0].islower()]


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


def leaf_paths(value: Any, path: tuple[str, ...] = ()) -> Iterator[str]:
    """The path of each number and text in a message, with the first item of an array standing for all."""
    if is_list(value) and len(value):
        value = value[0]
    names = field_names(value)
    if not names or len(path) == _MAX_DEPTH:
        yield ".".join(path)
        return
    for name in names:
        yield from leaf_paths(getattr(value, name), (*path, name))
