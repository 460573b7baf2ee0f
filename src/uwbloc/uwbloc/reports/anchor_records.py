"""Sets a recording's ranges and TDoAs against a finished track, anchor by anchor."""

from array import array
from collections import Counter, defaultdict
from collections.abc import Iterable, Mapping

import numpy as np

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate, Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.measurements import NS_PER_S, AnchorReport, Measurement, RangeEpoch, TdoaEpoch, Vector
from uwbloc.outputs.tracks import Track
from uwbloc.reports.sections.anchors import AnchorRecord
from uwbloc.site.model import Site
from uwbloc.tracking.links import links_of
from uwbloc.tracking.screening import Screen

_NEAR_NS = NS_PER_S // 4
_RESIDUAL_EVERY_NS = NS_PER_S // 20  # of one link: more often adds time and no knowledge


class AnchorRecords:
    """Reads the measurements once."""

    def __init__(self, site: Site, tracks: Mapping[str, Track], start_ns: int) -> None:
        self.problems = Problems()
        self._site = site
        self._tracks = tracks
        self._start_ns = start_ns
        self._anchors = Anchors(site)
        self._heard: dict[str, Counter[int]] = defaultdict(Counter)
        self._answers: dict[str, Counter[str]] = defaultdict(Counter)  # by tag, then anchor
        self._epochs: Counter[str] = Counter()
        self._values: Counter[str] = Counter()
        self._residuals_m: dict[str, array[float]] = defaultdict(lambda: array("d"))
        self._compared: dict[tuple[str, frozenset[str]], int] = {}

    def read(self, measurements: Iterable[Measurement]) -> None:
        """They are screened and calibrated as for the tracker."""
        tags = {*self._tracks, *(tag for body in self._site.bodies.values() for tag in body.tags)}
        for measurement in map(Screen(self._site, self._anchors, self.problems, tags), measurements):
            if isinstance(measurement, AnchorReport):
                self._anchors.report(measurement.anchor, measurement.position_m)
            elif isinstance(measurement, RangeEpoch):
                if ranges := tuple(each for each in measurement.ranges if each.anchor in self._anchors):
                    self._count(measurement._replace(ranges=ranges))
            elif isinstance(measurement, TdoaEpoch):
                self._count(measurement)

    def records(self) -> list[AnchorRecord]:
        """One for every anchor, heard or not."""
        rounds = sum(map(self._rounds, self._answers)) or 1
        return [
            AnchorRecord(name, self._heard[name], self._heard[name].total() / rounds, np.array(self._residuals_m[name]))
            for name in self._anchors.mounts_m
        ]

    def standing_anchors(self) -> dict[str, Vector]:
        """Those with one place on the plan: all but the ones that ride on a tracked body."""
        carriers = self._anchors.carriers
        return {name: at for name, at in self._anchors.mounts_m.items() if carriers.get(name) not in self._tracks}

    def _rounds(self, tag: str) -> int:
        """A radio that sends one value at a time does not mark its rounds: its best anchor stands for them."""
        return self._epochs[tag] if self._values[tag] > 1.5 * self._epochs[tag] else max(self._answers[tag].values())

    def _count(self, epoch: RangeEpoch | TdoaEpoch) -> None:
        if isinstance(epoch, RangeEpoch):
            names = frozenset(each.anchor for each in epoch.ranges)
        else:
            names = frozenset(name for each in epoch.differences for name in (each.anchor_a, each.anchor_b))
        self._epochs[epoch.tag] += 1
        self._values[epoch.tag] += len(epoch[2])
        self._answers[epoch.tag].update(names)
        for name in names:
            self._heard[name][(epoch.stamp_ns - self._start_ns) // NS_PER_S] += 1
        if self._compared.get((epoch.tag, names)) != (slot := epoch.stamp_ns // _RESIDUAL_EVERY_NS):
            self._compared[epoch.tag, names] = slot
            self._compare(epoch, names)

    def _compare(self, epoch: RangeEpoch | TdoaEpoch, names: frozenset[str]) -> None:
        body = self._site.body_of(epoch.tag)
        if not (estimate := self._estimate_near(body.name, epoch.stamp_ns)):
            return
        for carrier in {self._anchors.carriers[name] for name in names & self._anchors.carriers.keys()}:
            if pose := self._estimate_near(carrier, epoch.stamp_ns):
                self._anchors.move_carrier(self._site.bodies[carrier], pose, exact=True)
        for link in links_of(epoch, estimate, body, self._anchors):
            self._residuals_m[link.anchor].append(link.residual_m)

    def _estimate_near(self, body: str, stamp_ns: int) -> Estimate | None:
        if not (track := self._tracks.get(body)):
            return None
        row = max(int(track.stamps_ns.searchsorted(stamp_ns, side="right")) - 1, 0)
        estimate = track.estimate(row)
        return (
            estimate if abs(estimate.stamp_ns - stamp_ns) <= _NEAR_NS and estimate.status is not Status.LOST else None
        )
