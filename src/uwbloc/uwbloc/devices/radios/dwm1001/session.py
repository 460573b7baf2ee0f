"""Keeping a DWM1001 reporting for as long as its port is open, through reboots and silences."""

import math
from typing import Literal, TypeAlias

from uwbloc.devices.health import CONNECTING, Health, Level
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios.dwm1001 import diagnosis, tlv
from uwbloc.devices.radios.dwm1001.accelerometer import Accelerometer
from uwbloc.devices.radios.dwm1001.console import Console, Script
from uwbloc.devices.radios.dwm1001.rate import RateControl
from uwbloc.devices.radios.dwm1001.replies import TICK_S, DeviceInfo, parse_acceleration_counts
from uwbloc.devices.radios.dwm1001.streams import FIRMWARE_FAULT, StreamParser
from uwbloc.devices.radios.dwm1001.switch import LISTEN_S, StreamSwitch
from uwbloc.devices.reports import DamagedError, Report
from uwbloc.devices.session import Control, Session
from uwbloc.errors import InputError
from uwbloc.measurements import Vector

Protocol: TypeAlias = Literal["shell", "tlv", "listen"]

_CHECK_PERIOD_S = 1.0  # a reboot is silent, so a silent device is asked how it is
_POLL_PERIOD_S = 0.02
_MAX_FAILURES = 3


class Dwm1001Control(Control):
    """How to run a DWM1001."""

    rate: RateControl

    def __init__(
        self, protocol: Protocol = "shell", accelerometer_hz: float = 0.0, flash_writes_per_day: int = 0
    ) -> None:
        if accelerometer_hz and protocol != "shell":
            raise InputError("the accelerometer can be read with the shell protocol only")
        self.protocol, self.accelerometer_hz = protocol, accelerometer_hz
        self.rate = RateControl(flash_writes_per_day)
        self.info: DeviceInfo | None = None  # of the DWM1001 that answered last

    def open(self, parser: LineParser) -> Session:
        return Session(parser) if self.protocol == "listen" else Dwm1001Session(parser, self)


