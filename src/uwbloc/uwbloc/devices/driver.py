"""A radio on a port as a source of measurements: the thin layer that adds a port and clocks to a `Session`."""

import time
from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field

from uwbloc.devices.health import CONNECTING, Health, Level
from uwbloc.devices.kits import radios_for
from uwbloc.devices.lines import LineParser
from uwbloc.devices.period import RangingPeriod, Thinning
from uwbloc.devices.radio import Radio
from uwbloc.devices.reports import UNNAMED_TAG, Report, Translator, bodies_of_tags, default_tag
from uwbloc.devices.search import BAUDS, LISTEN_S, Search
from uwbloc.devices.serial_port import AUTO, PortError, SerialPort
from uwbloc.devices.session import Control, Session
from uwbloc.devices.udp_port import UdpPort, is_udp, udp_address
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, ImuSample, Measurement
from uwbloc.site.model import Kit, Site

MAX_PERIOD_S = 3600.0
_RETRY_PERIOD_S = 0.25
_RATE_TIMEOUT_S = 4.0
_MAX_STALL_S = 1.0
_LISTEN_AGAIN_S = 0.35
_UNNAMED = "line names no tag, and several hosts send to this port: add the tag's id, or give each its own port"


@dataclass(frozen=True)
class DriverOptions:
    """How to run a radio."""

    port: str = AUTO
    tag: str = UNNAMED_TAG  # the id of a tag that does not tell its own
    placed: frozenset[str] = frozenset()  # the anchors that the site file places
    latency_s: float = 0.0  # from a ranging to the arrival of its report
    kit: Kit = field(default_factory=Kit)
    bodies: Mapping[str, str] = field(default_factory=dict)  # by tag

    @classmethod
    def at(cls, site: Site, port: str, latency_s: float = 0.0) -> "DriverOptions":
        """Those of a radio at this site."""
        placed = {
            *site.anchors,
            *site.anchor_heights_m,
            *(name for body in site.bodies.values() for name in body.anchors),
        }
        return cls(port, default_tag(site), frozenset(placed), latency_s, site.radio, bodies_of_tags(site))


