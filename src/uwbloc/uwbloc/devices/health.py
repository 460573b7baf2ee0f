"""How a radio is doing, in words that say what to do about it."""

from enum import IntEnum
from typing import NamedTuple


class Level(IntEnum):
    """The levels of ROS diagnostics."""

    OK = 0
    WARN = 1
    ERROR = 2


class Health(NamedTuple):
    """A level, and a message for a person."""

    level: Level
    message: str


CONNECTING = Health(Level.WARN, "connecting")
