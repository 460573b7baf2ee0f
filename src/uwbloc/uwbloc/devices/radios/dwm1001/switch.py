"""Switching the stream on, and not off.

`lec` is a toggle that does not say which way it went, and silence proves little: a resting tag reports every 10 s,
and one out of reach never. So it is sent only on evidence that the stream is off, and never once that has been heard.
"""

import math

from uwbloc.devices.radios.dwm1001.console import Console, Script
from uwbloc.devices.radios.dwm1001.diagnosis import patience_s
from uwbloc.devices.radios.dwm1001.replies import DeviceInfo, Triple, parse_position_mm
from uwbloc.devices.reports import Report

LISTEN_S = 0.35  # a few rounds at the full rate
_FRESH_BOOT_S = 10.0
_TRUST = 50  # how much longer a silence must be to cast doubt on a stream that was switched on after a boot


class StreamSwitch:
    """What is known of the stream's state."""

    def __init__(self, console: Console) -> None:
        self.heard_s = -math.inf  # when the stream last gave a line, since the device last booted
        self._console = console
        self._seems_off = False
        self._believed_on: bool | None = None  # by counting toggles since a boot, if one was seen
        self._quiet_since_s = math.inf
        self._position_mm: Triple | None = None

    def note_report(self, report: Report) -> None:
        if report.style == "lep":  # a tag's position without its ranges: the wrong stream
            self._seems_off = True
        else:
            self.heard_s = self._console.now_s

    def note_waking(self, info: DeviceInfo) -> None:
        """The device was in binary mode: after a boot, which clears its streams, or after `quit`, which does not."""
        self.heard_s, self._seems_off = -math.inf, True
        self._believed_on = False if info.uptime_s < _FRESH_BOOT_S else None

    def tend(self, info: DeviceInfo) -> Script[None]:
        """Look for evidence, and act on it. Call this regularly."""
        if self._is_on():
            return
        now_s = self._console.now_s
        out_of_reach = info.role == "tag" and not info.joined
        self._quiet_since_s = now_s if out_of_reach else min(self._quiet_since_s, now_s)
        overdue = now_s - self._quiet_since_s > patience_s(info) * (_TRUST if self._believed_on else 1)
        if not (self._seems_off or overdue or (yield from self._has_moved())):
            return
        if not (yield from self._console.wait(LISTEN_S, self._is_on)):
            typed = (yield from self._console.command("lec")) is not None
            self._seems_off, self._quiet_since_s, self._position_mm = not typed, math.inf, None
            if typed and self._believed_on is not None:
                self._believed_on = not self._believed_on

    def _is_on(self) -> bool:
        return self.heard_s > -math.inf

    def _has_moved(self) -> Script[bool]:
        """A new position is a round that a running stream would have printed."""
        before = self._position_mm
        self._position_mm = parse_position_mm((yield from self._console.command("apg")) or "")
        return None not in (before, self._position_mm) and before != self._position_mm
