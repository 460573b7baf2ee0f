"""Which of two bodies uses a range between their tags.

The one that is worse placed takes the other's tag for an anchor, with that body's uncertainty. No body leans on one
that leans on it, even through others, so what a body knows never comes back to it as news.
"""

import math
from collections.abc import Callable
from typing import NamedTuple

from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S

_REVIEW_NS = NS_PER_S
_LEANS_FOR_NS = 10 * NS_PER_S  # after the last range
_UNCHECKED_FACTOR = 25.0  # of the variance of a body that coasts: nothing would show that its wheels slip
_REVERSAL_SHARE = 0.5  # of its source's variance, below which a body becomes the source


class _Lean(NamedTuple):
    reviewed_ns: int
    used_ns: int


class Peers:
    """`estimate` gives a body's at a time, if it has one."""

    def __init__(self, estimate: Callable[[str, int], Estimate | None]) -> None:
        self._estimate = estimate
        self._leans: dict[str, dict[str, _Lean]] = {}  # by user, then by source

    def user_of(self, first: str, second: str, stamp_ns: int) -> str | None:
        """The one of two bodies that takes a range between them, if either can."""
        user, source = (second, first) if self._lean(second, first, stamp_ns) else (first, second)
        lean = self._lean(user, source, stamp_ns)
        if not lean or stamp_ns - lean.reviewed_ns >= _REVIEW_NS:
            self._leans.get(user, {}).pop(source, None)
            own_m2, source_m2 = self._variance_m2(user, stamp_ns), self._variance_m2(source, stamp_ns)
            if own_m2 < source_m2 * (_REVERSAL_SHARE if lean else 1.0):
                user, source = source, user
            if min(own_m2, source_m2) == math.inf or self._depends(source, user, stamp_ns):
                return None
            lean = _Lean(stamp_ns, stamp_ns)
        self._leans.setdefault(user, {})[source] = lean._replace(used_ns=stamp_ns)
        return user

    def forget(self, body: str) -> None:
        """Drop a body that is no longer followed."""
        self._leans.pop(body, None)
        for sources in self._leans.values():
            sources.pop(body, None)

    def _lean(self, user: str, source: str, stamp_ns: int) -> _Lean | None:
        lean = self._leans.get(user, {}).get(source)
        return lean if lean and abs(stamp_ns - lean.used_ns) < _LEANS_FOR_NS else None

    def _variance_m2(self, body: str, stamp_ns: int) -> float:
        estimate = self._estimate(body, stamp_ns)
        if not estimate:
            return math.inf
        factor = 1.0 if estimate.status is Status.TRACKING else _UNCHECKED_FACTOR
        return factor * float(estimate.position_covariance[:2, :2].trace())

    def _depends(self, body: str, on: str, stamp_ns: int) -> bool:
        reached, waiting = {body}, [body]
        while waiting:
            user = waiting.pop()
            new = {source for source in self._leans.get(user, ()) if self._lean(user, source, stamp_ns)} - reached
            reached, waiting = reached | new, [*waiting, *new]
        return on in reached
