"""What a check says."""

from enum import Enum
from typing import NamedTuple


class Level(Enum):
    """How much it matters."""

    OK = "ok"
    NOTE = "note"  # uwbloc works, but something optional is missing
    BROKEN = "BROKEN"


class Finding(NamedTuple):
    """One line, and a second that says what to do."""

    level: Level
    text: str
    advice: str = ""
