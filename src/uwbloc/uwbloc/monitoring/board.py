"""All that the live page and `uwbloc status` show."""

import secrets
import threading
from typing import NamedTuple

from uwbloc.measurements import NS_PER_S
from uwbloc.models.level_pose import LevelPose
from uwbloc.monitoring.figures import Frame
from uwbloc.monitoring.history import History
from uwbloc.monitoring.incidents import Incident, Incidents
from uwbloc.monitoring.weakness import Cell, Weakness
from uwbloc.site.model import Site

_JUMP_NS = 3 * NS_PER_S


class FloorPlan(NamedTuple):
    """A picture to draw the site on."""

    png: bytes
    origin: LevelPose  # of its lower left corner, in the navigation map's frame
    width_m: float
    height_m: float


class Board:
    """One thread posts to it, and others read. What they get is immutable or a copy, so none keeps another waiting."""

    def __init__(self, title: str, site: Site, *, is_live: bool) -> None:
        self.title, self.is_live = title, is_live
        self.waiting_for = ""  # a sentence for a page that would be empty or stale
        self.notes: tuple[str, ...] = ()
        self.progress = 1.0 if is_live else 0.0  # of a recording's tracking
        self.plan: FloorPlan | None = None
        self._lock = threading.Lock()
        self._history, self._incidents, self._weakness = History(is_live=is_live), Incidents(), Weakness()
        self.incidents_posted = 0
        self.set_site(site)

    def set_site(self, site: Site) -> None:
        self.site = site
        self.edition = secrets.token_hex(4)  # tells a page that what it has drawn so far is out of date

    def set_plan(self, plan: FloorPlan) -> None:
        self.plan = plan
        self.set_site(self.site)

    def post(self, frame: Frame) -> None:
        """If time has jumped back, as when a bag loops, the past is forgotten."""
        with self._lock:
            if (newest := self._history.until(None)) and frame.stamp_ns < newest[0].stamp_ns - _JUMP_NS:
                self._history, self._incidents, newest = History(is_live=self.is_live), Incidents(), []
                self.set_site(self.site)
            if not newest or frame.stamp_ns > newest[0].stamp_ns:  # a paused bag visits no place
                self._weakness.add(frame.bodies)
            if newest and not newest[0].stamp_ns:  # from before the first measurement, when there was no time yet
                self._history = History(is_live=self.is_live)
            self._history.add(frame)

    def tell(self, incident: Incident) -> None:
        with self._lock:
            self.incidents_posted += self._incidents.add(incident)

    def frames(self, stamp_ns: int | None = None, span_ns: int = 0) -> list[Frame]:
        """As `History.until`."""
        with self._lock:
            return self._history.until(stamp_ns, span_ns)

    def span_ns(self) -> tuple[int, int]:
        """The stamps of the oldest frame and of the newest."""
        with self._lock:
            frames = self._history.frames
            return (frames[0].stamp_ns, frames[-1].stamp_ns) if frames else (0, 0)

    def incidents(self) -> list[Incident]:
        """The newest first."""
        with self._lock:
            return list(self._incidents)

    def weakness(self) -> tuple[float, dict[tuple[str, int, int], Cell]]:
        """The side of a square, and the squares."""
        with self._lock:
            return self._weakness.cell_m, dict(self._weakness.cells)
