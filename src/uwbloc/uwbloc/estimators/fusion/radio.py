"""Radio measurements as rows of numbers, and the states that their tags, anchors and links own."""

import copy
import math
from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import priors
from uwbloc.estimators.fusion.ranging import FIRST_TDOA, FIX, NEXT_TDOA, RANGE, TDOA
from uwbloc.estimators.fusion.state import FIXED_SIZE, TAG_SIZE, Records
from uwbloc.measurements import NS_PER_S, ORIGIN, PositionFix, RangeEpoch, Tdoa, TdoaEpoch, Vector

MAX_LINKS = 48  # of one body at one time; the cost of a value grows with the square of this
_STALE_NS = 10_000_000_000
_AXES = {" x": (1.0, 0.0, 0.0), " y": (0.0, 1.0, 0.0), " z": (0.0, 0.0, 1.0)}  # no anchor's id starts with a space
_FIX_HEIGHT_FACTOR = 3.0


class Value(NamedTuple):
    """One range, one TDoA, or one axis of a position fix."""

    stamp_ns: int
    kind: int
    tag: str
    value_m: float
    variance: float
    anchor: str
    anchor_m: Vector
    reference: str = ""
    reference_m: Vector = ORIGIN
    power_dbm: float = math.nan
    power_gap_db: float = math.nan


def values_of(measurement: RangeEpoch | TdoaEpoch | PositionFix, anchors: Anchors) -> Iterator[Value]:
    """The scalar values of a measurement."""
    stamp_ns, tag = measurement.stamp_ns, measurement.tag
    if isinstance(measurement, RangeEpoch):
        for anchor, distance_m, std_m, rx_dbm, fp_dbm in measurement.ranges:
            power_dbm = math.nan if rx_dbm is None else rx_dbm
            gap_db = math.nan if fp_dbm is None else power_dbm - fp_dbm
            variance, anchor_m = (std_m or priors.NOISE_STD_M) ** 2, anchors.position(anchor, stamp_ns)
            yield Value(stamp_ns, RANGE, tag, distance_m, variance, anchor, anchor_m, "", ORIGIN, power_dbm, gap_db)
    elif isinstance(measurement, TdoaEpoch):
        for kind, (a, b, difference_m, std_m) in _by_reference(measurement.differences):
            variance = std_m**2 / 2 if std_m else priors.NOISE_STD_M**2
            a_m, b_m = anchors.position(a, stamp_ns), anchors.position(b, stamp_ns)
            yield Value(stamp_ns, kind, tag, difference_m, variance, b, b_m, a, a_m)
    else:
        for (name, axis), value_m in zip(_AXES.items(), measurement.position_m, strict=True):
            std_m = priors.FIX_NOISE_STD_M * (_FIX_HEIGHT_FACTOR if axis[2] else 1)
            yield Value(stamp_ns, FIX, tag, value_m, std_m**2, name, axis)


def _by_reference(differences: tuple[Tdoa, ...]) -> Iterator[tuple[int, Tdoa]]:
    """An epoch as stars: the differences that have an anchor in common follow each other, with it as their a."""
    while len(differences) > 1:
        [(hub, count)] = Counter(name for each in differences for name in each[:2]).most_common(1)
        if count == 1:
            break
        for index, (a, b, difference_m, std_m) in enumerate(each for each in differences if hub in each[:2]):
            turned = Tdoa(a, b, difference_m, std_m) if a == hub else Tdoa(b, a, -difference_m, std_m)
            yield (NEXT_TDOA if index else FIRST_TDOA), turned
        differences = tuple(each for each in differences if hub not in each[:2])
    for each in differences:
        yield TDOA, each


class Layout:
    """Which state belongs to which tag, anchor and link. One that has long been silent gives its place to a new one."""

    def __init__(self, anchors: Anchors) -> None:
        self.size = FIXED_SIZE
        self.tags: dict[str, int] = {}
        self.anchors: dict[str, int] = {"": 0}
        self.links: dict[tuple[str, str], int] = {}
        self.heard_ns: dict[tuple[str, str], int] = {}
        self._site = anchors.site

    def copy(self) -> "Layout":
        """An independent twin."""
        twin = copy.copy(self)
        twin.tags, twin.anchors = self.tags.copy(), self.anchors.copy()
        twin.links, twin.heard_ns = self.links.copy(), self.heard_ns.copy()
        return twin

    def admit(self, value: Value) -> dict[int, Records]:
        """Make room for a value, and give the processes of the states that are new."""
        new: dict[int, Records] = {}
        if value.tag not in self.tags:
            self.tags[value.tag] = first = self._append(TAG_SIZE)
            new |= enumerate(priors.tag_processes(self._site), first)
        names = (value.anchor, value.reference) if value.reference else (value.anchor,)
        self.heard_ns.update(((value.tag, name), value.stamp_ns) for name in names)
        for name in names:
            if (value.tag, name) not in self.links:
                link, anchor = self._evict(value.stamp_ns, keep=names)
                self.links[value.tag, name] = link = link or self._append(1)
                new[link] = priors.link_process()
                if name not in self.anchors:
                    self.anchors[name] = anchor = anchor or self._append(1)
                    new[anchor] = priors.anchor_process(self._site, name)
        return new

    def _append(self, count: int) -> int:
        self.size += count
        return self.size - count

    def _evict(self, now_ns: int, keep: tuple[str, ...]) -> tuple[int, int]:
        """The states of a link and of an anchor that can be used again; 0 for none."""
        if len(self.links) < MAX_LINKS // 2:
            return 0, 0
        oldest = min(self.links, key=self.heard_ns.__getitem__)
        if len(self.links) < MAX_LINKS and now_ns - self.heard_ns[oldest] < _STALE_NS:
            return 0, 0
        link = self.links.pop(oldest)
        del self.heard_ns[oldest]
        if keep[0] in self.anchors and keep[-1] in self.anchors:
            return link, 0
        in_use = {"", *keep, *(anchor for _, anchor in self.links)}
        unused = next((name for name in self.anchors if name not in in_use), None)
        return link, self.anchors.pop(unused) if unused else 0

    def row(self, value: Value, age_s: float, lever_m: Vector) -> tuple[object, ...] | None:
        """The fields of a value's ROW, or None if it has yet to be admitted."""
        stamp_ns, kind, tag, value_m, variance, anchor, anchor_m, reference, reference_m, power_dbm, gap_db = value
        link = self.links.get((tag, anchor))
        reference_link = self.links.get((tag, reference)) if reference else link
        if link is None or reference_link is None:
            return None
        interval_s = (stamp_ns - self.heard_ns[tag, anchor]) / NS_PER_S
        self.heard_ns[tag, anchor] = self.heard_ns[tag, reference or anchor] = stamp_ns
        measured = (kind, age_s, interval_s, value_m, variance, power_dbm, gap_db, lever_m, self.tags[tag])
        return *measured, anchor_m, self.anchors[anchor], link, reference_m, self.anchors[reference], reference_link
