"""Parameters that are typed, described and bounded, and that take what people type: 5 for 5.0, or "true" for true."""

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

from rcl_interfaces.msg import FloatingPointRange, IntegerRange, ParameterDescriptor

from uwbloc.errors import InputError, did_you_mean


class Parameter(NamedTuple):
    """The default gives the type: bool, int, float, str, or a tuple for a list of texts."""

    name: str
    default: Any
    description: str
    least: float
    most: float
    choices: Sequence[str]

    def parse(self, given: object) -> Any:
        """The value of the parameter's own type."""
        try:
            if isinstance(self.default, bool):
                return _boolean(given)
            if isinstance(self.default, int | float):
                return self._number(given)
            if isinstance(self.default, str):
                return self._text(given)
            items = given if isinstance(given, list | tuple) else _text(given).split(",")
            return tuple(self._text(item).strip() for item in items if item != "")
        except ValueError as error:
            raise InputError(f"parameter {self.name}:={given}: {error}") from error

    def descriptor(self) -> ParameterDescriptor:
        """What `ros2 param describe` shows. A node reads its parameters once, so they are read-only."""
        default = ",".join(self.default) if isinstance(self.default, tuple) else self.default
        constraints = [f"default: {str(default).lower() if isinstance(default, bool) else default}"]
        if self.choices:
            constraints.append(f"one of: {', '.join(self.choices)}")
        descriptor = ParameterDescriptor(
            description=self.description, additional_constraints="; ".join(constraints), read_only=True
        )
        if isinstance(default, float):
            descriptor.floating_point_range = [
                FloatingPointRange(from_value=float(self.least), to_value=float(self.most))
            ]
        elif type(default) is int:
            descriptor.integer_range = [IntegerRange(from_value=int(self.least), to_value=int(self.most))]
        return descriptor

    def _number(self, given: object) -> float:
        try:
            number = float(str(given))
        except ValueError:
            number = math.nan
        whole = isinstance(self.default, int)
        if not self.least <= number <= self.most or (whole and not number.is_integer()):
            raise ValueError(f"expected a {'whole ' * whole}number from {self.least:g} to {self.most:g}")
        return int(number) if whole else number

    def _text(self, given: object) -> str:
        text = _text(given)
        if self.choices and text not in self.choices:
            raise ValueError(did_you_mean(text, self.choices))
        return text


def _text(given: object) -> str:
    if not isinstance(given, str):  # ROS has already read 0123 as 83, so what was typed cannot be known
        raise ValueError("""expected text; put it in quotes, which on a command line is "'like this'\"""")
    return given


def _boolean(given: object) -> bool:
    if str(given).lower() not in {"true", "false"}:
        raise ValueError("expected true or false")
    return str(given).lower() == "true"
