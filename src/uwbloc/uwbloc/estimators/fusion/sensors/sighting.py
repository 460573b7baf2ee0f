"""What a localiser and GNSS share: they give the position outright, with an error that lasts and may be understated.

    sighting = p + R m + e        yaw = ψ + e_ψ        e⁺ = ρ e + w

m is the sensor's mount. The slide e is a state. Its covariance is the stated one times a factor for each of the body's
axes, since a lidar that slides along an aisle still knows how far the racks are. The factors grow as other sensors
refute it, and a leap is taken as a leap of e. So a wrong sensor weighs next to nothing, and counts again once it fits.
"""

import math
from typing import Any, ClassVar, NamedTuple

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import NO_SIGHTS, Aiding, Sights
from uwbloc.estimators.fusion.height import Heights
from uwbloc.estimators.fusion.initialization import Fix, Search, Sighted, is_vague
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel, Timing
from uwbloc.estimators.fusion.sensors.slide import SLIDE, Stated, adapt_slide, carry_slide, let_slide_leap, start_slide
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization, dense
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, ORIGIN
from uwbloc.models.rotations import skew, wrap_angle, yaw_rotation
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import Outcome, gaussian

SET_ASIDE = "{} disagreed with the other sensors, and was set aside meanwhile"

_POSE = at.indices(at.POSITION, at.VELOCITY, at.ATTITUDE, at.LATENCY)
_SILENCE_NS = round(p.SIGHTING_SILENCE_S * NS_PER_S)


class Sighting(NamedTuple):
    """In the site's frame. A height or a yaw that is not given has an infinite variance."""

    stamp_ns: int
    position_m: Array
    yaw_rad: float
    covariance: Array  # of x, y, z and yaw, as stated
    yaw_rate_radps: float = 0.0

    @property
    def has_heading(self) -> bool:
        return bool(self.covariance[3, 3] < p.WIDEST_YAW_STD_RAD**2)


