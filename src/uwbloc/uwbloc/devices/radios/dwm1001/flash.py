"""The record of the driver's writes to a tag's flash. It is a file, so that it outlasts a crash or a restart."""

import json
import os
import time
from pathlib import Path

from uwbloc.devices.radios.dwm1001.replies import MAX_PERIOD_TICKS, Periods
from uwbloc.errors import InputError
from uwbloc.files import replacing

_VERSION = 1
_DAY_S = 86_400
_MAX_FILE_BYTES = 1_000_000


class FlashLedger:
    """When one device's periods were changed, and what they were before."""

    def __init__(self, address: str) -> None:
        state = Path(os.environ.get("XDG_STATE_HOME") or Path.home() / ".local/state")
        self.path = state / "uwbloc" / f"dwm1001-{address}.json"
        self._times_s: list[float] = []
        self._own: Periods | None = None
        self._changed_to: list[Periods] = []  # before and after the last write, which may have failed
        try:
            self._load()
        except FileNotFoundError:
            pass
        except (OSError, ValueError, KeyError, TypeError, OverflowError, RecursionError) as error:
            raise InputError(f"{self.path}: cannot be read ({error}); delete it, and check the tag's period") from error

    def writes_today(self) -> int:
        """How many writes the last 24 hours have seen."""
        self._times_s = [time_s for time_s in self._times_s if time_s > time.time() - _DAY_S]
        return len(self._times_s)

    def own_periods(self, current: Periods) -> Periods:
        """The periods that the device's owner gave it: the current ones, unless those are the driver's doing."""
        return self._own if self._own and current in self._changed_to else current

    def note_write(self, current: Periods, new: Periods) -> None:
        """Record a write, before it is made."""
        self._own, self._changed_to = self.own_periods(current), [current, new]
        self._times_s.append(round(time.time()))
        self._save()

    def note_reading(self, current: Periods) -> None:
        """Once the device has its own periods back, whatever it has later is its owner's choice."""
        if self._own and current == self.own_periods(current):
            self._own, self._changed_to = None, []
            self._save()

    def _load(self) -> None:
        with self.path.open("rb") as file:
            stored = json.loads(file.read(_MAX_FILE_BYTES))
        if stored["version"] != _VERSION:
            raise ValueError(f"its version is not {_VERSION}")
        self._times_s = [float(time_s) for time_s in stored["writes"]]
        self._own = _periods(*stored["own"]) if stored["own"] else None
        self._changed_to = [_periods(*pair) for pair in stored["changed_to"]]

    def _save(self) -> None:
        stored = {"version": _VERSION, "own": self._own, "changed_to": self._changed_to, "writes": self._times_s}
        with replacing(self.path) as draft:
            draft.write_text(json.dumps(stored) + "\n", encoding="utf-8")


def _periods(moving: int, resting: int) -> Periods:
    if not all(isinstance(ticks, int) and 0 < ticks <= 2 * MAX_PERIOD_TICKS for ticks in (moving, resting)):
        raise ValueError("a period is out of range")
    return Periods(moving, resting)
