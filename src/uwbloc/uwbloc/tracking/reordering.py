"""Working a late measurement in, for any estimator: go back to a copy from before it, and run forward again."""

import bisect
import copy

from uwbloc.estimates import Estimate
from uwbloc.estimators.base import Estimator
from uwbloc.measurements import NS_PER_S, Measurement
from uwbloc.measurements.kinds import stream_order
from uwbloc.tracking.protection import protected

LATE = "arrived too late to be used"
DUPLICATE = "exact duplicate"
FLOOD = "shed: too many measurements of one body at once"

_COPY_EVERY_NS = NS_PER_S // 8
_CALM_COPY_EVERY_NS = NS_PER_S  # until something has come late: a copy costs half a step
_MAX_HISTORY = 20_000


class Reordering:
    """Leaves an estimator in the state that it would have if all within the window had come in `stream_order`."""

    def __init__(self, estimator: Estimator, window_ns: int) -> None:
        self._estimator = estimator
        self._window_ns = window_ns
        self._history: list[Measurement] = []
        self._copy_every_ns = _CALM_COPY_EVERY_NS
        self._applied = 0  # how much of the history the estimator has seen
        self._copies: list[tuple[int, Estimator]] = []  # each from before the history's entry of that index

    def insert(self, measurement: Measurement) -> str | None:
        """Take a measurement, or give the reason not to."""
        history = self._history
        if not history or measurement.stamp_ns > history[-1].stamp_ns:
            self._forget_before(measurement.stamp_ns - self._window_ns)
            history.append(measurement)
            return None
        if measurement.stamp_ns < history[-1].stamp_ns - self._window_ns:
            return LATE
        if len(history) >= _MAX_HISTORY:
            return FLOOD
        key = stream_order(measurement)
        index = bisect.bisect_right(history, key, key=stream_order)
        if measurement in history[bisect.bisect_left(history, key, key=stream_order) : index]:
            return DUPLICATE
        if index < self._applied and not self._rewind(index):
            index = self._applied  # without a window, equal stamps are taken as they come
        history.insert(index, measurement)
        return None

    def append(self, measurement: Measurement) -> None:
        """Take a measurement that is known to be the newest, and only just newer than the last."""
        self._history.append(measurement)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        """The estimator's, once it has seen everything."""
        estimate = self.caught_up().estimate(stamp_ns)
        return protected(estimate) if estimate else None

    def caught_up(self) -> Estimator:
        """The estimator, once it has seen everything. Catching up waits until here, so a late burst costs one rerun."""
        history, copies, estimator = self._history, self._copies, self._estimator
        if self._window_ns:
            for index, measurement in enumerate(history[self._applied :], self._applied):
                if not copies or measurement.stamp_ns - history[copies[-1][0]].stamp_ns >= self._copy_every_ns:
                    copies.append((index, copy.deepcopy(estimator)))
                estimator.update(measurement)
        else:
            for measurement in history[self._applied :]:
                estimator.update(measurement)
        self._applied = len(history)
        return estimator

    def _rewind(self, index: int) -> bool:
        if not self._copies:
            return False
        self._copy_every_ns = _COPY_EVERY_NS
        while self._copies[-1][0] > index:
            self._copies.pop()
        self._applied, self._estimator = self._copies.pop()
        return True

    def _forget_before(self, stamp_ns: int) -> None:
        history, copies = self._history, self._copies
        if self._applied < len(history) and history[self._applied].stamp_ns < stamp_ns:
            self.caught_up()
        if not self._window_ns:
            history.clear()
            self._applied = 0
        elif len(copies) > 1 and history[copies[1][0]].stamp_ns < stamp_ns:
            old = copies[1][0]
            del history[:old]
            self._applied -= old
            self._copies = [(index - old, estimator) for index, estimator in copies[1:]]
