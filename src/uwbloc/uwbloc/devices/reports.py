"""What a radio says in one ranging round, whatever its make, and how that becomes measurements."""

import math
from collections import Counter
from collections.abc import Container, Iterable, Mapping
from typing import NamedTuple

from uwbloc.devices.lag import Lags
from uwbloc.errors import Problems
from uwbloc.measurements import (
    THE_ONLY_BODY,
    AnchorReport,
    ImuSample,
    Measurement,
    PositionFix,
    Range,
    RangeEpoch,
    Vector,
)
from uwbloc.site.model import Site

UNNAMED_TAG = "tag"
MAX_REMEMBERED_IDS = 4096
NO_PEER = "round has no range: the radio heard no peer"
NO_FIX = "radio's own fix is invalid, or is 0,0,0"
_SHARED_POSITION = "several anchors report one position, so theirs must come from a site file or 'uwbloc device set'"


class Report(NamedTuple):
    """One round of one tag. It is empty if no peer answered."""

    style: str  # the format that it came in, such as "lec"
    tag: str | None = None  # None for the tag on the cable, which does not name itself
    ranges: tuple[Range, ...] = ()
    anchors_m: tuple[tuple[str, Vector], ...] = ()
    position_m: Vector | None = None
    quality: int | None = None  # with no position, the mark of a fix that failed
    uptime_ns: int | None = None
    counter: int | None = None  # the kit's count of rounds
    imu: tuple[Vector, Vector] | None = None  # the specific force in m/s², and the angular rate in rad/s
    is_part: bool = False  # of a round, from a kit that prints a line for each anchor
    is_terse: bool = False  # its line is so plain that it may be another kit's, or the end of one
    solutions: int = 1  # how many of the latest the position is the mean of

    @property
    def stream(self) -> tuple[str, str | None, str]:
        """What comes once in each round."""
        return self.style, self.tag, self.ranges[0].anchor if self.is_part and self.ranges else ""

    @property
    def is_empty(self) -> bool:
        return not (self.ranges or self.position_m or self.quality is not None)


class DamagedError(ValueError):
    """A line or a frame that cannot be trusted. The message is the cause."""


class CrashError(DamagedError):
    """A line that says that the firmware has crashed."""


def distinct(ranges: Iterable[Range], cause: str) -> tuple[Range, ...]:
    """The ranges of one round. An anchor that is there twice shows a splice."""
    found = tuple(ranges)
    if len({each.anchor for each in found}) < len(found):
        raise DamagedError(cause)
    return found


def bodies_of_tags(site: Site) -> dict[str, str]:
    """The name of the body that carries each listed tag."""
    return {tag: name for name, body in site.bodies.items() for tag in body.tags}


def default_tag(site: Site) -> str:
    """The id for a tag that does not name itself: that of the site's only tag, if it has just one."""
    tags = list(bodies_of_tags(site))
    return tags[0] if len(tags) == 1 else UNNAMED_TAG


class Translator:
    """Turns reports into measurements. An anchor's position is passed on when it is new or has changed.

    `placed` holds the anchors that the site file places, whose own word is not missed. `bodies` is by tag.
    """

    def __init__(
        self, problems: Problems, placed: Container[str] = (), bodies: Mapping[str, str] | None = None
    ) -> None:
        self._placed, self._bodies = placed, bodies or {}
        self._problems = problems
        self._anchors_m: dict[str, Vector | None] = {}
        self.lags = Lags()

    def measurements(self, report: Report, stamp_ns: int, own_tag: str, place: str = "") -> list[Measurement]:
        """The report's content, at that stamp. `own_tag` is the id of the tag on the cable."""
        tag = report.tag or own_tag
        found = self._anchor_news(report, stamp_ns)
        if report.imu and (tag in self._bodies or not self._bodies):  # else it might be taken for another body's
            found.append(ImuSample(stamp_ns, self._bodies.get(tag, THE_ONLY_BODY), *report.imu))
        if report.ranges:
            # A recording is read back in this order, and so gives the very track that was made live.
            ranges = sorted(map(self._as_placed, report.ranges), key=lambda each: each.anchor)
            found.append(RangeEpoch(stamp_ns, tag, tuple(ranges)))
        self.lags.hear(tag, stamp_ns)
        if report.position_m and any(report.position_m) and math.isfinite(sum(report.position_m)):
            if report.solutions > 1 and not report.ranges:  # beside ranges, a fix is not used
                found += self.lags.news(tag, report.solutions)
            found.append(PositionFix(stamp_ns, tag, report.position_m, report.quality))
        elif report.position_m or not report.ranges:
            self._problems.add(NO_PEER if report.is_empty else NO_FIX, place)
        return found

    def _as_placed(self, found: Range) -> Range:
        """A sketch prints the address 0x0084 as 84."""
        padded = found.anchor.zfill(4)
        return found._replace(anchor=padded) if padded in self._placed and found.anchor not in self._placed else found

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
