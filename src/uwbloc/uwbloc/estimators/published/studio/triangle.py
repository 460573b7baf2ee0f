"""The triangle rule (Sottile et al., section VI): two tags on one body are about as far from any anchor."""

import itertools
import math
from collections.abc import Mapping

from uwbloc.measurements import NS_PER_S, RangeEpoch
from uwbloc.site.model import Radio


class TriangleRule:
    """d_1 <= d_2 + s for one anchor and two tags that are s apart; a range above that sum is cut to it.

    The two ranges may be up to `window_s` apart in time, and s then grows by the way that the body covers meanwhile.
    """

    def __init__(self, tags: Mapping[str, Radio], window_s: float) -> None:
        self.window_ns = round(window_s * NS_PER_S)
        pairs = itertools.permutations(tags, 2)
        self._spacings_m = {(a, b): math.dist(tags[a].position_m, tags[b].position_m) for a, b in pairs}
        self._latest: dict[str, dict[str, tuple[int, float]]] = {}  # by anchor and tag: the stamp and the range

    def __copy__(self) -> "TriangleRule":
        twin = object.__new__(TriangleRule)
        vars(twin).update(vars(self), _latest={anchor: dict(tags) for anchor, tags in self._latest.items()})
        return twin

    def note(self, epoch: RangeEpoch) -> None:
        """Keep a tag's ranges, as measured, to judge the other tags' by."""
        for each in epoch.ranges:
            self._latest.setdefault(each.anchor, {})[epoch.tag] = epoch.stamp_ns, each.distance_m

    def cut(self, epoch: RangeEpoch, speed_mps: float) -> tuple[float, ...]:
        """The distances of an epoch that has been noted, after the rule."""
        distances_m = []
        for each in epoch.ranges:
            distance_m = each.distance_m
            for tag, (stamp_ns, other_m) in self._latest[each.anchor].items():
                apart_ns = abs(stamp_ns - epoch.stamp_ns)
                # Tags that are listed at one point have not been measured, so nothing is known of their spacing.
                if apart_ns <= self.window_ns and (spacing_m := self._spacings_m.get((epoch.tag, tag))):
                    distance_m = min(distance_m, other_m + spacing_m + speed_mps * apart_ns / NS_PER_S)
            distances_m.append(distance_m)
        return tuple(distances_m)
