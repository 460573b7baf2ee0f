"""The Reyax RYUW122, which gives a range only when it is asked for one, and only in the mode that it calls anchor.

So the module on the robot is in that mode, and the site's anchors are modules in tag mode, named by their addresses.
"""

import itertools
import math
import re
from collections.abc import Collection

from uwbloc.devices.health import Health, Level
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radio import TAKEN, Pace, Parser, Radio
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.devices.session import Control, Session
from uwbloc.measurements import Range, RangeEpoch, Vector

_ADDRESS = r"[\w-]{1,8}"
_RANGE = re.compile(rf"\+ANCHOR_RCV= ?({_ADDRESS}),(\d{{1,2}}),(.*),(-?\d{{1,6}}) ?cm(?:,(-\d{{1,3}}))?", re.ASCII)
_REQUEST = re.compile(rf"AT\+ANCHOR_SEND=({_ADDRESS}),(\d{{1,2}}),(.*)", re.ASCII)
_UNANSWERED = Report("ryuw122", is_part=True)
_SHORTEST_TURN_S, _LONGEST_TURN_S = 0.05, 0.3
_LISTEN_S = 1.0
_CHECK_PERIOD_S = 2.0


class _Parser(Parser):
    def __init__(self) -> None:
        self._is_waiting = False

    def parse(self, line: str) -> Report | None:
        if line == "+OK":  # a peer that is not there gives no line, so the next request's `+OK` is the only sign
            was_waiting, self._is_waiting = self._is_waiting, True
            return _UNANSWERED._replace(is_terse=True) if was_waiting else TAKEN
        if not line.startswith("+ANCHOR_RCV"):
            return None
        self._is_waiting = False
        match = _RANGE.fullmatch(line)
        if not match or int(match[2]) != len(match[3]):
            raise DamagedError("RYUW122 line is damaged")
        found = Range(match[1], int(match[4]) / 100, rx_power_dbm=float(match[5]) if match[5] else None)
        return Report("ryuw122", None, (found,), is_part=True)


class _Polling(Session):
    """Asks for each anchor in turn. It changes no setting, and keeps quiet while a sketch does the asking."""

    def __init__(self, parser: LineParser, anchors: Collection[str]) -> None:
        super().__init__(parser)
        self._peers = sorted(each for each in anchors if re.fullmatch(_ADDRESS, each, re.ASCII))
        for anchor in sorted({*anchors} - {*self._peers}):
            parser.problems.add("anchor is not asked: an RYUW122's address is up to 8 letters and digits", anchor)
        self._turns = itertools.cycle(self._peers)
        self._asked_s = self._checked_s = -math.inf
        self._due_s = math.inf
        self._recent = b""
        self._mode: bytes | None = None

    def step(self, received: bytes, now_s: float) -> tuple[bytes, list[Report], list[Vector]]:
        _, reports, _ = super().step(received, now_s)
        self._recent = self._recent[-len(b"+MODE=") :] + received
        self._mode = next(iter(re.findall(rb"\+MODE=(\d)", self._recent)), self._mode)
        if self._due_s == math.inf:
            self._due_s = now_s + _LISTEN_S
        if any(report.ranges for report in reports):
            is_ours = self._asked_s > -math.inf
            self._due_s = self._asked_s + _SHORTEST_TURN_S if is_ours else now_s + 5 * _LISTEN_S
        if now_s < self._due_s:
            return b"", reports, []
        self._due_s = now_s + _LONGEST_TURN_S
        if now_s - max(self._ranged_s, self._checked_s) > _CHECK_PERIOD_S:
            self._checked_s = now_s
            return b"AT+MODE?\r\n", reports, []
        if self._mode != b"1" or not self._peers:
            return b"", reports, []
        self._asked_s = now_s
        return f"AT+ANCHOR_SEND={next(self._turns)},2,Hi\r\n".encode(), reports, []

    @property
    def health(self) -> Health:
        if self._mode not in {None, b"1"}:
            return Health(Level.ERROR, "the RYUW122 gives ranges only in its anchor mode: send it AT+MODE=1")
        if self._mode and not self._peers:
            return Health(Level.ERROR, "the RYUW122 must be asked for each peer: list their addresses as site anchors")
        return super().health


class _Control(Control):
    def __init__(self, anchors: Collection[str]) -> None:
        super().__init__()
        self._anchors = anchors

    def open(self, parser: LineParser) -> Session:
        return _Polling(parser, self._anchors)


class Module:
    """An emulated module. Its peers are those of the last round that it was offered."""

    def __init__(self, mode: int = 1) -> None:
        self._mode = mode
        self._distances_m: dict[str, float] = {}
        self._typed = ""

    def hear(self, epoch: RangeEpoch) -> bytes:
        self._distances_m = {each.anchor: each.distance_m for each in epoch.ranges}
        return b""

    def receive(self, received: bytes, now_s: float) -> bytes:  # noqa: ARG002
        *commands, self._typed = (self._typed + received.decode("latin-1")).split("\r\n")
        return "".join(f"{line}\r\n" for command in commands for line in self._run(command)).encode()

    def _run(self, command: str) -> list[str]:
        if (request := _REQUEST.fullmatch(command)) and self._mode == 1 and int(request[2]) == len(request[3]):
            distance_m = self._distances_m.get(request[1])
            return ["+OK", f"+ANCHOR_RCV={request[1]},2,OK,{distance_m * 100:.0f} cm"] if distance_m else ["+OK"]
        return [{"AT": "+OK", "AT+MODE?": f"+MODE={self._mode}"}.get(command, "+ERR=4")]


RADIO = Radio(
    "ryuw122",
    _Parser,
    lambda _: Module(),
    r"\+(READY|RESET|(?!ANCHOR_RCV|ERR)[A-Z_]+=.*) | AT(\+.*)?",
    _Control,
    answer=rb"\+(?:OK|ERR=\d+)\r\n",
    pace=Pace(hint="it is the time that the host took to ask for every peer once"),
)
