"""Meeting a request for a ranging period: on the device if that is allowed, else by dropping reports on the host."""

from uwbloc.devices.period import JITTER_S, RangingPeriod, Thinning, thinned
from uwbloc.devices.radios.dwm1001.flash import FlashLedger
from uwbloc.devices.radios.dwm1001.replies import MAX_PERIOD_TICKS, TICK_S, DeviceInfo, Periods
from uwbloc.errors import InputError


class RateControl(Thinning):
    """Decides on writes to flash, which wears out."""

    def __init__(self, writes_per_day: int = 0) -> None:
        super().__init__()
        self._settled_s: float | None = None
        self._device: Periods | None = None
        self._writes_per_day = writes_per_day
        self._obstacle = ""

    def ask(self, period_s: float) -> None:
        self.wanted_s, self._settled_s = period_s, None

    @property
    def is_due(self) -> bool:
        return self._writes_per_day > 0 and self._settled_s != self.wanted_s

    def settle(self, wanted_s: float) -> None:
        """Note that all that may be done for this wish has been done."""
        self._settled_s = wanted_s

    def note_device(self, info: DeviceInfo) -> None:
        """Take what the device says of itself."""
        self._device = info.periods if info.role == "tag" else None

    def next_write(self, info: DeviceInfo, wanted_s: float) -> Periods | None:
        """The periods to write now, if any. They are booked against the budget."""
        if not self._writes_per_day or info.role != "tag" or not info.periods:
            return None
        try:
            ledger = FlashLedger(info.address)
            ledger.note_reading(info.periods)
            target = self._affordable(ledger, info.periods, wanted_s)
            self.has_changed_device = info.periods != ledger.own_periods(info.periods)
            if target == info.periods:
                return None
            ledger.note_write(info.periods, target)
            self.has_changed_device = True
        except InputError as error:  # with no record there is no budget, and no way back after a crash
            self._obstacle = str(error)
            return None
        return target

    def in_force(self) -> RangingPeriod:
        if not self._device:
            return super().in_force()
        device_s = round(self._device.moving * TICK_S, 1)
        if abs(device_s - max(self.wanted_s, TICK_S)) <= JITTER_S or not (self.wanted_s or self.has_changed_device):
            return RangingPeriod(device_s, True, f"the tag ranges every {device_s:g} s")
        obstacle = self._obstacle or "the tag has not taken that period"
        if not self._writes_per_day:
            obstacle = "flash_writes_per_day is 0, so the tag's own period stays"
        if self.wanted_s < device_s:
            return RangingPeriod(
                device_s, False, f"the tag still ranges every {device_s:g} s: {obstacle}", is_met=False
            )
        return thinned(self.wanted_s, obstacle)

    def _affordable(self, ledger: FlashLedger, current: Periods, wanted_s: float) -> Periods:
        """The budget's last write is kept for the way back, which is never refused."""
        own = ledger.own_periods(current)
        ticks = min(max(round(wanted_s / TICK_S), 1), MAX_PERIOD_TICKS) if wanted_s else own.moving
        target = own if ticks == own.moving else Periods(ticks, max(ticks, own.resting))
        self._obstacle = "the tag's longest period is 60 s" if wanted_s > MAX_PERIOD_TICKS * TICK_S else ""
        if target in (own, current) or ledger.writes_today() + 2 <= self._writes_per_day:
            return target
        self._obstacle = f"the budget of {self._writes_per_day} flash writes a day is spent"
        return own if ticks < current.moving and own.moving < current.moving else current
