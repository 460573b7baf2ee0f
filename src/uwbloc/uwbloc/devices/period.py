"""Meeting a request for a ranging period on the host, by dropping reports."""

from collections.abc import Hashable
from typing import NamedTuple

from uwbloc.devices.reports import MAX_REMEMBERED_IDS

JITTER_S = 0.05


class RangingPeriod(NamedTuple):
    """The period in force, and whether the radio itself keeps it."""

    period_s: float
    on_device: bool
    message: str
    is_met: bool = True  # False if the radio is slower than was asked


class Thinning:
    """It outlives a connection. A kit whose own period can be set extends it."""

    def __init__(self) -> None:
        self.wanted_s = 0.0  # 0 for the device's own
        self.has_changed_device = False
        self._passed_s: dict[Hashable, float] = {}

    def ask(self, period_s: float) -> None:
        """Wish for a period. Asking again tries again."""
        self.wanted_s = period_s

    @property
    def is_due(self) -> bool:
        """The device may have to be written to."""
        return False

    def in_force(self) -> RangingPeriod:
        """How the current wish is met."""
        return thinned(self.wanted_s, "no tag is connected whose period can be set")

    def passes(self, stream: Hashable, now_s: float) -> bool:
        """Whether the next report of a stream, such as a tag's, is to be passed on."""
        if not self.wanted_s or self.in_force().on_device:
            return True
        if stream in self._passed_s and now_s - self._passed_s[stream] < self.wanted_s - JITTER_S:
            return False
        if len(self._passed_s) > MAX_REMEMBERED_IDS:
            self._passed_s.clear()
        self._passed_s[stream] = now_s
        return True


def thinned(period_s: float, obstacle: str) -> RangingPeriod:
    """A period that the host keeps, since the device cannot."""
    if not period_s:
        return RangingPeriod(0.0, False, "every report is passed on")
    return RangingPeriod(period_s, False, f"reports are thinned on the host, which saves no radio energy: {obstacle}")
