"""Finding out which kit is on a port, and at which baud rate, by listening first."""

import math
import re
from collections.abc import Sequence

from uwbloc.devices.frames import framed_kit
from uwbloc.devices.health import CONNECTING, Health, Level
from uwbloc.devices.lines import LineParser
from uwbloc.devices.overheard import is_text
from uwbloc.devices.radio import USUAL_BAUD, Radio
from uwbloc.devices.reports import Report
from uwbloc.devices.session import Session
from uwbloc.errors import Problems
from uwbloc.measurements import Vector

BAUDS = (USUAL_BAUD, 921_600, 9600, 57_600, 460_800, 230_400, 38_400, 19_200, 1_000_000, 2_000_000)
# What a kit that must be asked is known by. They are capitals, since a Loco node takes small letters and digits for
# changes to its stored settings. A letter goes first, as a CR would count towards the two that open a DWM1001's shell.
KNOCKS = (b"A", b"AT\r\n")
LISTEN_S = 1.5  # longer than the period of any stock firmware that talks unasked

_ANSWER_S = 0.4
_KNOCK_PERIOD_S = 3.0
_AWAY_S = 3.0  # how long a silence is borne at another rate than the first
_SILENT_S = 5.0
_DEAF_S = 30.0
_NOISE_BYTES = 8  # more than the plugging of a cable gives
_ENOUGH_BYTES = 4096  # four of the longest usual frames
_NO_ANSWER = (
    "no answer, and the port has sent nothing. Many kits are silent until a peer is in reach; "
    "otherwise check that this is the radio's port, then press the board's reset button"
)


class Search(Session):
    """A session that gives no report, and ends when `found` is set. `heard` then holds the bytes to read again.

    It knocks only at the first baud rate: at a wrong one, a board would get other bytes than were sent.
    """

    def __init__(self, radios: Sequence[Radio], bauds: Sequence[int], listen_s: float = LISTEN_S) -> None:
        super().__init__(LineParser(Problems(), radios))  # what comes at a wrong rate is no damage
        self.found: Radio | None = None
        self.heard = b""
        self.baud = bauds[0]
        self._radios, self._bauds = radios, bauds
        self._asked = [radio for radio in radios if radio.answer]
        self._listen_s = listen_s
        self._turn = self._knocks = 0
        self._has_knocked = False
        self._tuned_s = self._knock_s = self._noise_s = math.inf

    def step(self, received: bytes, now_s: float) -> tuple[bytes, list[Report], list[Vector]]:
        if self._tuned_s == math.inf:
            self._tune(self.baud, now_s)
        super().step(received, now_s)
        if received:
            self.heard = self.heard[-_ENOUGH_BYTES:] + received
            self.found = self.parser.radio or framed_kit(self.heard, self._radios)
            if not self.found and self._has_knocked and (answering := self._answering()):
                self.found, self.heard = answering, b""
        return b"" if self.found else self._next_try(now_s), [], []

    @property
    def health(self) -> Health:
        if self.parser.crash:
            return Health(Level.ERROR, self.parser.crash)
        if self._overheard.is_settled(self._now_s):
            form = "no known format" if len(self._radios) > 1 else f"another format than {self._radios[0].name}"
            rate = f" at {self._bauds[0]} baud" if len(self._bauds) == 1 and self._bauds[0] else ""
            advice = "Start ranging on it, check the baud rate, or describe its lines in the site file's radio.pattern"
            return Health(Level.ERROR, f"the radio talks, in {form}{rate}: it sent {self._overheard.sample}. {advice}")
        if self._overheard.sample or self._now_s - self._opened_s < _SILENT_S:
            return CONNECTING
        if self._asked:
            return Health(Level.ERROR, _NO_ANSWER)
        return Health(Level.WARN, "nothing has come: is the radio sending to this port, and is a peer in its reach?")

    @property
    def is_deaf(self) -> bool:
        return bool(self._asked) and not self._overheard.sample and self._now_s - self._opened_s > _DEAF_S

    def _answering(self) -> Radio | None:
        return next((radio for radio in self._asked if re.search(radio.answer, self.heard)), None)

    def _next_try(self, now_s: float) -> bytes:
        is_noise = len(self.heard) >= _NOISE_BYTES and not is_text(self.heard)
        if is_noise:
            self._noise_s = min(self._noise_s, now_s)  # it may be the start of a frame
            if now_s - self._noise_s > LISTEN_S or len(self.heard) > _ENOUGH_BYTES:
                self._turn = (self._turn + 1) % len(self._bauds)
                self._tune(self._bauds[self._turn], now_s)
        elif self.baud != self._bauds[0]:
            if len(self.heard) < _NOISE_BYTES and now_s - self._tuned_s > _AWAY_S:
                self._tune(self._bauds[0], now_s)
        elif self._asked and now_s >= self._knock_s:
            self._has_knocked = True
            knock, self._knocks = KNOCKS[self._knocks], (self._knocks + 1) % len(KNOCKS)
            pause_s = math.inf if self._overheard.is_settled(now_s) else _KNOCK_PERIOD_S  # a talker is left in peace
            self._knock_s = now_s + (_ANSWER_S if self._knocks else pause_s)
            return knock
        return b""

    def _tune(self, baud: int, now_s: float) -> None:
        self.baud, self.heard, self._line = baud, b"", ""
        self._tuned_s, self._knock_s, self._knocks = now_s, now_s + self._listen_s, 0
        self._has_knocked, self._noise_s = False, math.inf
