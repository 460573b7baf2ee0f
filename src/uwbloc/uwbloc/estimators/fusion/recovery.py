"""Deciding when to solve for the position afresh: at the start, after a silence, and when the radio disagrees."""

import copy
from collections import deque

import numpy as np

from uwbloc.estimators.fusion.radio import Value
from uwbloc.estimators.fusion.startup import Fix, Problem
from uwbloc.estimators.fusion.state import MISFIT, Belief
from uwbloc.measurements import NS_PER_S
from uwbloc.site.model import Body, Side

LOST_MISFIT = 0.5
_WINDOW_NS = NS_PER_S
_SPANS_NS = (_WINDOW_NS, 2 * _WINDOW_NS, 4 * _WINDOW_NS, 8 * _WINDOW_NS)  # the longer ones for a slow radio
_WINDOW_VALUES = 64
_RETRY_NS = NS_PER_S // 4
_VAGUE_M = 3.0  # a filter that is less sure than this would linearise at the wrong place
_LEAST_AGREEMENT = 0.4
_TRUSTED_AGREEMENT = 0.75
_BETTER = 0.2
_CLEARLY_BETTER = 0.4


class Recovery:
    """Keeps the latest values, and offers a fix where that is better than the belief."""

    def __init__(self, body: Body, side: Side | None) -> None:
        self._body = body
        self._side = side
        self._values: deque[Value] = deque(maxlen=_WINDOW_VALUES)
        self._tried_ns: int | None = None

    def copy(self) -> "Recovery":
        """An independent twin."""
        twin = copy.copy(self)
        twin._values = self._values.copy()  # noqa: SLF001
        return twin

    def remember(self, values: list[Value]) -> bool:
        """Take the values of one measurement, and say whether they end a silence."""
        silent = not self._values or values[0].stamp_ns - self._values[-1].stamp_ns > _WINDOW_NS
        self._values.extend(values)
        return silent

    def fix(self, stamp_ns: int, belief: Belief | None) -> Fix | None:
        """A position to start again from, if one is needed and can be had."""
        vague = belief is None or belief.covariance[0, 0] + belief.covariance[1, 1] > _VAGUE_M**2
        if belief and not vague and belief.learnt[MISFIT] < LOST_MISFIT:
            return None
        if self._tried_ns is not None and stamp_ns - self._tried_ns < _RETRY_NS:
            return None
        windows = ([each for each in self._values if stamp_ns - each.stamp_ns <= span_ns] for span_ns in _SPANS_NS)
        values = next(filter(_is_a_whole_round, windows), None)
        if not values or stamp_ns - values[-1].stamp_ns > _WINDOW_NS:
            return None
        problem = Problem(values, self._body)
        if problem.redundancy < 0:
            return None
        self._tried_ns = stamp_ns
        fix = problem.solve(self._side)
        if belief is None:
            return fix if fix.agreement >= _LEAST_AGREEMENT else None
        margin, least = (_CLEARLY_BETTER, _TRUSTED_AGREEMENT) if belief.is_trusted else (_BETTER, _LEAST_AGREEMENT)
        to_beat = max(problem.agreement(belief.state[:3]) + margin, least)
        sharper = np.trace(fix.covariance) < np.trace(belief.covariance[:3, :3]) / 8
        return fix if fix.agreement >= (_LEAST_AGREEMENT if vague and sharper else to_beat) else None


def _is_a_whole_round(values: list[Value]) -> bool:
    """Whether every anchor has had its turn: they came as one epoch, or one of them has come again."""
    if len(values) >= 3 and values[-1].stamp_ns == values[-3].stamp_ns:
        return True
    return len({(value.tag, value.anchor, value.reference) for value in values}) < len(values)
