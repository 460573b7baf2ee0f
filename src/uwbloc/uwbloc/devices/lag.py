"""How far the fixes of a kit that averages its solutions lag. Only here is every round seen, with a fix or without."""

import statistics
from itertools import pairwise

from uwbloc.measurements import NS_PER_S, FixLag

_MAX_TAGS = 4096
_KEPT_ROUNDS = 13
_LEAST_INTERVALS = 4  # of fewer, all may well have lost a round
_MOST_JITTER = 1.6  # an interval that is longer than the shorter ones by this factor has lost a round
_CHANGE = 0.1  # of a lag, that is news
_REPEAT_NS = NS_PER_S  # for a subscriber that comes late
_LONGEST_PERIOD_NS = 61 * NS_PER_S  # a DWM1001's, with some jitter


class Lags:
    """The mean of n solutions is (n - 1) / 2 periods old. Each tag's period is measured, as tags do not state it."""

    def __init__(self) -> None:
        self._rounds_ns: dict[str, list[int]] = {}
        self._told: dict[str, FixLag] = {}

    def hear(self, tag: str, stamp_ns: int) -> None:
        """Count a round, whether or not its report is passed on."""
        if tag not in self._rounds_ns and len(self._rounds_ns) >= _MAX_TAGS:
            self._rounds_ns, self._told = {}, {}
        self._rounds_ns[tag] = [*self._rounds_ns.get(tag, [])[1 - _KEPT_ROUNDS :], stamp_ns]

    def news(self, tag: str, solutions: int) -> list[FixLag]:
        """The lag as of the tag's last round, if it has changed or has not been told for a while."""
        rounds_ns, told = self._rounds_ns[tag], self._told.get(tag)
        intervals_ns = sorted(b - a for a, b in pairwise(rounds_ns) if 0 < b - a <= _LONGEST_PERIOD_NS)
        if len(intervals_ns) < _LEAST_INTERVALS:
            return []
        longest_ns = _MOST_JITTER * intervals_ns[(len(intervals_ns) - 1) // 4]
        period_s = statistics.median(each for each in intervals_ns if each <= longest_ns) / NS_PER_S
        lag = FixLag(rounds_ns[-1], tag, round(period_s * (solutions - 1) / 2, 3))
        if (
            told
            and 0 <= lag.stamp_ns - told.stamp_ns < _REPEAT_NS
            and abs(lag.lag_s - told.lag_s) <= _CHANGE * lag.lag_s
        ):
            return []
        self._told[tag] = lag
        return [lag]
