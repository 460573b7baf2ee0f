"""The radio's sensor model: which states each link owns, and when each part is called."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np

from uwbloc import measurements as m
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.cadence import Cadence
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.initialization import Fix, Search
from uwbloc.estimators.fusion.layout import VELOCITY, YAW, Layout
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel, Timing
from uwbloc.estimators.fusion.sensors.radio import biases, diagnosis, equations, integrity, noise
from uwbloc.estimators.fusion.sensors.radio.frozen import Repeats
from uwbloc.estimators.fusion.sensors.radio.search import Known, RadioSearch
from uwbloc.estimators.fusion.sensors.radio.values import AXES, FIX, READINGS, TDOA, table_of
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.kernels import Records
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import Outcome

_Link = tuple[str, str]  # a tag and an anchor


class Radio(SensorModel):
    """A link that has long been silent gives its number, and its states, to a new one."""

    records = tuple(READINGS)

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        self._kit_column, *_ = (layout.add(block).start for block in biases.kit_blocks(anchors.site))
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
        self._intervals_s: list[float] = []  # the last between two of its values, by number
        self._cadence, self._repeats, self._swap = Cadence(), Repeats(), diagnosis.Swap()
        self._search: RadioSearch | None = None  # the latest
        self._heard: tuple[float, list[int], Records, Plane | None] = -math.inf, [], None, None
        self._free = np.array((1.0, 1.0, body.height_m is None))

    def copy(self, layout: Layout) -> SensorModel:
        twin = super().copy(layout)
        vars(twin)["_repeats"] = self._repeats.copy()
        return twin

    def add(self, measurement: Any) -> Timing:
        stamp_ns, tag = measurement[:2]
        self._origin_ns = stamp_ns if self._origin_ns is None else self._origin_ns
        time_s, silence_s = self._seconds(stamp_ns), self._seconds(stamp_ns) - self._newest_s
        self._newest_s, self._batch_s, self._table = time_s, self._batch_s if self.batch else time_s, None
        head, links, heard_s, rows = (time_s, *self.body.tags[tag].position_m), self._links, self._heard_s, []
        for anchor, reference, reading in (READINGS.get(type(measurement)) or READINGS[type(measurement).__mro__[-3]])(
            measurement
        ):
            if not (leg := links.get((tag, anchor)) or self._admit(tag, anchor)):
                continue
            interval_s = time_s - heard_s[leg[0]]
            first = second = leg + (AXES.get(anchor) or self.anchors.position(anchor, stamp_ns))
            if reference is not anchor:
                if not (leg := links.get((tag, reference)) or self._admit(tag, reference)):
                    continue
                second = leg + self.anchors.position(reference, stamp_ns)
            if reading[0] != FIX and self._repeats.is_frozen((first[0], leg[0]), reading[1], time_s, interval_s):
                self._repeats.frozen_s[anchor] = time_s
                continue
            if interval_s:
                self._intervals_s[first[0]] = interval_s
            heard_s[first[0]] = heard_s[leg[0]] = time_s
            rows.append((*head, interval_s, *reading, *first, *second))
        self.batch += rows
        if silence_s:
            self._cadence = self._cadence.after(time_s)
        self._recent = (self._recent + rows)[-p.SEARCH_VALUES :]
        self.is_full = len(self.batch) > 2 * p.MAX_LINKS or (len(links) == p.MAX_LINKS and bool(self._new_links))
        return Timing.SEARCH if silence_s > p.SEARCH_SPANS_S[0] else Timing.BATCH

    def prepare(self, state: State) -> None:
        self._table = table_of(self.batch) if self._table is None else self._table
        if self._new_links:
            self._statistics(state)[1][self._new_links if state.history["values"] else []] = 0.0

    def linearize(self, state: State) -> Linearization:
        arrays = state.mean, state.covariance, state.rotation, state.history.base, *self._statistics(state)
        rows = equations.linearize(
            *arrays, self._table, self._kit_column, self._seconds(state.stamp_ns), state.oriented
        )
        return Linearization(*rows)

    def learn(self, state: State, linearization: Linearization, outcome: Outcome) -> None:
        given = self._table, linearization.jacobian, linearization.noise
        noise.adapt_noise(state.mean, state.history.base, *self._statistics(state), *given, *outcome[:3])
        if self._newest_s - (monitored_s := state.statistics["kit"][0]["monitored_s"]) >= p.MONITOR_PERIOD_S:
            self._monitor(state, min(self._newest_s - monitored_s, p.HEARD_S))

    def clear(self) -> None:
        self.batch, self._new_links, self._table, self.is_full = [], [], None, False

    def adapt(self, state: State, step_s: float) -> None:
        arrays = state.mean, state.covariance, state.processes
        biases.adapt_links(*arrays, *self._statistics(state), self._link_columns, step_s)
        # In one place, an offset is hard to tell from a position or from long paths: ask for evidence of one.
        if (travelled_m := state.history["travelled_m"]) < p.CALIBRATION_SHOWS_M:
            calibrated = 0.0 if travelled_m else p.CALIBRATED_KITS * (1 - state.statistics["kit"][0]["alignment"])
            biases.adapt_kit(*arrays, self.layout.priors, self._kit_column, calibrated)
        self._repeats.is_moving = math.hypot(*state.mean[VELOCITY].tolist()) > p.REST_SPEED_MPS

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:  # noqa: ARG002
        self._repeats.is_aided = any(aiding)
        return aiding

    def remark(self, state: State, remarks: Remarks) -> None:
        kit, links = self._statistics(state)
        remarks.confirmed_ns = (self._origin_ns or 0) + round(
            max(kit["confirmed_s"].item(), self._placed_s) * m.NS_PER_S
        )
        probabilities = zip(self._names, links["outlier_probability"].tolist(), strict=False)
        remarks.rejected = frozenset([name for name, probability in probabilities if 2 * probability > 1])
        remarks.silence_s, remarks.widening = self._cadence.silence_s, kit[0]["widening"]
        remarks.is_fixed, remarks.notes = kit[0]["redundancy"] >= 0, remarks.notes + self._notes(state)
        if self._swap.pairs and kit[0]["redundancy"] < 2 + p.MOST_WITNESSES:
            remarks.is_fixed, remarks.level_m2 = False, remarks.level_m2 + self._swap.variance_m2
        remarks.level_m2 += (p.ARC_SHARE * state.history["unconfirmed_m"]) ** 2

    def search(self, stamp_ns: int, state: State | None) -> Search | None:
        if self._seconds(stamp_ns) - self._newest_s > p.SEARCH_SPANS_S[0] or not self._recent:
            return None
        known = Known(noise_level=min(state.history["noise_level"], p.MOST_SEARCH_NOISE) if state else 0.0)
        if state and state.knows_sensors:
            kit, variances = slice(self._kit_column, self._kit_column + 2), np.diag(state.covariance)
            is_oriented = state.oriented and state.is_trusted and variances[YAW] < p.KNOWN_YAW_STD_RAD**2
            attitude = state.attitude if is_oriented else None
            known = Known(attitude, known.noise_level, (state.mean[kit], p.FIX_INFLATION * variances[kit]))
        search = self._search = RadioSearch.of(table_of(self._recent), self._seconds(stamp_ns), self.body, known)
        if search and FIX not in search.values["form"]:
            names = {self._links[name][2]: name[1] for name in self._names}
            if all(column in names for column in search.anchor_columns):
                self._swap = self._swap.after(
                    search, search.fixes()[0], [names[each] for each in search.anchor_columns]
                )
        return search

    def symmetry(self) -> Plane | None:
        return self._heard_links()[3]

    def begin(self, search: Search, fix: Fix) -> None:  # noqa: ARG002
        self._placed_s = self._newest_s
        if isinstance(search, RadioSearch):
            for block in biases.kit_blocks(self.anchors.site, search.reach_m):
                self.layout.add(block)

    def place(self, state: State, fix: Fix) -> None:
        """The links that do not fit the fix start with that misfit as their bias."""
        if not self._search or len(self._search.values) != len(fix.residuals_m):
            return
        (kit, links), values, biases_m = self._statistics(state), self._search.values, np.zeros(p.MAX_LINKS)
        misfits = (
            (abs(fix.residuals_m) > p.MISFIT_M) & (values["form"] != TDOA) & (abs(fix.residuals_m) < p.MOST_RESIDUAL_M)
        )
        biases_m[values["link"][misfits].astype(int)] = fix.residuals_m[misfits]
        biases_m, links[:] = biases_m[: len(self._names)], 0.0
        links["blocked"][: len(biases_m)] = biases_m != 0
        process, variances = state.processes, p.LINK_STD_M**2 + biases_m**2
        process["mean"][self._link_columns] = biases_m
        process["variance"][self._link_columns] = process["prior_variance"][self._link_columns] = variances
        state.overwrite(self._link_columns, biases_m, np.diag(variances))
        if not self._search.knows_kit:
            columns = slice(self._kit_column, self._kit_column + 2)
            process[columns] = self.layout.priors[columns]
            state.overwrite(columns, fix.biases, np.diag(process["variance"][columns]))
        kit["confirmed_s"] = self._newest_s
        self._monitor(state, 0.0)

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
            kit = statistics["kit"] = np.zeros(1, noise.KIT)
            kit["link_variance"], kit["nlos_share"], kit["has_fit"] = p.LINK_STD_M**2, p.NLOS_SHARE, True
            kit["monitored_s"], kit["widening"] = -math.inf, np.diag(self._free) * p.STEADY_STD_M**2
            statistics["links"] = np.zeros(p.MAX_LINKS, noise.LINK)
        return statistics["kit"], statistics["links"]

    def _admit(self, tag: str, anchor: str) -> tuple[int, int, int, int] | None:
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
        self._intervals_s[link : link + 1], self._heard = [p.SEARCH_SPANS_S[0]], (-math.inf, [], None, None)
        if f"tag {tag}" not in layout:
            layout.add(biases.tag_block(site, tag))
        if anchor not in self._anchor_names:
            unused = next(iter(sorted(set(self._anchor_names) - {name for _, name in self._names})), None)
            self._anchor_names = [*(name for name in self._anchor_names if name != unused), anchor]
            layout.add(biases.anchor_block(site, anchor), unused and f"anchor {unused}")
        columns = layout.columns(f"tag {tag}"), layout.columns(f"anchor {anchor}"), layout.add(biases.link_block(link))
        self._links[tag, anchor] = link, columns[0].start, columns[1].start, columns[2].start
        self._link_columns = np.array([self._links[name][3] for name in self._names])
        self._new_links.append(link)
        return self._links[tag, anchor]

    def _heard_links(self) -> tuple[float, list[int], Records, Plane | None]:
        """The time, the links to anchors that are heard at present, those as HEARD, and the plane of their anchors."""
        if self._newest_s - self._heard[0] >= p.MONITOR_PERIOD_S:
            numbers = [
                number
                for number, (heard_s, interval_s) in enumerate(zip(self._heard_s, self._intervals_s, strict=True))
                if self._newest_s - heard_s <= max(p.HEARD_S, min(p.HEARD_INTERVALS * interval_s, p.STALE_LINK_S))
                and self._names[number][1] not in AXES
            ]
            if numbers == self._heard[1] and not self.anchors.carriers:
                self._heard = self._newest_s, *self._heard[1:]
            else:
                names, heard = [self._names[number] for number in numbers], np.zeros(len(numbers), integrity.HEARD)
                stamp_ns = (self._origin_ns or 0) + round(self._newest_s * m.NS_PER_S)
                heard["link"], heard["link_column"] = numbers, self._link_columns[numbers]
                heard["anchor_column"] = [self._links[name][2] for name in names]
                heard["at_m"] = self.anchors.positions([anchor for _, anchor in names], stamp_ns)
                plane = Plane.through(np.unique(heard["at_m"], axis=0), height_known=self.body.height_m is not None)
                self._heard = self._newest_s, numbers, heard, plane
        return self._heard

    def _monitor(self, state: State, step_s: float) -> None:
        (kits, links), heard, history = self._statistics(state), self._heard_links()[2], state.history
        kit = kits[0]
        kit["monitored_s"] = self._newest_s
        if heard is None or not len(heard):
            return
        is_tdoa = 1.0 * (self._recent[-1][5] == TDOA)
        cost = integrity.monitor(
            state.mean,
            state.covariance,
            state.processes,
            history.base,
            kits,
            links,
            heard,
            self._free,
            is_tdoa,
            self._kit_column,
        )
        history["misfit_cost"] += step_s / p.COST_MEMORY_S * (cost - history["misfit_cost"])
        if kit["has_fit"] and (kit["redundancy"] >= 0 or self._repeats.is_aided):
            history["unconfirmed_m"] = 0.0
        else:
            speed_mps = math.hypot(*state.mean[VELOCITY].tolist())
            is_blind = kit["redundancy"] < 0 and not self._repeats.is_aided  # then it may move unseen
            history["unconfirmed_m"] += step_s * max(speed_mps + (1 if is_blind else -1) * p.REST_SPEED_MPS, 0.0)
            if history["unconfirmed_m"] > p.DISTRUST_AFTER_M:
                history["inlier_lead"] = 0.0

    def _notes(self, state: State) -> tuple[str, ...]:
        (kit, links), notes = self._statistics(state), self._swap.notes
        if state.history["misfitting"] and not self._swap.pairs:
            shortest = min(self._heard[1], key=links["residual_m"].__getitem__, default=None)
            if not kit[0]["has_fit"]:
                notes += (diagnosis.NO_FIT,)
            elif shortest is not None and links["residual_m"][shortest] < -p.BLOCKED_M:
                notes += (diagnosis.MOVED.format(self._names[shortest][1]),)
        frozen = (
            name
            for name, time_s in self._repeats.frozen_s.items()
            if time_s == self._newest_s and self._is_silent(name)
        )
        return (*notes, *map(diagnosis.FROZEN.format, frozen))

    def _is_silent(self, anchor: str) -> bool:
        heard_s = (heard_s for (_, name), heard_s in zip(self._names, self._heard_s, strict=True) if name == anchor)
        return self._newest_s - max(heard_s, default=self._newest_s) > p.HEARD_S
