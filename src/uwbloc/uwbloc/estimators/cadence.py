"""How long a radio may be silent before that is news."""

import math
from typing import NamedTuple

from uwbloc.estimates import COASTING_AFTER_S

_PAUSE_S = 0.5  # a shorter gap is within one round of ranging
_SLOWEST_PERIOD_S = 1.6  # a body gets too far in a longer one to count as tracked throughout
_LATENESS = 1.25


class Cadence(NamedTuple):
    """A radio that has twice paused for about a second is not silent in its third pause."""

    heard_s: float = -math.inf
    resumed_s: float = -math.inf  # when the last pause ended
    pause_s: float = 0.0  # how long that was
    silence_s: float = COASTING_AFTER_S  # after which its body coasts

    def after(self, time_s: float) -> "Cadence":
        """With a further measurement."""
        gap_s, is_slow = time_s - self.heard_s, self.heard_s - self.resumed_s < _PAUSE_S
        if gap_s < _PAUSE_S:
            return tuple.__new__(Cadence, (time_s,) + (self[1:] if is_slow else _STEADY))  # the constructor is slow
        period_s = min(gap_s, self.pause_s) if is_slow else math.inf
        silence_s = max(_LATENESS * period_s, COASTING_AFTER_S) if period_s <= _SLOWEST_PERIOD_S else COASTING_AFTER_S
        return Cadence(time_s, time_s, gap_s, silence_s)


_STEADY = Cadence()[1:]