class Driver:
    """Reads a radio, and reconnects for ever. One thread calls `read` and `close`; any may use the rest.

    With a `control`, each connection starts with that kit's session. Without, it starts with a `Search`.
    """

    def __init__(
        self, options: DriverOptions, clock_ns: Callable[[], int] = time.time_ns, control: Control | None = None
    ) -> None:
        self.problems = Problems()
        self.health = CONNECTING
        self.port_name = options.port
        self.radio: Radio | None = None  # the kit that was found last
        self._options = options
        self._clock_ns = clock_ns
        self._radios = radios_for(options.kit)
        self._is_udp = is_udp(options.port)
        self._bauds = [options.kit.baud] if options.kit.baud else list(BAUDS)
        if self._is_udp:
            udp_address(options.port)
            self._radios = [each._replace(control=None, answer=b"") for each in self._radios if not each.frames]
            self._bauds = [UdpPort.baud]
            if not self._radios:
                raise InputError(f"{options.port}: UDP carries lines of text, and {options.kit.name} is binary")
        self.baud = self._radios[0].baud if len(self._radios) == 1 and len(self._bauds) > 1 else self._bauds[0]
        self._is_settled = control is not None and not self._is_udp
        self._control = control or Control()
        if not control and len(self._radios) == 1 and self._radios[0].control:
            self._is_settled = True
            self._adopt(self._radios[0])
        self._translator = Translator(self.problems, options.placed, options.bodies)
        self._connection: tuple[SerialPort | UdpPort, Session] | None = None
        self._read_s = 0.0
        self._read_ns = 0

    def connect(self) -> tuple[SerialPort | UdpPort, Session]:
        """Open the port if it is not open. Raises `PortError`, which `read` only shows in `health`."""
        if not self._connection:
            port = UdpPort(self._options.port) if self._is_udp else SerialPort(self._options.port, self.baud)
            if self._is_settled:
                session = self._control.open(LineParser(self.problems, self._radios))
            else:  # another board may have been plugged in, but it is most likely the same
                listen_s = _LISTEN_AGAIN_S if self.radio and self.radio.control else LISTEN_S
                session = Search(self._radios, sorted(self._bauds, key=lambda baud: baud != self.baud), listen_s)
            self.port_name, self._connection = port.name, (port, session)
            self._read_s = time.monotonic()
        return self._connection

    def read(self) -> list[Measurement]:
        """The measurements that have arrived, after a short wait at most."""
        try:
            return self._exchange(*self.connect())
        except PortError as error:
            self._disconnect()
            self.health = Health(Level.ERROR, str(error))
            time.sleep(_RETRY_PERIOD_S)
            return []
        except Exception:
            self._disconnect()  # a session cannot be resumed after an exception, so the next `read` starts afresh
            raise

    def set_period(self, period_s: float) -> RangingPeriod:
        """Ask for a ranging period, or 0 for the device's own. Waits for the device, so `read` must be running."""
        if not 0 <= period_s <= MAX_PERIOD_S:
            raise InputError(f"the period must be from 0 to {MAX_PERIOD_S:g} s")
        self._rate.ask(period_s)
        deadline_s = time.monotonic() + _RATE_TIMEOUT_S
        while self._is_rate_pending() and time.monotonic() < deadline_s:
            time.sleep(0.01)
        return self.period

    @property
    def finding(self) -> str:
        """The kit and its baud rate, for a person, once they are known."""
        if not self.radio:
            return ""
        return f"{self.port_name}: {self.radio.name}" + (f" at {self.baud} baud" if self.baud else "")

    @property
    def _rate(self) -> Thinning:
        return self._control.rate

    @property
    def period(self) -> RangingPeriod:
        """The ranging period in force."""
        return self._rate.in_force()

    def close(self) -> bool:
        """Give the tag its own period back, and close the port. False if it is left with another."""
        self._rate.ask(0.0)
        deadline_s = time.monotonic() + _RATE_TIMEOUT_S
        while self._rate.has_changed_device and self._is_rate_pending() and time.monotonic() < deadline_s:
            self.read()
        self._disconnect()
        return not self._rate.has_changed_device

    def _is_rate_pending(self) -> bool:
        connection = self._connection
        return self._rate.is_due and connection is not None and connection[1].tag is not None

    def _adopt(self, radio: Radio) -> None:
        if radio is not self.radio:
            wanted_s = self._rate.wanted_s
            self.radio, self._control = radio, radio.control(self._options.placed) if radio.control else Control()
            self._rate.ask(wanted_s)

    def _follow(self, search: Search, port: SerialPort | UdpPort) -> Session:
        """The session to go on with."""
        if isinstance(port, SerialPort) and port.baud != search.baud:
            port.tune(search.baud)
        if not search.found:
            return search
        self.baud = search.baud
        self._adopt(search.found)
        return self._control.open(LineParser(self.problems, self._radios, search.found))

    def _exchange(self, port: SerialPort | UdpPort, session: Session) -> list[Measurement]:
        received = port.read()
        now_s, arrival_ns = time.monotonic(), self._clock_ns()
        outgoing, reports, accelerations = session.step(received, now_s)
        if isinstance(search := session, Search):
            if (session := self._follow(search, port)) is not search:
                outgoing, reports, accelerations = session.step(search.heard, now_s)
        elif session.hears_another_kit:
            session, outgoing = session.listening(), b""
        self._connection = port, session
        port.write(outgoing)
        if session.health != CONNECTING or self.health.level < Level.ERROR:
            self.health = session.health
        if session.is_deaf:
            self._disconnect()
        stalled, self._read_s = now_s - self._read_s > _MAX_STALL_S, now_s
        if stalled and reports:  # reports carry no time, so these would all be stamped as new
            self.problems.add("report waited too long to be given a time: the computer was busy", count=len(reports))
            reports = []
        found: list[Measurement] = [ImuSample(arrival_ns, THE_ONLY_BODY, each, None) for each in accelerations]
        waited_ns = min(max(arrival_ns - self._read_ns, 0), round(_MAX_STALL_S * NS_PER_S))  # the clock may jump
        self._read_ns = arrival_ns
        stamp_ns = arrival_ns - round(self._options.latency_s * NS_PER_S)
        own_tag = session.tag or self._options.tag
        for report, age_ns in zip(reports, _ages_ns(reports, waited_ns), strict=True):
            if not report.tag and port.is_shared:
                self.problems.add(_UNNAMED)
            elif self._rate.passes(report.stream, now_s):
                found += self._translator.measurements(report, stamp_ns - age_ns, own_tag)
            else:
                self._translator.lags.hear(report.tag or own_tag, stamp_ns - age_ns)
        return found

    def _disconnect(self) -> None:
        if self._connection:
            self._connection[0].close()
        self._connection = None


def _ages_ns(reports: list[Report], waited_ns: int) -> Iterator[int]:
    """A tag's reports that are read at once came at even steps since the last reading."""
    totals = Counter(report.tag for report in reports)
    later = totals.copy()
    for report in reports:
        later[report.tag] -= 1
        yield waited_ns * later[report.tag] // totals[report.tag]