class Dwm1001Session(Session):
    """A script that talks to the shell, or in binary."""

    def __init__(self, parser: LineParser, control: Dwm1001Control) -> None:
        super().__init__(parser)
        self.info: DeviceInfo | None = None
        self._control, self._rate, self._protocol = control, control.rate, control.protocol
        self._console = Console(parser)
        self._switch = StreamSwitch(self._console)
        self._accelerometer = Accelerometer()
        self._accelerations: list[Vector] = []
        self._failures = 0
        self._script = self._run()

    def step(self, received: bytes, now_s: float) -> tuple[bytes, list[Report], list[Vector]]:
        self._console.receive(received, now_s)
        self._note(received, self._console.reports, now_s)
        for report in self._console.reports:
            self._switch.note_report(report)
        next(self._script)
        reports, self._console.reports, self._line = self._console.reports, [], self._console.line
        self._control.info = self.info or self._control.info
        if not (self.info or self.hears_another_kit) and self._failures < _MAX_FAILURES:
            reports = [report for report in reports if report.tag]  # a tag's lines do not name it, and `si` is about to
        accelerations, self._accelerations = self._accelerations, []
        return self._console.take_outgoing(), reports, accelerations

    @property
    def hears_another_kit(self) -> bool:
        return self.parser.radio is not None and self.parser.radio.parser is not StreamParser

    @property
    def health(self) -> Health:
        silence_s = self._console.now_s - self._reported_s
        if self._console.crashed and silence_s > LISTEN_S:
            return Health(Level.ERROR, FIRMWARE_FAULT)
        if self._failures >= _MAX_FAILURES:
            if silence_s < diagnosis.patience_s(None):
                return Health(Level.WARN, "the DWM1001 is reporting, but takes no commands: is its RX line connected?")
            return diagnosis.unanswered(self._overheard.sample)
        if self.info and self.info.role == "listener" and self._protocol == "tlv":
            return Health(Level.ERROR, "a listener gives nothing in binary mode: use the shell protocol")
        is_starting = silence_s == math.inf and self._console.now_s - self._opened_s < diagnosis.MARGIN_S
        return diagnosis.diagnose(self.info, silence_s) if self.info and not is_starting else CONNECTING

    @property
    def is_deaf(self) -> bool:
        silence_s = self._console.now_s - self._reported_s
        return self._failures >= 2 * _MAX_FAILURES and silence_s > diagnosis.patience_s(None)

    def _run(self) -> Script[None]:
        yield from self._console.wait(LISTEN_S)
        info = yield from self._identify()
        info = yield from self._settle_rate(info)
        while True:
            if self._protocol == "tlv" and info.role == "tag":
                yield from self._poll(info)
            elif self._protocol == "shell" and info.role in ("tag", "listener"):
                yield from self._switch.tend(info)
                yield from self._follow(info)
            else:
                yield from self._console.wait(_CHECK_PERIOD_S)
            info = yield from self._identify()
            if self._rate.is_due:
                info = yield from self._settle_rate(info)

    def _identify(self) -> Script[DeviceInfo]:
        while not (info := (yield from self._console.identify())):
            self._failures += 1
            if self._failures == 1 and self.info:
                self._overheard.clear()  # its last answers
        if self._console.was_binary:
            self._console.was_binary = False
            self._switch.note_waking(info)
            self._accelerometer = Accelerometer()
        self._rate.note_device(info)
        self.info, self.tag, self._failures = info, info.id, 0
        return info

    def _settle_rate(self, info: DeviceInfo) -> Script[DeviceInfo]:
        wanted_s = self._rate.wanted_s
        for _ in range(_MAX_FAILURES):
            if not (periods := self._rate.next_write(info, wanted_s)):
                break
            yield from self._console.command(f"aurs {periods.moving} {periods.resting}")
            info = yield from self._identify()
        self._rate.settle(wanted_s)
        return info

    def _follow(self, info: DeviceInfo) -> Script[None]:
        """Read the accelerometer while reports come. Returns when the device needs a look."""
        console = self._console
        due_s, check_s = console.now_s, console.now_s + _CHECK_PERIOD_S
        # An echo can spoil a report, so a tag is not asked just when its next is due.
        period_s = info.periods.moving * TICK_S if info.periods and info.role == "tag" else 0.0
        quiet_s = _CHECK_PERIOD_S + min(period_s, _CHECK_PERIOD_S / 2)
        while console.now_s < max(check_s, self._switch.heard_s + quiet_s) and not self._rate.is_due:
            if self._control.accelerometer_hz and console.now_s >= due_s:
                due_s = max(due_s + 1 / self._control.accelerometer_hz, console.now_s)
                if (reply := (yield from console.command("av"))) is None:
                    return
                if not (counts := parse_acceleration_counts(reply)):
                    self.parser.problems.add("accelerometer reading is damaged", ascii(reply[:80]))
                elif acceleration := self._accelerometer.convert(counts):
                    self._accelerations.append(acceleration)
            yield

    def _poll(self, info: DeviceInfo) -> Script[None]:
        """Fetch each new location in binary mode. Returns when the shell is needed."""
        console = self._console
        yield from console.leave_shell("quit")
        failures = 0
        while failures < _MAX_FAILURES and not self._rate.is_due:
            try:
                is_new, joined = tlv.parse_status((yield from console.request(tlv.STATUS_GET)))
                self.info = info._replace(joined=joined)
                if is_new:
                    report = tlv.parse_location((yield from console.request(tlv.LOC_GET)))
                    console.reports.append(report)
                    self._reported_s = console.now_s
                failures = 0
            except DamagedError as error:
                self.parser.problems.add(str(error))
                failures += 1
            yield from console.wait(_POLL_PERIOD_S)
