"""An emulated DWM1001 for tests: wired straight to the protocol core on a simulated clock, or on a pty in real time."""

import itertools
import math
import threading
import time
from contextlib import contextmanager

from uwbloc.devices.emulation import EmulatedPort
from uwbloc.devices.lines import LineParser
from uwbloc.devices.radios import RADIOS
from uwbloc.devices.radios.dwm1001.emulator import Firmware, Flash
from uwbloc.devices.radios.dwm1001.rate import RateControl
from uwbloc.devices.radios.dwm1001.session import Dwm1001Control
from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch

ANCHORS_M = {"0C0A": (0.0, 0.0, 2.4), "0D0D": (6.0, 0.0, 2.0), "1495": (6.0, 5.0, 2.6), "5B01": (-0.5, 5.0, 2.2)}
TAG = "591A"
PLACE_M = (2.0, 1.5, 0.5)
PATIENCE_S = 60.0  # only a failing test waits this long
_STEP_S = 0.01


def epoch_at(stamp_ns, position_m=PLACE_M, tag=TAG):
    ranges = tuple(Range(name, math.dist(anchor_m, position_m)) for name, anchor_m in ANCHORS_M.items())
    return RangeEpoch(stamp_ns, tag, ranges)


def firmware(release=2, typed=b"", device_id=TAG, **flash):
    """A board with those settings, on which someone has already typed."""
    board = Firmware(ANCHORS_M, device_id, release, Flash(**flash))
    board.receive(typed, 0.0)
    return board


class Bench:
    """A session and a firmware on one wire. The tag walks along x, and is offered a ranging ten times a second."""

    def __init__(self, board, protocol="shell", rate=None, tags=(TAG,), wire=lambda data: data, start_s=0, **options):
        self.board = board
        self.problems = Problems()
        control = Dwm1001Control(protocol, **options)
        self.rate = control.rate = rate or RateControl()
        self.session = control.open(LineParser(self.problems, RADIOS))
        self.now_s = start_s
        self.reports, self.accelerations, self.sent = [], [], b""
        self.incoming = b""
        self._tags, self._wire, self._steps = tags, wire, round(start_s / _STEP_S)

    def run(self, duration_s):
        """The reports of that stretch of time."""
        known = len(self.reports)
        for _ in range(round(duration_s / _STEP_S)):
            self._steps += 1
            self.now_s = self._steps * _STEP_S
            for tag in self._tags if self._steps % 10 == 0 else ():
                place_m = (PLACE_M[0] + math.sin(self.now_s / 10), *PLACE_M[1:])
                self.incoming += self.board.hear(epoch_at(round(self.now_s * NS_PER_S), place_m, tag))
            outgoing, reports, accelerations = self.session.step(self._wire(self.incoming), self.now_s)
            self.incoming = self.board.receive(self._wire(outgoing), self.now_s)
            self.sent += outgoing
            self.reports += reports
            self.accelerations += accelerations
        return self.reports[known:]


@contextmanager
def ranging_board(board=None, tags=(TAG,), port=None):
    """A board on a pty, with its tags at `PLACE_M`, that ranges until the block ends."""
    ending = threading.Event()

    def feed():
        for count in itertools.count(1):
            if ending.wait(0.1):
                return
            for tag in tags:
                emulator.feed(epoch_at(count * NS_PER_S // 10, tag=tag))

    with EmulatedPort(board or firmware(), port) as emulator:
        feeder = threading.Thread(target=feed)
        feeder.start()
        try:
            yield emulator
        finally:
            ending.set()
            feeder.join()


def read_until(driver, condition):
    """Run a driver until the condition holds of the measurements so far, and return those."""
    found, deadline_s = [], time.monotonic() + PATIENCE_S
    while not condition(found):
        assert time.monotonic() < deadline_s, driver.health
        found += driver.read()
    return found


def epochs(measurements):
    return [each for each in measurements if isinstance(each, RangeEpoch)]
