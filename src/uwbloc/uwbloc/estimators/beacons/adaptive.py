"""Adaptive ranging for one beacon: section 5 of Choi, Lim and Ko, with a fast burst before any verdict.

    SEARCHING --placed--> REFINING <--steady and precise, or no longer--> SETTLED
        ^                     ^                                             ^
        |                     '------ a range disagrees; and back if -------'
        '--it was moved-- CHECKING    the burst agrees or is obstructed

Only SETTLED is content with the long period.
"""

import statistics
from collections import deque
from enum import Enum
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.beacons.estimate import BeaconEstimate, Expectation
from uwbloc.estimators.beacons.nlos import WINDOW, is_obstructed
from uwbloc.estimators.beacons.virtual_anchors import VirtualAnchor
from uwbloc.kernels import Array

_AGREEMENT_M, _AGREEMENT_STDS = 0.3, 3.5  # a range agrees if it is within either
_SETTLED_M = 0.1  # both the scatter of the recent estimates and the deviation of the last
_UNSETTLED_M = 0.2
_SETTLING_S = 10.0
_MAX_WINDOW_S = 2.5  # over a longer time no walk is a line, and the NLOS test means nothing
_MOST = 0.8
_MIN_BURST_S = 3.0
_PATIENCE_METRE_SECONDS = 3.0  # a reflection can be steady too: 1 m too long counts after 3 s, and 0.3 m after 10 s
_MAX_BURST, _MAX_PAUSE_S = 300, 15.0


class Phase(str, Enum):
    """The states of the machine."""

    SEARCHING = "searching"
    REFINING = "refining"
    SETTLED = "settled"
    CHECKING = "checking"


class Verdict(NamedTuple):
    """What is to be done with the method's store."""

    store: tuple[VirtualAnchor, ...] = ()
    start_again: bool = False  # forget the beacon first


class _Sample(NamedTuple):
    anchor: VirtualAnchor
    excess_m: float
    agrees: bool
    obstructed: bool


class AdaptiveRanging:
    """Judges each of a beacon's virtual anchors, and holds back those of a burst until the burst is judged."""

    def __init__(self, *, search_with_all: bool = False) -> None:
        self.phase = Phase.SEARCHING
        self._search_with_all = search_with_all
        self._interrupted = Phase.SEARCHING
        self._window: deque[VirtualAnchor] = deque(maxlen=WINDOW)
        self._burst: deque[_Sample] = deque(maxlen=_MAX_BURST)
        self._recent: deque[tuple[float, Array]] = deque()

    def on_range(self, anchor: VirtualAnchor, expected: Expectation | None, range_std_m: float) -> Verdict:
        """Take the next virtual anchor, and what its range should read if the beacon is placed."""
        self._window.append(anchor)
        if expected is None:
            self.phase = Phase.SEARCHING
            return Verdict(() if not self._search_with_all and self._obstructed(range_std_m) else (anchor,))
        excess_m = anchor.range_m - expected.range_m
        agrees = abs(excess_m) <= max(_AGREEMENT_M, _AGREEMENT_STDS * expected.std_m)
        if self.phase is not Phase.CHECKING:
            if agrees:
                return Verdict((anchor,))
            self._interrupted, self.phase = self.phase, Phase.CHECKING
            self._burst.clear()
        elif anchor.time_s - self._burst[-1].anchor.time_s > _MAX_PAUSE_S:
            self._burst.clear()
        self._burst.append(_Sample(anchor, excess_m, agrees, self._obstructed(range_std_m)))
        return self._judge_burst() if len(self._burst) >= WINDOW else Verdict()

    def on_estimate(self, estimate: BeaconEstimate, time_s: float) -> None:
        """Take the beacon's new estimate."""
        if estimate.position_m is None:
            self.phase = Phase.SEARCHING
            self._recent.clear()
            return
        self._recent.append((time_s, estimate.position_m[:2]))
        while len(self._recent) > 1 and self._recent[1][0] <= time_s - _SETTLING_S:
            self._recent.popleft()
        if self.phase is Phase.CHECKING:
            return
        scatter_m = np.sqrt(np.var([position_m for _, position_m in self._recent], axis=0).sum())
        limit_m = _UNSETTLED_M if self.phase is Phase.SETTLED else _SETTLED_M
        steady = time_s - self._recent[0][0] >= _SETTLING_S and max(scatter_m, estimate.horizontal_std_m) <= limit_m
        self.phase = Phase.SETTLED if steady else Phase.REFINING

    def _obstructed(self, range_std_m: float) -> bool:
        window = self._window
        if len(window) < WINDOW or window[-1].time_s - window[0].time_s > _MAX_WINDOW_S:
            return False
        return is_obstructed([each.time_s for each in window], [each.range_m for each in window], range_std_m)

    def _judge_burst(self) -> Verdict:
        burst = list(self._burst)
        latest = burst[-WINDOW:]
        if sum(each.agrees for each in latest) >= _MOST * WINDOW:
            return self._resume()
        if sum(not each.agrees and each.excess_m < 0 for each in latest) >= WINDOW / 2:  # no obstruction shortens
            return self._start_again()
        duration_s = burst[-1].anchor.time_s - burst[0].anchor.time_s
        if duration_s < _MIN_BURST_S:
            return Verdict()
        if statistics.fmean(each.obstructed for each in burst[WINDOW - 1 :]) >= _MOST:
            return self._resume()
        least_excess_m = sorted(each.excess_m for each in burst)[len(burst) // 10]
        return self._start_again() if least_excess_m * duration_s >= _PATIENCE_METRE_SECONDS else Verdict()

    def _resume(self) -> Verdict:
        self.phase = self._interrupted
        return Verdict(tuple(each.anchor for each in self._burst if each.agrees))

    def _start_again(self) -> Verdict:
        self.phase = Phase.SEARCHING
        self._recent.clear()
        usable = (each.anchor for each in self._burst if self._search_with_all or not each.obstructed)
        return Verdict(tuple(usable), start_again=True)
