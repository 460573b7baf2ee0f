"""The anchors' figures, and the incidents in which they die, move and return."""

import statistics
from collections.abc import Iterable, Iterator

import numpy as np

from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring.figures import AnchorCondition as Condition
from uwbloc.monitoring.figures import AnchorFigures
from uwbloc.monitoring.incidents import Incident
from uwbloc.monitoring.incidents import IncidentKind as Kind
from uwbloc.monitoring.settling import Settling
from uwbloc.monitoring.traffic import Traffic
from uwbloc.site.levels import Levels
from uwbloc.tracking import anchor_health
from uwbloc.tracking.links import Link
from uwbloc.tracking.tracker import Tracker

CONDITIONS = {cause: Condition(name) for name, cause in anchor_health.CAUSES.items()}
_FAULTS = {
    Condition.DEAD: (Kind.ANCHOR_DEAD, "is not heard, though it is within reach"),
    Condition.MOVED: (Kind.ANCHOR_MOVED, "is not where the site file says"),
    Condition.OBSTRUCTED: (Kind.ANCHOR_OBSTRUCTED, "reads long: it is obstructed, or has been moved away"),
}
_MISFITS = Condition.MOVED, Condition.OBSTRUCTED
_WAITS_NS = {
    Condition.DEAD: 0,
    Condition.MOVED: 2 * NS_PER_S,
    Condition.OBSTRUCTED: 30 * NS_PER_S,  # of being heard: a healthy one reads long while a body passes behind a rack
    Condition.HEALTHY: NS_PER_S,
}
_PUT_BACK_WAIT_NS = 30 * NS_PER_S  # of being heard: seen from some sides, a move does not show
_LATELY_NS = 3 * NS_PER_S


class AnchorWatch:
    """What the tracker suspects at the start is taken as known, and is not told again."""

    def __init__(self, tracker: Tracker) -> None:
        self.traffic = Traffic()
        self._residuals_m: dict[str, float] = {}
        self._tracker, self._levels, self._mounts_m = tracker, Levels(tracker.site), tracker.anchors.mounts_m
        self._conditions = {name: Settling(CONDITIONS[cause]) for name, cause in tracker.suspect_anchors().items()}

    def take_site(self, now_ns: int) -> Iterator[Incident]:
        """After the tracker has taken an edited site. A misfit that has been given a new place is mended."""
        old_m, new_m = self._mounts_m, self._tracker.anchors.mounts_m
        self._levels, self._mounts_m = Levels(self._tracker.site), new_m
        for name in [name for name in self._conditions if old_m.get(name) != new_m.get(name)]:
            if name not in new_m:
                del self._conditions[name]
            elif self._conditions[name].verdict in _MISFITS:
                del self._conditions[name]
                yield self._incident(now_ns, Kind.ANCHOR_BACK, name, "has a new place in the site file")

    def faults(self) -> dict[str, str]:
        """What is wrong with each anchor that has a fault, as of the last look."""
        return {name: each.verdict.value for name, each in self._conditions.items() if each.verdict in _FAULTS}

    def look(self, now_ns: int, links: Iterable[Link]) -> Iterator[Incident]:
        """About once a second, with the links of the bodies that are being tracked."""
        self.traffic.close(now_ns)
        residuals_m: dict[str, list[float]] = {}
        for link in links:
            residuals_m.setdefault(link.anchor, []).append(link.residual_m)
        self._residuals_m = {name: statistics.median(each) for name, each in residuals_m.items()}
        suspects = self._tracker.suspect_anchors()
        for name in sorted((suspects.keys() | self._conditions.keys()) & self._tracker.anchors.mounts_m.keys()):
            yield from self._judge(name, CONDITIONS.get(suspects.get(name, ""), Condition.HEALTHY), now_ns)

    def figures(self, now_ns: int) -> tuple[AnchorFigures, ...]:
        """As of the last look."""
        anchors, heard_ns = self._tracker.anchors, self.traffic.heard_ns
        names = list(anchors.mounts_m)
        return tuple(
            AnchorFigures(
                name,
                self._condition_of(name),
                (x, y, z),
                (self._levels.below(np.array((x, y, z))) or "") if anchors.site.levels else "",
                self.traffic.rate_hz(name),
                self._residuals_m.get(name),
                heard_ns.get(name),
            )
            for name, (x, y, z) in zip(names, anchors.positions(names, now_ns).tolist(), strict=True)
        )

    def _condition_of(self, name: str) -> Condition:
        condition = self._conditions[name].verdict if name in self._conditions else Condition.HEALTHY
        return Condition.UNHEARD if condition is Condition.HEALTHY and name not in self.traffic.heard_ns else condition

    def _judge(self, name: str, verdict: Condition, now_ns: int) -> Iterator[Incident]:
        settling = self._conditions.setdefault(name, Settling(Condition.HEALTHY))
        old, heard_ns = settling.verdict, self.traffic.heard_ns.get(name)
        is_heard = heard_ns is not None and now_ns - heard_ns < _LATELY_NS
        if (old, verdict) == _MISFITS:  # no obstruction explains what a move did
            verdict = old
        if verdict is Condition.HEALTHY and old in {Condition.DEAD, Condition.MOVED} and not is_heard:
            settling.pause(now_ns)  # only an anchor that is being heard can clear its name
            return
        if verdict is Condition.OBSTRUCTED and not is_heard:
            settling.pause(now_ns)  # the verdict is that of a body's last pass, however short it was
            return
        is_put_back = (old, verdict) == (Condition.MOVED, Condition.HEALTHY)
        if not settling.changes_to(verdict, now_ns, _PUT_BACK_WAIT_NS if is_put_back else _WAITS_NS[verdict]):
            return
        back = Kind.ANCHOR_BACK, "is heard again" if old is Condition.DEAD else "fits the others again"
        kind, words = _FAULTS.get(verdict, back)
        yield self._incident(settling.since_ns, kind, name, words)

    def _incident(self, stamp_ns: int, kind: Kind, name: str, words: str) -> Incident:
        return Incident(stamp_ns, kind, name, self._tracker.anchors.position(name, stamp_ns), f"Anchor {name} {words}.")
