"""Naming the likely cause when the values fit no position."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.sensors.radio.search import RadioSearch

SWAPPED = "anchors {} may be swapped: the values fit if they change places in the site file"
MOVED = "anchor {} reads short, which no obstruction explains: it may have been moved, or be misplaced in the site file"
NO_FIT = "at times no position fitted the values: anchors are obstructed or misplaced, or the body's height is wrong"
FROZEN = "anchor {} went on repeating one value, which was ignored meanwhile"


class Swap(NamedTuple):
    """Two anchors whose ids are exchanged. In a symmetric layout, several pairs explain the values as well."""

    pairs: frozenset[tuple[str, str]] = frozenset()
    evidence: float = 0.0  # the log odds on it, summed over the searches
    variance_m2: float = 0.0  # of the position, if it is so

    @property
    def notes(self) -> tuple[str, ...]:
        names = ", or ".join(" and ".join(pair) for pair in sorted(self.pairs))
        return (SWAPPED.format(names),) if self.evidence > p.SWAP_SURE_COST else ()

    def after(self, search: RadioSearch, anchors: dict[int, str], *, has_fitted: bool) -> "Swap":
        """With one more search. `anchors` are the names by column."""
        fix, names = search.fixes()[0], [anchors.get(column, "") for column in search.anchor_columns]
        if not all(names) or len(names) < p.LEAST_SWAP_ANCHORS or not (self.pairs or fix.cost > p.SWAP_COST):
            return self
        named = {name for pair in self.pairs for name in pair}
        worst = {search.values["anchor_column"][row] for row in np.argsort(-abs(fix.residuals_m))[: p.SWAP_SUSPECTS]}
        suspects = [
            index
            for index, column in enumerate(search.anchor_columns)
            if len(names) <= p.SWAP_SUSPECTS or column in worst or names[index] in named
        ]
        if len(suspects) < 2:
            return self
        swaps = {
            (min(names[a], names[b]), max(names[a], names[b])): each for (a, b), each in search.swaps(suspects).items()
        }
        least = min(cost for cost, _ in swaps.values())
        pairs = frozenset(pair for pair, (cost, _) in swaps.items() if cost < least + p.SWAP_COST / 2)
        if self.pairs & swaps.keys():
            pairs = (self.pairs & pairs) or frozenset(self.pairs & swaps.keys())
        elif self.pairs or fix.cost - least < p.SWAP_COST or least > p.SWAP_FIT_COST * len(names):
            return self
        gain = min(fix.cost - min(swaps[pair][0] for pair in pairs), p.SWAP_SURE_COST)
        # Halfway between two anchors, one that has been moved looks like a swap. A run that has fitted asks more.
        evidence = min(self.evidence + gain - p.SWAP_COST * has_fitted, 3 * p.SWAP_SURE_COST)
        variance_m2 = max(float(np.sum((swaps[pair][1] - fix.position_m)[:2] ** 2)) for pair in pairs) / 4
        return Swap(pairs, evidence, variance_m2) if evidence > 0 else Swap()
