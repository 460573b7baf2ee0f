"""A Gaussian sum filter: one hypothesis, or several while the place or the heading is ambiguous, and their steps."""

import copy
from collections.abc import Sequence

import numpy as np

from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.adaptation import adapt_process_noise
from uwbloc.estimators.fusion.dynamics import NO_SIGHTS, Aiding, Dynamics
from uwbloc.estimators.fusion.initialization import Fix, Search, follows, is_vague, move_to, restart_cost
from uwbloc.estimators.fusion.mirror import Plane
from uwbloc.estimators.fusion.places import Place, PlacePrior, Side, ranked, weigh
from uwbloc.estimators.fusion.predict import NO_READINGS, predict
from uwbloc.estimators.fusion.sensors.model import SensorModel
from uwbloc.estimators.fusion.state import TOLD, State
from uwbloc.estimators.fusion.update import update
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, ORIGIN
from uwbloc.models.rotations import yaw_rotation
from uwbloc.site.model import Body, Site

_DRIVING = slice(at.ACCELERATION.start, at.YAW_RATE.stop)
_NONE = np.empty(0, np.int64)


class GaussianSumFilter:
    """`places` has the likeliest first, and is empty until a search has found the body."""

    def __init__(self, body: Body, site: Site) -> None:
        self.body = body
        self.prior = PlacePrior(body, site)
        self.layout = at.CORE.copy()
        self.places: list[Place] = []
        self.aiding = Aiding()
        self.sights = NO_SIGHTS
        self.plane: Plane | None = None  # of the anchors that are heard
        self._dynamics = self._aloft = Dynamics.of(body, self.aiding, oriented=False)
        self._adapted_ns = 0
        self._pivot_m = np.mean([tag.position_m for tag in body.tags.values()] or [ORIGIN], axis=0) * (1, 1, 0)

    @property
    def best(self) -> State | None:
        """The likeliest hypothesis."""
        return self.places[0].states[0] if self.places else None

    @property
    def states(self) -> list[State]:
        """Every hypothesis."""
        return [state for place in self.places for state in place.states]

    def copy(self) -> "GaussianSumFilter":
        """An independent twin."""
        twin = copy.copy(self)
        twin.layout, twin.places = self.layout.copy(), [place.copy() for place in self.places]
        return twin

    def consider(self, search: Search, sensors: Sequence[SensorModel], stamp_ns: int) -> None:
        """Add a place for each fix that is new and not too far-fetched. A mirror image is left to `_review_sides`."""
        plane, old = self._plane_of(sensors), self.places
        if not (fixes := [fix for fix in search.fixes() if fix.agreement >= p.LEAST_AGREEMENT]):
            return
        self.plane, is_first = plane, not old
        if is_first:
            old = [self._begin(search, sensors, stamp_ns)]
        elif self.layout.added:
            self.grow()
        leader, spread = old[0], np.trace(old[0].states[0].covariance[at.POSITION, at.POSITION])
        is_void = is_first or (is_vague(leader.states[0]) and p.SHARPER_FACTOR * np.trace(fixes[0].covariance) < spread)
        odds = [self.prior.log_of(fix.position_m, plane) - fix.cost for fix in fixes]
        has_levels = self.prior.heights.has_levels
        costs = [0.0 if is_first else restart_cost(leader, fix, self.aiding, has_levels=has_levels) for fix in fixes]
        lead = max(np.subtract(odds, costs))
        shift = 0.0
        if not is_void:
            present = search.cost(leader.position_m)
            lead = self.prior.log_of(leader.position_m, plane) - present
            # Of one search and the leader's longer view, whichever has less against the leader counts.
            shift = max(leader.states[0].history["misfit_cost"] - present, 0.0)
        places = [] if is_void else list(old)
        for index in np.argsort(np.subtract(costs, odds), kind="stable"):
            fix = fixes[index]
            if odds[index] - costs[index] < lead - p.UNLIKELY_COST or len(places) > p.MOST_PLACES:
                break
            if not any(self._covers(place, fix) for place in places):
                places.append(self._rival(leader, fix._replace(cost=fix.cost + shift), costs[index], sensors))
        for place in places:
            place.log_prior = self.prior.log_of(place.position_m, plane)
        self.places = ranked(places, 0.0)  # the new ones are still too wide to be compared

    def put(self, search: Search, sensors: Sequence[SensorModel], stamp_ns: int) -> None:
        """Take somebody's word for the position."""
        if self.places and self.layout.added:
            self.grow()
        leader = self.places[0] if self.places else self._begin(search, sensors, stamp_ns)
        self.places = [self._rival(leader, search.fixes()[0], 0.0, sensors)]
        self.places[0].side, self.places[0].states[0].witnesses[TOLD] = Side.SETTLED, stamp_ns

    def turn_to(self, yaw_rad: float, std_rad: float) -> None:
        """Take somebody's word for the heading."""
        for place in self.places:
            place.states, place.split = [heading.turned(place.states[0], yaw_rad, std_rad, self._pivot_m)], None

    def follow(self, aiding: Aiding, level: Array | None = None) -> None:
        """Change over to the sensors that are alive. `level` is the attitude by an IMU that has just come."""
        was_oriented = self.places[0].states[0].oriented
        can_orient = aiding.inertial or aiding.relative_pose or len(self.body.tags) > 1 or self.sights.heading
        ambiguous = [
            place
            for place in self.places
            if not was_oriented or place.states[0].covariance[at.YAW, at.YAW] > p.WIDEST_YAW_STD_RAD**2
        ]
        if aiding == self.aiding and not (ambiguous and (was_oriented or can_orient)):
            return
        oriented = can_orient or not ambiguous
        for state in self.states:
            state.oriented = state.oriented and oriented
            if level is not None:
                state.orient(yaw_rotation(state.yaw_rad) @ level, p.START_TILT_RAD**2, state.covariance[at.YAW, at.YAW])
        for place in ambiguous:
            best = place.states[0]
            guess_rad = best.yaw_rad if was_oriented else self.body.yaw_rad or 0.0
            place.states = heading.split(best, guess_rad, self._pivot_m) if can_orient else [best]
            place.split = best.history["travelled_m"], best.stamp_ns
        if (aiding, oriented) != (self.aiding, was_oriented):
            self.aiding = aiding
            self._set_dynamics(self.states)

    def predict(self, stamp_ns: int, readings: Array) -> None:
        """Predict to a time, with the IMU's mean readings since the last one."""
        start_ns = self.places[0].states[0].stamp_ns
        steps = min(int((stamp_ns - start_ns - 1) / NS_PER_S / p.LONGEST_STEP_S) + 1, p.MOST_STEPS)
        for step in range(1, steps + 1):
            renewed, self.layout.renewed = self.layout.renewed, ()
            end_ns = start_ns + (stamp_ns - start_ns) * step // steps
            for place in self.places:
                for state in place.states:
                    if state.stamp_ns - self._adapted_ns > p.BLIND_AFTER_S * NS_PER_S:
                        variances = state.processes["variance"][_DRIVING]
                        np.maximum(variances, self._dynamics.processes["variance"], out=variances)
                    self._predict(state, end_ns, readings, renewed)

    def grow(self) -> None:
        """New states come into being in a prediction of no duration."""
        for place in self.places:
            for state in place.states:
                state.grow(self.layout)
                self._predict(state, state.stamp_ns, NO_READINGS, self.layout.added)
        self.layout.added = ()

    def updated(self, sensors: Sequence[SensorModel], *, in_place: bool) -> list[Place]:
        """The places with all that the sensors have collected."""
        places = self.places if in_place else [place.copy() for place in self.places]
        for place in places:
            for state in place.states:
                for sensor in sensors:
                    sensor.prepare(state)
                    if result := update(state, sensor.linearize):
                        sensor.learn(state, *result)
        return places

    def adapt(self, sensors: Sequence[SensorModel]) -> None:
        """Now and then, weigh the hypotheses and adapt their process noise to what has been measured."""
        stamp_ns = self.places[0].states[0].stamp_ns
        if (step_s := (stamp_ns - self._adapted_ns) / NS_PER_S) < p.ADAPTATION_PERIOD_S:
            return
        self._adapted_ns, step_s = stamp_ns, min(step_s, p.BLIND_AFTER_S / 2)
        weigh(self.places, step_s)
        for place in self.places:
            if len(place.states) > 1:
                self._weigh_headings(place, stamp_ns)
        self._review_sides(self._plane_of(sensors))
        if len(self.places) > 1:
            for place in self.places:
                place.log_prior = self.prior.log_of(place.position_m, self.plane)
            self.places = ranked(self.places)
        for state in self.states:
            if self.prior.heights.is_stated:
                self.prior.heights.watch(state, step_s)
            adapt_process_noise(state.mean, state.covariance, state.processes, self._dynamics_of(state).groups, step_s)
            for sensor in sensors:
                sensor.adapt(state, step_s)

    def _begin(self, search: Search, sensors: Sequence[SensorModel], stamp_ns: int) -> Place:
        for sensor in sensors:
            sensor.begin(search, search.fixes()[0])
        place, self._adapted_ns, self.layout.added = Place([State.prior(self.layout, stamp_ns)]), stamp_ns, ()
        self._set_dynamics(place.states)
        return place

    def _dynamics_of(self, state: State) -> Dynamics:
        return self._aloft if state.is_aloft else self._dynamics

    def _plane_of(self, sensors: Sequence[SensorModel]) -> Plane | None:
        return next(filter(None, (sensor.symmetry(self.best) for sensor in sensors)), None)

    def _covers(self, place: Place, fix: Fix) -> bool:
        images_m = [fix.position_m, self.plane.image_m(fix.position_m)] if self.plane else [fix.position_m]
        return any(place.separation(each_m, fix.covariance) < p.DISTINCT_CHI2 for each_m in images_m)

    def _rival(self, leader: Place, fix: Fix, cost: float, sensors: Sequence[SensorModel]) -> Place:
        """What a trusted run has learnt of the sensors stays. Any other may have learnt it at the wrong place."""
        best = leader.states[0]
        rival = Place([best.copy()], leader.evidence - cost)
        [state], rival.weighed = rival.states, float(best.history["log_likelihood"])
        if not (goes_on := follows(leader, fix)):
            if self.prior.heights.is_stated and abs(fix.position_m[2] - best.mean[2]) > p.AMBIGUOUS_M:
                state.history["most_lead"] = 0.0  # a wrong height passes for an offset of the radio's
            state.forget(self.layout, self._dynamics.processes)
            state.is_aloft, state.unseen_s = self.prior.heights.is_aloft(fix.position_m), 0.0
            state.is_bounded = self.prior.heights.is_within(fix.position_m)
        move_to(state, fix, as_measurement=goes_on)
        state.overwrite(
            at.VELOCITY, np.zeros(3), np.diag(self._dynamics_of(state).model["free"] * p.START_SPEED_MPS**2)
        )
        for sensor in sensors:
            sensor.place(state, fix)
        return rival

    def _review_sides(self, plane: Plane | None) -> None:
        """A mirror image gets a filter of its own once something can tell it apart. Until then it needs none."""
        last, self.plane = self.plane, plane
        if not (mirror := plane or last):
            for place in self.places:
                place.side = Side.SETTLED
            return
        has_turned = not plane or (last is not None and abs(last.normal @ plane.normal) < p.SAME_PLANE_COSINE)
        mirror = last if has_turned and last else mirror
        for place in list(self.places):
            folded = [not has_turned and mirror.fold(state) for state in place.states]
            is_near = not has_turned and not folded[0] and mirror.is_near(place.states[0])
            if is_near or folded[0]:
                place.side = Side.CROSSED
            if place.side is Side.SETTLED:
                continue
            own, other = (
                self.prior.log_of(at_m, mirror) for at_m in (place.position_m, mirror.image_m(place.position_m))
            )
            can_tell = any(self.aiding[:2]) or self.sights.position
            if mirror.is_level:
                can_tell = self.aiding.inertial and place.side is Side.CROSSED
            if has_turned or (can_tell and not is_near):
                place.side = Side.SETTLED
                if other - own > -p.UNLIKELY_COST:
                    self.places.append(place.copy())
                    for state in self.places[-1].states:
                        mirror.reflect(state)
            elif other > own and not can_tell and place.side is Side.CROSSED:
                for state in place.states:
                    mirror.reflect(state)

    def _weigh_headings(self, place: Place, stamp_ns: int) -> None:
        """One tag and an IMU say nothing of the heading in one place: whatever seems to tell it then is noise."""
        has_moved = not place.split or place.states[0].history["travelled_m"] > place.split[0]
        if has_moved or len(self.body.tags) > 1 or self.aiding.relative_pose or self.sights.heading:
            place.states, place.split = heading.pruned(place.states), None
        elif place.split and stamp_ns - place.split[1] >= p.RESPLIT_PERIOD_S * NS_PER_S:
            best = heading.pruned(place.states)[0]
            place.states, place.split = (
                heading.split(best, best.yaw_rad, self._pivot_m),
                (best.history["travelled_m"], stamp_ns),
            )

    def _predict(self, state: State, end_ns: int, readings: Array, renewed: tuple[int, ...]) -> None:
        arrays = state.mean, state.covariance, state.rotation, state.processes, state.history.base
        step_s, columns = (end_ns - state.stamp_ns) / NS_PER_S, np.array(renewed, np.int64) if renewed else _NONE
        predict(*arrays, self._dynamics_of(state).model.base, readings, step_s, columns)
        state.stamp_ns = end_ns

    def _set_dynamics(self, states: list[State]) -> None:
        self._dynamics = dynamics = Dynamics.of(self.body, self.aiding, oriented=states[0].oriented)
        if self.prior.heights.is_stated:
            self._aloft = Dynamics.of(self.body, self.aiding, oriented=states[0].oriented, aloft=True)
        self.layout.renew(_DRIVING)
        for state in states:
            state.processes[_DRIVING] = dynamics.processes
            if state.processes["variance"][at.LATENCY] != dynamics.latency["variance"]:
                state.processes[at.LATENCY] = dynamics.latency
                self.layout.renew(at.LATENCY)