class SightingModel(SensorModel):
    """Its batch holds the latest `Sighting`."""

    name: ClassVar[str]  # as the subject of a sentence

    def __init__(self, body: Body, anchors: Anchors, layout: at.Layout) -> None:
        super().__init__(body, anchors, layout)
        self.mount_m = np.zeros(3)
        self._slide = layout.add(at.Block(self.name, (0.0,) * 4))  # it moves them itself, as their noise has axes
        self._heights, self._aiding = Heights(body, anchors.site), Aiding()
        self._latest: Sighting | None = None
        self._first_ns, self._interval_s, self._has_turned = 0, 0.0, False
        self._speed_mps = 0.0  # between the last two

    def sighting_of(self, measurement: Any) -> Sighting | None:
        """None if the site does not say where that is."""
        raise NotImplementedError

    def add(self, measurement: Any) -> Timing:
        last = self._latest
        step_s = (measurement.stamp_ns - last.stamp_ns) / NS_PER_S if last else math.inf
        if step_s < p.SIGHTING_PERIOD_S or not (seen := self.sighting_of(measurement)):
            return Timing.BATCH
        if last:
            moved_m = math.dist(seen.position_m[:2], last.position_m[:2])
            if not moved_m and self._speed_mps > p.ABRUPT_MPS and not any(self._aiding):
                return Timing.BATCH
            self._speed_mps = moved_m / step_s
            seen = seen._replace(yaw_rate_radps=wrap_angle(seen.yaw_rad - last.yaw_rad) / step_s)
        self._first_ns, self._interval_s = (self._first_ns, step_s) if last else (seen.stamp_ns, 0.0)
        self._latest, self.batch = seen, [seen]
        return Timing.EXACT

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:  # noqa: ARG002
        self._aiding = aiding
        return aiding

    def sights(self, stamp_ns: int) -> Sights:
        seen = self._latest
        return Sights(True, seen.has_heading) if seen and stamp_ns - seen.stamp_ns < _SILENCE_NS else NO_SIGHTS

    def heading(self, state: State) -> tuple[float, float] | None:
        """Only once: if that heading proves wrong, the motion must find the right one."""
        if not (seen := self._latest) or self._has_turned or not seen.has_heading or not self._holds(state):
            return None
        centre_m = np.mean([tag.position_m for tag in self.body.tags.values()] or [ORIGIN], axis=0)  # the radio's point
        off_m = seen.position_m - state.mean[at.POSITION] + (yaw_rotation(seen.yaw_rad) - state.attitude) @ centre_m
        if Stated.of(np.where(np.isfinite(seen.covariance), seen.covariance, 1.0), 0.0, np.ones(4, bool)).is_far(off_m):
            return None
        self._has_turned, age_s = True, (state.stamp_ns - seen.stamp_ns) / NS_PER_S
        std_rad = p.UNCHECKED_FACTOR * math.sqrt(seen.covariance[3, 3]) + abs(seen.yaw_rate_radps) * age_s
        return seen.yaw_rad, min(std_rad + p.SAME_YAW_RAD, p.KNOWN_YAW_STD_RAD)

    def search(self, stamp_ns: int, state: State | None) -> Search | None:
        seen, wait_ns = self._latest, p.RADIO_FIRST_S * NS_PER_S * bool(self.body.tags)
        if not seen or stamp_ns - seen.stamp_ns > _SILENCE_NS or stamp_ns - self._first_ns < wait_ns:
            return None
        if state and (not is_vague(state) or (self.name in state.statistics and self._of(state)["is_refuted"])):
            return None
        sighted, age_s = self._sighted(seen), (stamp_ns - seen.stamp_ns) / NS_PER_S
        sighted.covariance[:2, :2] += (p.START_SPEED_MPS * age_s) ** 2 * np.eye(2)
        return sighted if seen.covariance[:2, :2].trace() < p.WIDEST_SIGHTING_M**2 else None

    def place(self, state: State, fix: Fix) -> None:
        state.statistics.pop(self.name, None)
        if (seen := self._latest) and state.stamp_ns - seen.stamp_ns < _SILENCE_NS:
            state.dissents[self.name] = self._sighted(seen).cost(fix.position_m)
            if np.array_equal(fix.position_m, self._sighted(seen).position_m):
                state.witnesses[self.name] = seen.stamp_ns

    def prepare(self, state: State) -> None:
        [seen], stated, shed = self.batch, self._stated(state), 1.0
        if self.name not in state.statistics:
            state.statistics[self.name] = np.zeros(1, SLIDE)
            start_slide(state, self._slide, self._of(state), stated)
        else:
            self._give_way_if_due(state, stated)
            shed = carry_slide(
                state, self._slide, self._of(state), stated, (seen.stamp_ns - self._of(state)["stamp_ns"]) / NS_PER_S
            )
        self._of(state)["stamp_ns"], rows = seen.stamp_ns, self._rows(state, stated)
        jacobian = dense(rows.columns, rows.jacobian, len(state.mean))
        slack_m = p.UNAIDED_SLACK_MPS * min(self._interval_s, p.SIGHTING_SILENCE_S) * (not any(self._aiding))
        spread = jacobian @ state.covariance @ jacobian.T + rows.common + slack_m**2 * np.eye(4)
        spread[:2, :2] += shed * p.UNSEEN_RADIO_M**2 * np.eye(2)  # a fresh sighting may be showing the radio's error
        let_slide_leap(state, self._slide, stated, rows.innovations, spread)

    def linearize(self, state: State) -> Linearization:
        """A localiser that is off to the side may well have the heading wrong too. One that slides along has not."""
        stated = self._stated(state)
        rows = self._rows(state, stated)
        error = rows.innovations + state.mean[self._slide]
        is_astray = stated.is_far(
            stated.axes[:, 1] * (stated.whitening[1] @ error) if state.history["travelled_m"] else error
        )
        used = np.flatnonzero(stated.used & (True, True, True, not is_astray))
        arrays = rows.innovations[used], rows.columns[used], rows.jacobian[used]
        return Linearization(*arrays, gaussian(np.full(len(used), p.POSE_JITTER**2)), rows.common[np.ix_(used, used)])

    def learn(self, state: State, linearization: Linearization, outcome: Outcome) -> None:  # noqa: ARG002
        [seen], own, stated, slide_m = self.batch, self._of(state), self._stated(state), state.mean[self._slide]
        is_checked = self._is_checked(state)
        adapt_slide(state, self._slide, own, stated, min(self._interval_s, 1.0), is_checked=is_checked)
        state.dissents[self.name] = Sighted(slide_m[:3], stated.covariance).cost(np.zeros(3))
        can_tell = is_checked or state.covariance[:2, :2].trace() < p.ASIDE_M**2  # else it only seems to fit
        if stated.is_far(slide_m) or (own["is_refuted"] and not can_tell):
            own["aside_s"] += min(self._interval_s, p.SIGHTING_SILENCE_S) or p.SIGHTING_PERIOD_S
            own["is_refuted"] |= is_checked
        else:
            own["aside_s"], own["is_refuted"], own["agreed_m"] = 0.0, False, state.mean[at.POSITION]
            if seen.covariance[:2, :2].trace() < p.WIDEST_SIGHTING_M**2:
                state.witnesses[self.name] = seen.stamp_ns
        if state.is_aloft and stated.used[2]:  # a held hypothesis has no such row to gain by
            state.history["log_likelihood"] += math.log(p.POSE_JITTER_SHARE**2 * stated.covariance[2, 2]) / 2
        if is_checked:
            own["left_m"] = 0.0

    def adapt(self, state: State, step_s: float) -> None:  # noqa: ARG002
        if not self._holds(state):
            state.dissents.pop(self.name, None)

    def remark(self, state: State, remarks: Remarks) -> None:
        if not (seen := self._latest):
            return
        own = self._of(state) if self.name in state.statistics else _UNUSED
        if (agreed_ns := state.witnesses.get(self.name)) is not None and not remarks.is_disputed:
            self._bear_out(state, remarks, agreed_ns, np.maximum(own["factors"][:2].max(), p.UNCHECKED_FACTOR**2))
        if own["aside_s"] and state.stamp_ns - seen.stamp_ns < _SILENCE_NS:
            remarks.notes += (SET_ASIDE.format(self.name),)
            if not own["is_refuted"]:  # it may yet be the one that is right
                off_m = state.mean[self._slide][:3] * (1, 1, 0)
                remarks.widening = remarks.widening + p.LEAST_RIVAL_SHARE * np.outer(off_m, off_m)
        if state.stamp_ns - own["left_ns"] < p.GIVEN_WAY_S * NS_PER_S:
            remarks.level_m2 += p.LEAST_RIVAL_SHARE * own["left_m"] ** 2

    def _bear_out(self, state: State, remarks: Remarks, agreed_ns: int, factor: float) -> None:
        assert self._latest is not None
        silence_s = min(max(p.HEARD_INTERVALS * self._interval_s, COASTING_AFTER_S), p.SIGHTING_SILENCE_S)
        widening = np.pad(factor * self._latest.covariance[:2, :2], (0, 1))
        if remarks.is_tracking(state.stamp_ns):
            if agreed_ns == self._latest.stamp_ns > state.stamp_ns - _SILENCE_NS:
                remarks.widening = min(
                    remarks.widening, widening + np.diag((0, 0, remarks.widening[2, 2])), key=np.trace
                )
        elif state.stamp_ns - agreed_ns < silence_s * NS_PER_S or agreed_ns > remarks.confirmed_ns:
            remarks.confirmed_ns, remarks.silence_s, remarks.is_fixed = agreed_ns, silence_s, True
            remarks.widening = widening
            if agreed_ns == self._latest.stamp_ns and self._holds(state):  # a parked body coasts, and is not lost
                remarks.confirmed_ns = max(agreed_ns, state.stamp_ns - math.ceil(silence_s * NS_PER_S))

    def _of(self, state: State) -> Any:
        return state.statistics[self.name][0]

    def _holds(self, state: State) -> bool:
        """Whether the latest sighting is fresh, or the odometry says that the body is still there."""
        if not (seen := self._latest) or state.stamp_ns - seen.stamp_ns < _SILENCE_NS:
            return bool(seen)
        there_m = self._of(state)["agreed_m"] if self.name in state.statistics else seen.position_m
        return self._aiding.relative_pose and math.dist(there_m[:2], state.mean[:2]) < p.PARKED_M

    def _is_checked(self, state: State) -> bool:
        """Whether another sensor of position bears the state out."""
        return any(state.stamp_ns - ns < _SILENCE_NS for name, ns in state.witnesses.items() if name != self.name)

    def _give_way_if_due(self, state: State, stated: Stated) -> None:
        own, off_m = self._of(state), math.hypot(*state.mean[self._slide][:2])
        if own["aside_s"] > min(p.GIVE_WAY_AFTER_S * max(off_m, 1.0), p.GIVEN_WAY_S) and not own["is_refuted"]:
            own["left_m"], own["left_ns"], own["aside_s"] = off_m, state.stamp_ns, 0.0
            state.covariance[:2, :2] += off_m**2 * np.eye(2)
            if state.oriented:  # dead reckoning may have gone astray by its heading
                state.covariance[at.YAW, at.YAW] += p.SAME_YAW_RAD**2
            state.breaks += 1
            start_slide(state, self._slide, own, stated)

    def _sighted(self, seen: Sighting) -> Sighted:
        position_m, covariance = seen.position_m - (0, 0, self.mount_m[2]), np.pad(seen.covariance[:2, :2], (0, 1))
        position_m[2], covariance[2, 2] = self._heights.guess(position_m, seen.covariance[2, 2])
        covariance[:2, :2] += self.mount_m[:2] @ self.mount_m[:2] / 2 * np.eye(2)
        return Sighted(position_m, covariance)

    def _stated(self, state: State) -> Stated:
        [seen] = self.batch
        is_free = state.is_aloft or not self._heights.is_stated
        used = np.array((True, True, is_free and seen.covariance[2, 2] < math.inf, state.oriented and seen.has_heading))
        covariance = np.where(np.isfinite(seen.covariance), seen.covariance, 1.0)
        if not state.oriented:  # the mount may point anywhere
            covariance[:2, :2] += self.mount_m[:2] @ self.mount_m[:2] / 2 * np.eye(2)
        return Stated.of(covariance, seen.yaw_rad, used)

    def _rows(self, state: State, stated: Stated) -> Linearization:
        """All four, with their white noise as `common`."""
        [seen], mean = self.batch, state.mean
        age_s = (seen.stamp_ns - state.stamp_ns) / NS_PER_S - mean[at.LATENCY.start]
        arm_m = state.attitude @ (self.mount_m * (state.oriented, state.oriented, 1.0))
        misses_m = seen.position_m - mean[at.POSITION] - age_s * mean[at.VELOCITY] - arm_m - mean[self._slide][:3]
        innovations = np.append(misses_m, wrap_angle(seen.yaw_rad - state.yaw_rad - mean[self._slide][3]))
        columns = np.column_stack((np.tile(_POSE, (4, 1)), at.indices(self._slide)))
        jacobian = np.zeros(columns.shape)
        jacobian[:3, :-1] = np.column_stack((np.eye(3), age_s * np.eye(3), -skew(arm_m), -mean[at.VELOCITY]))
        jacobian[3, at.YAW] = jacobian[:, -1] = 1.0
        white = p.POSE_JITTER_SHARE**2 * stated.covariance
        white[3, 3] += (p.HEADING_LAG_S * seen.yaw_rate_radps) ** 2
        return Linearization(innovations, columns, jacobian, gaussian(np.zeros(4)), white)


_UNUSED = np.zeros(1, SLIDE)[0]
