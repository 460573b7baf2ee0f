"""A radio on a serial port as a source of measurements: the thin layer that adds a port and clocks to a `Session`."""

import time
from collections import Counter
from collections.abc import Callable, Iterator
from dataclasses import dataclass

from uwbloc.devices.health import CONNECTING, Health, Level
from uwbloc.devices.lines import LineParser
from uwbloc.devices.period import RangingPeriod
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.reports import UNNAMED_TAG, Report, Translator
from uwbloc.devices.serial_port import AUTO, PortError, SerialPort
from uwbloc.devices.session import Control, Session
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import NS_PER_S, THE_ONLY_BODY, ImuSample, Measurement

MAX_PERIOD_S = 3600.0
_RETRY_PERIOD_S = 0.25
_RATE_TIMEOUT_S = 4.0
_MAX_STALL_S = 1.0


@dataclass(frozen=True)
class DriverOptions:
    """How to run a radio."""

    port: str = AUTO
    tag: str = UNNAMED_TAG  # the id of a tag that does not tell its own
    placed: frozenset[str] = frozenset()  # the anchors that the site file places
    latency_s: float = 0.0  # from a ranging to the arrival of its report


class Driver:
    """Reads a radio, and reconnects for ever. One thread calls `read` and `close`; any may use the rest.

    Without a `control`, it tries the kit that must be asked, until another is heard.
    """

    def __init__(
        self, options: DriverOptions, clock_ns: Callable[[], int] = time.time_ns, control: Control | None = None
    ) -> None:
        self.problems = Problems()
        self.health = CONNECTING
        self.port_name = options.port
        self._options = options
        self._clock_ns = clock_ns
        self._control = control or next(radio.control() for radio in RADIOS if radio.control)
        self._rate = self._control.rate
        self._translator = Translator(self.problems, options.placed)
        self._connection: tuple[SerialPort, Session] | None = None
        self._read_s = 0.0
        self._read_ns = 0

    def connect(self) -> tuple[SerialPort, Session]:
        """Open the port if it is not open. Raises `PortError`, which `read` only shows in `health`."""
        if not self._connection:
            port = SerialPort(self._options.port)
            session = self._control.open(LineParser(self.problems, RADIOS))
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

    def _exchange(self, port: SerialPort, session: Session) -> list[Measurement]:
        received = port.read()
        now_s, arrival_ns = time.monotonic(), self._clock_ns()
        outgoing, reports, accelerations = session.step(received, now_s)
        if session.hears_another_kit:
            self._connection = port, (session := session.listening())
        else:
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
            if self._rate.passes(report.tag, now_s):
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
