"""From a tag's differences to what each hotspot heard."""

from collections.abc import Iterable, Sequence
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.hotspot.settings import FixSettings
from uwbloc.estimators.published.hotspot.table import Hotspot
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Tdoa, TdoaEpoch
from uwbloc.models.tdoa import pseudoranges
from uwbloc.site.model import Body

POOL_NS = NS_PER_S // 4
_USUAL_HEIGHT_M = 1.5  # the paper's, for a body whose height is not known

_shared_hotspot = lru_cache(maxsize=256)(Hotspot)  # so that its geometry is worked out once


class Sighting(NamedTuple):
    """One hotspot's raw fix, in its own frame."""

    carrier: str | None  # None for the anchors that are fixed to the site
    heard: Hotspot  # those of its anchors that took part
    position_m: Array


class Sightings:
    """Solves the epochs of one body. The anchors of each carrier are a hotspot, and so are the fixed ones."""

    def __init__(self, body: Body, anchors: Anchors, settings: FixSettings) -> None:
        self._body = body
        self._anchors = anchors
        self._settings = settings
        self._pools: dict[str, dict[frozenset[str], tuple[int, Tdoa]]] = {}

    def of(self, epoch: TdoaEpoch) -> list[Sighting]:
        """A fix by each hotspot with enough anchors. Differences that come singly are pooled until a pair repeats."""
        if len(epoch.differences) > 1:
            return self._solve(epoch.differences, epoch.tag)
        (tdoa,) = epoch.differences
        pair = frozenset((tdoa.anchor_a, tdoa.anchor_b))
        pool = {key: each for key, each in self._pools.get(epoch.tag, {}).items() if epoch.stamp_ns - each[0] < POOL_NS}
        repeats = pair in pool
        pool[pair] = epoch.stamp_ns, tdoa
        sightings = self._solve([each for _, each in pool.values()], epoch.tag) if repeats else []
        self._pools[epoch.tag] = {} if sightings else pool
        return sightings

    def whole_hotspot(self, carrier: str | None, tag: str) -> Hotspot:
        """All the anchors of a carrier."""
        names = (name for name in self._anchors.mounts_m if self._anchors.carriers.get(name) == carrier)
        return self._hotspot(names, carrier, tag)

    def _solve(self, differences: Sequence[Tdoa], tag: str) -> list[Sighting]:
        sightings = []
        for joined in pseudoranges(differences):
            for carrier in dict.fromkeys(map(self._anchors.carriers.get, joined)):
                names = (name for name in joined if self._anchors.carriers.get(name) == carrier)
                if (heard := self._hotspot(names, carrier, tag)).can_fix:
                    values_m = np.array([joined[name] for name, _ in heard.anchors])
                    sightings.append(Sighting(carrier, heard, heard.solve(values_m)))
        return sightings

    def _hotspot(self, names: Iterable[str], carrier: str | None, tag: str) -> Hotspot:
        body = self._body
        height_m = _USUAL_HEIGHT_M if body.height_m is None else body.height_m + body.tags[tag].position_m[2]
        if carrier is not None:
            height_m -= self._anchors.site.bodies[carrier].height_m or 0.0
        mounts = tuple((name, self._anchors.mounts_m[name]) for name in sorted(names))
        # The errors barely depend on the height, so people of about the same height share a table.
        return _shared_hotspot(mounts, round(height_m * 2) / 2, self._settings.solver, self._settings.arrival_std)
