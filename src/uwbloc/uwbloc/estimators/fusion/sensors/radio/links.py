"""Which states each link owns, and which links are heard at present."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import Layout
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.estimators.fusion.sensors.radio import biases
from uwbloc.estimators.fusion.sensors.radio.values import AXES
from uwbloc.kernels import Array, Records

HEARD = np.dtype([("link", float), ("link_column", float), ("anchor_column", float), ("at_m", float, 3)])


class Heard(NamedTuple):
    """The links to anchors that are heard at one time."""

    time_s: float = -math.inf
    numbers: tuple[int, ...] = ()
    table: Records = np.zeros(0, HEARD)
    planes: tuple[Plane | None, Plane | None] = None, None  # of those anchors, with a free height and with a held one


class Links:
    """A link that has long been silent gives its number, and its states, to a new one."""

    def __init__(self, anchors: Anchors, *, height_known: bool) -> None:
        self.legs: dict[tuple[str, str], tuple[int, int, int, int]] = {}  # the first fields of a leg, by tag and anchor
        self.names: list[tuple[str, str]] = []  # by number
        self.heard_s: list[float] = []  # likewise
        self.intervals_s: list[float] = []  # likewise: between its last two values
        self.columns = np.empty(0, np.int64)  # likewise
        self._anchors, self._height_known = anchors, height_known
        self._anchor_names: list[str] = []  # those that have a block
        self._heard = Heard()

    def admit(self, layout: Layout, tag: str, anchor: str, time_s: float, batch_s: float) -> int | None:
        """Give a link its states and a number, unless all are in use in the batch that began at `batch_s`."""
        site, link = self._anchors.site, len(self.names)
        if link >= p.MAX_LINKS // 2:
            oldest_s = min(self.heard_s)
            if time_s - oldest_s >= p.STALE_LINK_S or (link == p.MAX_LINKS and oldest_s < batch_s):
                link = self.heard_s.index(oldest_s)
                del self.legs[self.names[link]]
        if link == p.MAX_LINKS:
            return None
        self.names[link : link + 1], self.heard_s[link : link + 1] = [(tag, anchor)], [time_s]
        self.intervals_s[link : link + 1], self._heard = [p.HEARD_S], Heard()
        if f"tag {tag}" not in layout:
            layout.add(biases.tag_block(site, tag))
        if anchor not in self._anchor_names:
            unused = min(set(self._anchor_names) - {name for _, name in self.names}, default=None)
            self._anchor_names = [*(name for name in self._anchor_names if name != unused), anchor]
            layout.add(biases.anchor_block(site, anchor), unused and f"anchor {unused}")
        columns = layout.columns(f"tag {tag}"), layout.columns(f"anchor {anchor}"), layout.add(biases.link_block(link))
        self.legs[tag, anchor] = link, columns[0].start, columns[1].start, columns[2].start
        self.columns = np.array([self.legs[name][3] for name in self.names])
        return link

    def offsets_m(self, mean: Array, kit_column: int) -> dict[tuple[str, str], float]:
        """Those of the links' radios. What all links share is put down to the tags."""
        offsets_m = {}
        for (tag, anchor), (_, tag_column, anchor_column, _) in self.legs.items():
            if anchor not in AXES:
                offsets_m["tag", tag] = float(mean[kit_column] + mean[tag_column])
                offsets_m["anchor", anchor] = float(mean[anchor_column])
        return offsets_m

    def heard(self, time_s: float, stamp_ns: int) -> Heard:
        """At a time, which is given in both forms."""
        if time_s - self._heard.time_s < p.MONITOR_PERIOD_S:
            return self._heard
        numbers = tuple(
            number
            for number, (heard_s, interval_s) in enumerate(zip(self.heard_s, self.intervals_s, strict=True))
            if time_s - heard_s <= max(p.HEARD_S, min(p.HEARD_INTERVALS * interval_s, p.STALE_LINK_S))
            and self.names[number][1] not in AXES
        )
        table, planes = self._heard[2:]
        if numbers != self._heard.numbers or self._anchors.riders:
            legs = [self.legs[self.names[number]] for number in numbers]
            at_m = self._anchors.positions([self.names[number][1] for number in numbers], stamp_ns)
            table = np.array([(leg[0], leg[3], leg[2], each) for leg, each in zip(legs, at_m, strict=True)], HEARD)
            at_m = np.unique(at_m, axis=0) if numbers else at_m
            held = Plane.through(at_m, height_known=True) if self._height_known else None
            planes = Plane.through(at_m, height_known=False), held
        self._heard = Heard(time_s, numbers, table, planes)
        return self._heard
