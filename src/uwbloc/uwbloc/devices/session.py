"""What the driver needs of a kit on a port, and the way of all kits that only have to be listened to."""

import math
import re

from uwbloc.devices.frames import FrameParser
from uwbloc.devices.health import CONNECTING, Health, Level
from uwbloc.devices.lines import MAX_LINE_LENGTH, LineParser
from uwbloc.devices.overheard import Overheard
from uwbloc.devices.period import Thinning
from uwbloc.devices.reports import Report
from uwbloc.measurements import Vector

_PATIENCE_S = 12.0  # a tag at rest may report only every 10 s
_LONELY_S = 2.0
_STARTING_S = 3.0


class Session:
    """One connection. Bytes and the time go in; bytes, reports and accelerations come out."""

    def __init__(self, parser: LineParser) -> None:
        self.parser = parser
        self.tag: str | None = None  # the device's own id, once it has told it
        self._line = ""
        framing = parser.radio and parser.radio.frames
        self._frames = FrameParser(parser.problems, framing) if framing else None
        self._overheard = Overheard()  # since the last report
        self._now_s, self._opened_s = 0.0, math.inf
        self._reported_s = self._ranged_s = -math.inf  # the last report, and the last that was not empty

    def step(self, received: bytes, now_s: float) -> tuple[bytes, list[Report], list[Vector]]:
        """Call this whenever bytes come, and every few hundredths of a second. Returns what to send, and the news."""
        if self._frames:
            reports = self._frames.parse(received)
        else:
            *lines, rest = re.split("[\r\n]", self._line + received.decode("latin-1"))
            reports = [report for line in lines if (report := self.parser.parse(line, ascii(line[:80])))]
            self._line = rest[: MAX_LINE_LENGTH + 1]
        self._note(received, reports, now_s)
        return b"", reports, []

    def _note(self, received: bytes, reports: list[Report], now_s: float) -> None:
        self._now_s, self._opened_s = now_s, min(self._opened_s, now_s)
        self._overheard.add(received, now_s)
        if reports:
            self._overheard.clear()
            self._reported_s = now_s
        if not all(report.is_empty for report in reports):
            self._ranged_s = now_s

    @property
    def hears_another_kit(self) -> bool:
        """Whether the radio has turned out not to be the one that this session talks to."""
        return False

    def listening(self) -> "Session":
        """A session that takes over from this one, and sends nothing."""
        session = Session(self.parser)
        session._line, session._reported_s, session._ranged_s = self._line, self._reported_s, self._ranged_s
        return session

    @property
    def health(self) -> Health:
        if self.parser.crash:
            return Health(Level.ERROR, self.parser.crash)
        name = self.parser.radio.name if self.parser.radio else "the radio"
        if self._ranged_s == -math.inf and self._now_s - self._opened_s < _STARTING_S:
            return CONNECTING
        if self._now_s - self._reported_s > _PATIENCE_S:
            sent = f"; it sent {self._overheard.sample}" if self._overheard.is_settled(self._now_s) else ""
            return Health(Level.WARN, f"no reports: has ranging been started on {name}, and is a peer in reach?{sent}")
        if self._reported_s - self._ranged_s > _LONELY_S:
            advice = "are the anchors on and in reach, with the same channel and the addresses that it expects?"
            return Health(Level.WARN, f"{name} is running, but hears no peer: {advice}")
        return Health(Level.OK, f"{name} is reporting")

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
