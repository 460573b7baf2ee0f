"""What the driver needs of a kit on a port, and the way of all kits that only have to be listened to."""

import math
import re

from uwbloc.devices.health import Health, Level
from uwbloc.devices.lines import MAX_LINE_LENGTH, LineParser
from uwbloc.devices.period import Thinning
from uwbloc.devices.reports import Report
from uwbloc.measurements import Vector

_PATIENCE_S = 12.0  # a tag at rest may report only every 10 s


class Session:
    """One connection. Bytes and the time go in; bytes, reports and accelerations come out."""

    def __init__(self, parser: LineParser) -> None:
        self.parser = parser
        self.tag: str | None = None  # the device's own id, once it has told it
        self._line = ""
        self._now_s, self._reported_s = 0.0, -math.inf

    def step(self, received: bytes, now_s: float) -> tuple[bytes, list[Report], list[Vector]]:
        """Call this whenever bytes come, and every few hundredths of a second. Returns what to send, and the news."""
        *lines, rest = re.split("[\r\n]", self._line + received.decode("latin-1"))
        reports = [report for line in lines if (report := self.parser.parse(line, ascii(line[:80])))]
        self._line, self._now_s = rest[: MAX_LINE_LENGTH + 1], now_s
        self._reported_s = now_s if reports else self._reported_s
        return b"", reports, []

    @property
    def hears_another_kit(self) -> bool:
        """Whether the radio has turned out to be one that needs no asking."""
        return self.parser.radio is not None and self.parser.radio.control is None

    def listening(self) -> "Session":
        """A session that takes over from this one, and sends nothing."""
        session = Session(self.parser)
        session._line, session._reported_s = self._line, self._reported_s
        return session

    @property
    def health(self) -> Health:
        if self.parser.crash:
            return Health(Level.ERROR, self.parser.crash)
        if not self.parser.radio or self._now_s - self._reported_s > _PATIENCE_S:
            return Health(Level.WARN, "no reports: has ranging been started on the radio?")
        return Health(Level.OK, f"{self.parser.radio.name} is reporting")

    @property
    def is_deaf(self) -> bool:
        """The device has long neither answered nor reported, so that the port itself may have hung."""
        return False


class Control:
    """What outlives a connection."""

    def __init__(self) -> None:
        self.rate = Thinning()

    def open(self, parser: LineParser) -> Session:
        """The session of a new connection."""
        return Session(parser)
