"""The few lines that end a run of `uwbloc track`."""

import math
from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from pathlib import Path

from uwbloc.errors import InputError, did_you_mean
from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S
from uwbloc.tracking.tracker import Tracker

_MOST_LINES = 20
_KEPT_NOTES = 500  # notes name anchors and quote figures, so a long run has no end of different ones


@dataclass
class _Tally:
    first_ns: int
    last_ns: int = 0
    rows: int = 0
    tracking: int = 0
    deviations_m: float = 0.0  # summed over the tracking rows

    def line(self) -> str:
        span_s = (self.last_ns - self.first_ns) / NS_PER_S
        text = f"{self.rows} rows over {span_s:.1f} s, {self.tracking / self.rows:.0%} tracking"
        return text + (
            f", expected horizontal error {self.deviations_m / self.tracking:.2f} m" if self.tracking else ""
        )


class Summary:
    """Counts the estimates that pass through it."""

    def __init__(self) -> None:
        self._tallies: dict[str, _Tally] = {}
        self._notes: Counter[str] = Counter()  # of the rows that had each

    def watch(self, estimates: Iterable[Estimate]) -> Iterator[Estimate]:
        """Pass the estimates on."""
        for estimate in estimates:
            tally = self._tallies.get(estimate.body) or self._tallies.setdefault(
                estimate.body, _Tally(estimate.stamp_ns)
            )
            tally.last_ns = estimate.stamp_ns
            tally.rows += 1
            if estimate.status is Status.TRACKING:
                tally.tracking += 1
                tally.deviations_m += math.sqrt(estimate.position_covariance[0, 0] + estimate.position_covariance[1, 1])
            if estimate.notes:
                self._notes.update(estimate.notes)
                if len(self._notes) > 2 * _KEPT_NOTES:
                    self._notes = Counter(dict(self._notes.most_common(_KEPT_NOTES)))
            yield estimate

    def require(self, body: str | None, source: Path, tracker: Tracker) -> None:
        """Refuse a run that tracked nothing, or not the body that was asked for, and say why."""
        if not self._tallies:
            raise InputError(f"{source}: nothing could be tracked: {why_nothing(tracker)}")
        if body is not None and body not in self._tallies:
            raise InputError(f"{source}: no body '{body}' was tracked; {did_you_mean(body, self._tallies)}")

    def lines(self, tracker: Tracker) -> list[str]:
        """A line for each body, and for each thing that the user should know."""
        lines = [f"{body}: {tally.line()}" for body, tally in self._tallies.items()]
        if len(lines) > _MOST_LINES:
            lines[_MOST_LINES:] = [f"and {len(lines) - _MOST_LINES} more bodies"]
        lines += [
            f"{body}: never heard enough to be placed" for body in tracker.site.bodies if body not in self._tallies
        ]
        lines += [f"note: {note}" for note, _ in self._notes.most_common(_MOST_LINES)]
        if len(self._notes) > _MOST_LINES:
            lines.append("and more notes, which fewer rows had")
        lines += [f"note: {note}" for note in tracker.notes]
        return lines + [f"note: anchor '{name}' {cause}" for name, cause in tracker.suspect_anchors().items()]


def why_nothing(tracker: Tracker) -> str:
    """The likely reason that no body has had a position."""
    if not tracker.bodies:
        if tracker.problems.total and not tracker.anchors.mounts_m:
            return "no anchor's position is known. Give a site file with --site, or make one with `uwbloc survey`"
        return tracker.problems.lines()[0] if tracker.problems.total else "it holds no usable radio measurement"
    return (
        "no tag had values to enough anchors that agree on a position. Check the anchors' coordinates and the units, "
        "and that the estimator takes this kind of measurement. For fewer than three anchors, see `uwbloc locate`"
    )
