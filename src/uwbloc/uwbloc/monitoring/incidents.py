"""Things that happen at a site, each of which is told once."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from uwbloc.measurements import NS_PER_S, Vector

MOST_INCIDENTS = 10_000
_SAME_WITHIN_NS = 3600 * NS_PER_S  # later it may be a new fault, of an anchor whose return nobody saw


class IncidentKind(str, Enum):
    """The values go out in messages and files, so none may change."""

    ANCHOR_DEAD = "anchor dead"
    ANCHOR_MOVED = "anchor moved"
    ANCHOR_OBSTRUCTED = "anchor obstructed"
    ANCHOR_BACK = "anchor back"
    BODY_LOST = "body lost"
    BODY_FOUND = "body found"
    SENSOR_ASIDE = "sensor set aside"
    SENSOR_BACK = "sensor back"
    SITE_RELOADED = "site reloaded"

    @property
    def about(self) -> str:
        """What an incident's subject is: anchor, body or site. A sensor's is its body."""
        return self.value.partition(" ")[0].replace("sensor", "body")

    @property
    def is_fault(self) -> bool:
        return self not in {self.ANCHOR_BACK, self.BODY_FOUND, self.SENSOR_BACK, self.SITE_RELOADED}


class Incident(NamedTuple):
    """The stamp is that of its onset, which may be some seconds before it is told."""

    stamp_ns: int
    kind: IncidentKind
    subject: str
    position_m: Vector | None  # in the site frame
    message: str  # a sentence that names the subject

    def line(self) -> str:
        """For a log."""
        return self.message + (
            " At x {:.1f}, y {:.1f}, z {:.1f} m.".format(*self.position_m) if self.position_m else ""
        )


class Incidents:
    """The latest incidents of several trackers, which all tell of the same anchors, and may tell again on request."""

    def __init__(self) -> None:
        self._kept: dict[Incident, None] = {}
        self._anchors: dict[str, Incident] = {}

    def add(self, incident: Incident) -> bool:
        """False if it is no news."""
        if incident in self._kept:
            return False
        if incident.kind.about == "anchor":
            last = self._anchors.get(incident.subject)
            if last and last.kind is incident.kind and abs(incident.stamp_ns - last.stamp_ns) < _SAME_WITHIN_NS:
                return False
            self._anchors[incident.subject] = incident
        self._kept[incident] = None
        if len(self._kept) > MOST_INCIDENTS:
            del self._kept[oldest := next(iter(self._kept))]
            self._anchors.pop(oldest.subject, None)
        return True

    def __len__(self) -> int:
        return len(self._kept)

    def __iter__(self) -> Iterator[Incident]:
        """The newest first."""
        return reversed(sorted(self._kept, key=lambda each: each.stamp_ns))  # noqa: C413 (ties too)
