"""What a radio sends that is no report, kept to show to its user."""

import math
import re

_KEPT_BYTES = 200
_SHOWN_LETTERS, _SHOWN_BYTES = 100, 16
_SETTLING_S = 3.0  # a board that was reset by the opening of its port has booted by then
_REFRESH_S = 10.0  # each change of a message is logged
_TEXT = bytes(range(32, 127)) + b"\t\r\n\x1b"


def is_text(received: bytes) -> bool:
    """Whether these bytes can be a text sent at the port's baud rate."""
    return len(received.translate(None, _TEXT)) <= 0.2 * len(received)


class Overheard:
    """A sample of the latest bytes, which changes seldom."""

    def __init__(self) -> None:
        self.clear()

    def clear(self) -> None:
        self.sample = ""
        self._latest = b""
        self._first_s = self._sampled_s = math.inf

    def add(self, received: bytes, now_s: float) -> None:
        if not received.strip():
            return
        self._latest, self._first_s = (self._latest + received)[-_KEPT_BYTES:], min(self._first_s, now_s)
        if not self.is_settled(now_s) or now_s - self._sampled_s > _REFRESH_S:
            self.sample, self._sampled_s = _shown(self._latest), now_s

    def is_settled(self, now_s: float) -> bool:
        """Whether the radio began to talk long enough ago to have sent a report."""
        return now_s - self._first_s > _SETTLING_S


def _shown(received: bytes) -> str:
    if not is_text(received):
        return f"the bytes {received[-_SHOWN_BYTES:].hex(' ')}"
    *lines, rest = re.split("[\r\n]", received.decode("latin-1"))
    last = next(filter(str.strip, reversed(lines)), rest)
    return ascii(last.strip()[:_SHOWN_LETTERS])
