"""What a radio says in one ranging round, whatever its make, and how that becomes measurements."""

from collections import Counter
from collections.abc import Container
from typing import NamedTuple

from uwbloc.devices.lag import Lags
from uwbloc.errors import Problems
from uwbloc.measurements import AnchorReport, Measurement, PositionFix, Range, RangeEpoch, Vector
from uwbloc.site.model import Site

UNNAMED_TAG = "tag"
MAX_REMEMBERED_IDS = 4096
_SHARED_POSITION = "several anchors report one position, so theirs must come from a site file or 'uwbloc device set'"


class Report(NamedTuple):
    """One round of one tag. It is empty if the tag was heard but has no fix."""

    style: str  # the format that it came in, such as "lec"
    tag: str | None = None  # None for the tag on the cable, which does not name itself
    ranges: tuple[Range, ...] = ()
    anchors_m: tuple[tuple[str, Vector], ...] = ()
    position_m: Vector | None = None
    quality: int | None = None
    uptime_ns: int | None = None
    solutions: int = 1  # how many of the latest the position is the mean of


class DamagedError(ValueError):
    """A line or a frame that cannot be trusted. The message is the cause."""


class CrashError(DamagedError):
    """A line that says that the firmware has crashed."""


def default_tag(site: Site) -> str:
    """The id for a tag that does not name itself: that of the site's only tag, if it has just one."""
    tags = [tag for body in site.bodies.values() for tag in body.tags]
    return tags[0] if len(tags) == 1 else UNNAMED_TAG


class Translator:
    """Turns reports into measurements. An anchor's position is passed on when it is new or has changed.

    `placed` holds the anchors that the site file places, whose own word is not missed.
    """

    def __init__(self, problems: Problems, placed: Container[str] = ()) -> None:
        self._placed = placed
        self._problems = problems
        self._anchors_m: dict[str, Vector | None] = {}
        self.lags = Lags()

    def measurements(self, report: Report, stamp_ns: int, own_tag: str) -> list[Measurement]:
        """The report's content, at that stamp. `own_tag` is the id of the tag on the cable."""
        tag = report.tag or own_tag
        found = self._anchor_news(report, stamp_ns)
        if report.ranges:
            # A recording is read back in this order, and so gives the very track that was made live.
            found.append(RangeEpoch(stamp_ns, tag, tuple(sorted(report.ranges, key=lambda each: each.anchor))))
        self.lags.hear(tag, stamp_ns)
        if report.position_m:
            if report.solutions > 1 and not report.ranges:  # beside ranges, a fix is not used
                found += self.lags.news(tag, report.solutions)
            found.append(PositionFix(stamp_ns, tag, report.position_m, report.quality))
        return found

    def _anchor_news(self, report: Report, stamp_ns: int) -> list[Measurement]:
        if len(self._anchors_m) > MAX_REMEMBERED_IDS:
            self._anchors_m.clear()
        news: list[Measurement] = []
        sharing = Counter(position_m for _, position_m in report.anchors_m)
        for anchor, position_m in report.anchors_m:
            if sharing[position_m] > 1:  # as they leave the factory, all at the origin
                if anchor not in self._anchors_m and anchor not in self._placed:
                    self._problems.add(_SHARED_POSITION, anchor)
                    self._anchors_m[anchor] = None
            elif self._anchors_m.get(anchor) != position_m:
                self._anchors_m[anchor] = position_m
                news.append(AnchorReport(stamp_ns, anchor, position_m))
        return news
