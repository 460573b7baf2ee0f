"""Naming the anchors that have gone silent, or whose values do not fit."""

import statistics

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.measurements import NS_PER_S
from uwbloc.tracking.links import Link

SILENT = "is not heard, though it is within reach"
MISFITS = "does not fit the others: it has been moved, is misplaced in the site file, or is obstructed"

_MISFIT_M = 0.35
_MISFIT_SPREADS = 4.0
_MEMORY = 8  # looks
_SILENT_NS = 5 * NS_PER_S
_ANCHORS_OF_A_DWM1001 = 4


class AnchorHealth:
    """Is shown a body's links now and then."""

    def __init__(self, anchors: Anchors) -> None:
        self._anchors = anchors
        self._misfit_shares: dict[str, float] = {}
        self._missed_ns: dict[str, tuple[int, int]] = {}  # the first and the last time, since it was heard

    def look(self, stamp_ns: int, links: list[Link], heard: set[str]) -> None:
        """Take the latest links of one body that is being tracked, and the anchors that it hears."""
        if len(links) >= _ANCHORS_OF_A_DWM1001:
            common_m = statistics.median(link.residual_m for link in links)
            spread_m = statistics.median(abs(link.residual_m - common_m) for link in links)
            for link in links:
                misfits = abs(link.residual_m - common_m) > max(_MISFIT_M, _MISFIT_SPREADS * spread_m)
                share = self._misfit_shares.get(link.anchor, 0.0)
                self._misfit_shares[link.anchor] = share + (misfits - share) / _MEMORY
        for name in self._within_reach(stamp_ns, links, len(heard)) - heard:
            self._missed_ns[name] = self._missed_ns.get(name, (stamp_ns,))[0], stamp_ns
        for name in heard:
            self._missed_ns.pop(name, None)

    def suspects(self) -> dict[str, str]:
        """What is wrong, by anchor."""
        misfits = {name: MISFITS for name, share in self._misfit_shares.items() if share > 0.5}
        return misfits | {name: SILENT for name, (first, last) in self._missed_ns.items() if last - first > _SILENT_NS}

    def _within_reach(self, stamp_ns: int, links: list[Link], heard: int) -> set[str]:
        names = list(self._anchors.mounts_m)
        if not links or heard == len(names):
            return set()
        tag_m = links[0].tag_position_m
        farthest_m = np.linalg.norm([link.anchor_position_m - tag_m for link in links], axis=1).max()
        # A tag that chooses four anchors passes over some that are as near as those.
        reach_m = farthest_m * (0.5 if heard == _ANCHORS_OF_A_DWM1001 else 1.5)
        distances_m = np.linalg.norm(self._anchors.positions(names, stamp_ns) - tag_m, axis=1)
        return {name for name, distance_m in zip(names, distances_m, strict=True) if distance_m <= reach_m}
