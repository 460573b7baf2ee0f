"""Telling a person that a long job is alive."""

import time
from collections.abc import Callable

_QUIET_S = 10.0


class Progress:
    """Says each stage as it begins, and now and then that it is still at it."""

    def __init__(self, say: Callable[[str], None] = lambda _: None, stage: str = "") -> None:
        self._say, self._stage = say, stage  # a first stage is told of only if it takes long
        self._began_s = self._said_s = time.monotonic()

    def stage(self, text: str) -> None:
        """Begin a stage."""
        self._stage, self._said_s = text, time.monotonic()
        self._say(f"{text} ...")

    def tick(self) -> None:
        """A step is done."""
        if time.monotonic() - self._said_s > _QUIET_S:
            self._said_s = time.monotonic()
            self._say(f"{self._stage} ... {self._said_s - self._began_s:.0f} s so far")
