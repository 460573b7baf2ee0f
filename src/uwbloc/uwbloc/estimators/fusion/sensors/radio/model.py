"""The radio's sensor model: which states each link owns, and when each part is called."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from uwbloc import measurements as m
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.initialization import Fix, Search
from uwbloc.estimators.fusion.layout import POSITION, Layout
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel, Timing
from uwbloc.estimators.fusion.sensors.radio import biases, equations, noise
from uwbloc.estimators.fusion.sensors.radio.plane import Plane, in_a_line
from uwbloc.estimators.fusion.sensors.radio.search import RadioSearch
from uwbloc.estimators.fusion.sensors.radio.values import AXES, READINGS, table_of
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.kernels import Records
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import Outcome

FLAT = "the anchors lie in one plane, so the body is taken to be {} them: give the site a side, or the body a height"
IN_A_LINE = "the anchors stand in one line, so the body may be on its other side: add an anchor away from it"

_Link = tuple[str, str]  # a tag and an anchor


class Radio(SensorModel):
    """A link that has long been silent gives its number, and its states, to a new one."""

    records = tuple(READINGS)

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        self._kit_column, *_ = (layout.add(block).start for block in biases.kit_blocks(anchors.site, 0.0))
        self._links: dict[_Link, tuple[int, int, int, int]] = {}  # the first fields of a leg
        self._names: list[_Link] = []  # by number
        self._heard_s: list[float] = []  # likewise
        self._anchor_names: list[str] = []  # those that have a block
        self._link_columns = np.empty(0, np.int64)
        self._new_links: list[int] = []
        self._recent: list[tuple[float, ...]] = []
        self._table: Records = None  # of the batch
        self._origin_ns: int | None = None
        self._batch_s = self._newest_s = self._placed_s = -math.inf
        self._plane: Plane | None = None
        self._in_a_line = False

    def add(self, measurement: Any) -> Timing:
        stamp_ns, tag = measurement[:2]
        self._origin_ns = stamp_ns if self._origin_ns is None else self._origin_ns
        time_s, silence_s = self._seconds(stamp_ns), self._seconds(stamp_ns) - self._newest_s
        self._newest_s, self._batch_s, self._table = time_s, self._batch_s if self.batch else time_s, None
        head, links, heard_s, rows = (time_s, *self.body.tags[tag].position_m), self._links, self._heard_s, []
        for anchor, reference, reading in (READINGS.get(type(measurement)) or READINGS[type(measurement).__mro__[-3]])(
            measurement
        ):
            if not (leg := links.get((tag, anchor)) or self._admit(tag, anchor, stamp_ns)):
                continue
            interval_s, heard_s[leg[0]] = time_s - heard_s[leg[0]], time_s
            first = second = leg + (AXES.get(anchor) or self.anchors.position(anchor, stamp_ns))
            if reference is not anchor:
                if not (leg := links.get((tag, reference)) or self._admit(tag, reference, stamp_ns)):
                    continue
                second, heard_s[leg[0]] = leg + self.anchors.position(reference, stamp_ns), time_s
            rows.append((*head, interval_s, *reading, *first, *second))
        self.batch += rows
        self._recent = (self._recent + rows)[-p.SEARCH_VALUES :]
        self.is_full = len(self.batch) > 2 * p.MAX_LINKS or (len(links) == p.MAX_LINKS and bool(self._new_links))
        return Timing.SEARCH if silence_s > p.SEARCH_SPANS_S[0] else Timing.BATCH

    def prepare(self, state: State) -> None:
        self._table = table_of(self.batch) if self._table is None else self._table
        if self._new_links:
            self._statistics(state)[1][self._new_links] = 0.0

    def linearize(self, state: State) -> Linearization:
        arrays = state.mean, state.covariance, state.rotation, state.history.base, *self._statistics(state)
        rows = equations.linearize(
            *arrays, self._table, self._kit_column, self._seconds(state.stamp_ns), state.oriented
        )
        return Linearization(*rows)

    def learn(self, state: State, linearization: Linearization, outcome: Outcome) -> None:
        given = self._table, linearization.jacobian, linearization.noise
        noise.adapt_noise(state.mean, state.history.base, *self._statistics(state), *given, *outcome[:3])

    def clear(self) -> None:
        self.batch, self._new_links, self._table, self.is_full = [], [], None, False

    def adapt(self, state: State, step_s: float) -> None:
        arrays = state.mean, state.covariance, state.processes
        biases.adapt_links(*arrays, *self._statistics(state), self._link_columns, step_s)
        biases.adapt_kit(*arrays, self.layout.priors, self._kit_column, state.history["travelled_m"])
        if self._plane:
            self._plane.confine(state)

    def remark(self, state: State, remarks: Remarks) -> None:
        kit, links = self._statistics(state)
        remarks.confirmed_ns = (self._origin_ns or 0) + round(
            max(kit["confirmed_s"].item(), self._placed_s) * m.NS_PER_S
        )
        probabilities = zip(self._names, links["outlier_probability"].tolist(), strict=False)
        remarks.rejected = frozenset([name for name, probability in probabilities if 2 * probability > 1])
        if self._in_a_line:
            remarks.notes += (IN_A_LINE,)
        if self._plane and not self.anchors.site.side:
            remarks.vertical_m2 += p.OTHER_SIDE_SHARE * (2 * self._plane.clearance_m(state.mean[POSITION])) ** 2
            remarks.notes += (FLAT.format(self._plane.side),)

    def search(self, stamp_ns: int) -> Search | None:
        if self._seconds(stamp_ns) - self._newest_s > p.SEARCH_SPANS_S[0]:
            return None
        return RadioSearch.of(table_of(self._recent), self._seconds(stamp_ns), self.body, self.anchors.site.side)

    def start(self, search: Search, fix: Fix, state: State | None) -> None:
        self._placed_s = self._newest_s
        self.layout.renew(*(slice(column, column + 1) for column in self._link_columns))
        if isinstance(search, RadioSearch):
            self._plane, self._in_a_line = search.plane, in_a_line(search.anchors_m)
            for block in (
                () if state and state.is_trusted else biases.kit_blocks(self.anchors.site, search.reach_m(fix))
            ):
                self.layout.add(block)

    @classmethod
    def examples(cls) -> Iterator[list[Any]]:
        yield [m.RangeEpoch(0, "T", (m.Range("A0", 4.0, None, -75.0, -80.0), m.Range("A1", 6.0, 0.1, -85.0)))]
        yield [m.TdoaEpoch(0, "T", (m.Tdoa("A0", "A1", 1.0), m.Tdoa("A2", "A0", -2.0), m.Tdoa("A3", "A4", 0.5)))]
        yield [m.PositionFix(0, "T", (2.0, 3.0, 1.0))]

    def _seconds(self, stamp_ns: int) -> float:
        return (stamp_ns - (self._origin_ns or 0)) / m.NS_PER_S

    def _statistics(self, state: State) -> tuple[Records, Records]:
        statistics = state.statistics
        if "kit" not in statistics:
            statistics["kit"] = np.array([(p.LINK_STD_M**2, p.NLOS_SHARE, 0.0, 0.0, 0.0)], noise.KIT)
            statistics["links"] = np.zeros(p.MAX_LINKS, noise.LINK)
        return statistics["kit"], statistics["links"]

    def _admit(self, tag: str, anchor: str, stamp_ns: int) -> tuple[int, int, int, int] | None:
        """Give a link its states, unless all are in use in this very batch."""
        site, layout, link = self.anchors.site, self.layout, len(self._names)
        if link >= p.MAX_LINKS // 2:
            oldest_s = min(self._heard_s)
            if self._newest_s - oldest_s >= p.STALE_LINK_S or (link == p.MAX_LINKS and oldest_s < self._batch_s):
                link = self._heard_s.index(oldest_s)
                del self._links[self._names[link]]
        if link == p.MAX_LINKS:
            return None
        self._names[link : link + 1], self._heard_s[link : link + 1] = [(tag, anchor)], [self._newest_s]
        if f"tag {tag}" not in layout:
            layout.add(biases.tag_block(site, tag))
        if anchor not in self._anchor_names:
            unused = next(iter(sorted(set(self._anchor_names) - {name for _, name in self._names})), None)
            self._anchor_names = [*(name for name in self._anchor_names if name != unused), anchor]
            layout.add(biases.anchor_block(site, anchor), unused and f"anchor {unused}")
            self._review_geometry(stamp_ns)
        columns = layout.columns(f"tag {tag}"), layout.columns(f"anchor {anchor}"), layout.add(biases.link_block(link))
        self._links[tag, anchor] = link, columns[0].start, columns[1].start, columns[2].start
        self._link_columns = np.array([self._links[name][3] for name in self._names])
        self._new_links.append(link)
        return self._links[tag, anchor]

    def _review_geometry(self, stamp_ns: int) -> None:
        anchors_m = self.anchors.positions([name for name in self._anchor_names if name in self.anchors], stamp_ns)
        if self._plane and len(anchors_m) > 3:
            self._plane = Plane.through(anchors_m, self._plane.side)
        if self._in_a_line and len(anchors_m) > 2:
            self._in_a_line = in_a_line(anchors_m)
