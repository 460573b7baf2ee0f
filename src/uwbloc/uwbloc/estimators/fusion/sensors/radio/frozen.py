"""Values that go on repeating exactly are no news: firmware and bridges resend the last one when a ranging fails."""

import math

from uwbloc.estimators.fusion import parameters as p


class Repeats:
    """A repeat is believed where it could be true: of a body at rest, from a radio that rounds its noise away."""

    def __init__(self) -> None:
        self.is_moving = self.is_aided = False  # by the filter, and whether it has a motion sensor to tell
        self.refused: dict[str, tuple[float, float]] = {}  # by anchor: when, and how long after the last good value
        self._last: dict[tuple[int, int], tuple[float, float, float, int]] = {}  # three values, and the repeats
        self._changed_s = -math.inf
        self._jittery = 0.0  # the share of the values whose third difference shows noise

    def frozen(self, time_s: float) -> list[str]:
        """The anchors whose values have been refused for a while."""
        return [name for name, (last_s, for_s) in self.refused.items() if time_s - last_s < p.HEARD_S < for_s]

    def is_frozen(self, links: tuple[int, int], value_m: float, time_s: float, interval_s: float) -> bool:
        """Take the next value of a link, or of a TDoA's pair of links."""
        last_m, second_m, third_m, repeats = self._last.get(links) or (math.nan, math.nan, math.nan, 0)
        if value_m != last_m:
            self._last[links], self._changed_s = (value_m, last_m, second_m, 0), time_s
            jitters = interval_s < p.JITTER_WITHIN_S and abs(value_m - 3 * (last_m - second_m) - third_m) > p.JITTER_M
            self._jittery += p.JITTER_LEARNING * (jitters - self._jittery)
            return False
        self._last[links] = value_m, last_m, second_m, repeats + 1
        has_moved = self.is_moving and (self.is_aided or time_s - self._changed_s < p.HEARD_S)
        if repeats >= p.MOST_REPEATS and (has_moved or self._jittery > p.NOISY_SHARE):
            return True
        self._jittery -= p.JITTER_LEARNING * self._jittery
        return False
