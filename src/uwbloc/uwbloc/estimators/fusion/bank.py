"""The running filter: one belief, or several while the heading is in doubt, and the steps that all of them take."""

import copy
import math

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import hypotheses, priors
from uwbloc.estimators.fusion import state as at
from uwbloc.estimators.fusion.adaptation import adapt_calibration, adapt_links, adapt_motion
from uwbloc.estimators.fusion.correction import correct
from uwbloc.estimators.fusion.course import observe_course
from uwbloc.estimators.fusion.motion import FORCE, FREE, RATE, STEP_S, predict
from uwbloc.estimators.fusion.plane import Plane, in_a_line
from uwbloc.estimators.fusion.radio import Layout, Value
from uwbloc.estimators.fusion.ranging import ROW
from uwbloc.estimators.fusion.rest import observe_rest
from uwbloc.estimators.fusion.sensors import Alive
from uwbloc.estimators.fusion.startup import Fix, move_to
from uwbloc.estimators.fusion.state import Belief, Records, Step
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import yaw_rotation
from uwbloc.site.model import Body

START_SPEED_MPS = 1.0
START_TILT_RAD = 0.1
_LONGEST_STEP_NS = NS_PER_S // 4 + 1
_MOST_STEPS = 20
_ADAPT_EVERY_NS = NS_PER_S // 12
_BLIND_AFTER_NS = NS_PER_S
_HEADING_SHOWS_M = 0.4
_SPLIT_EVERY_NS = NS_PER_S
_SILENT_MISFIT = 0.75  # a radio that disagrees this much says no more than a silent one
_NONE = np.empty(0, np.int64)
_MOTION = slice(at.ACCELERATION, at.YAW_RATE + 1)


class Bank:
    """Radio values wait in a queue until a belief is read, so that a run of them costs one call of the kernel."""

    def __init__(self, body: Body, anchors: Anchors, stamp_ns: int) -> None:
        self.body = body
        self.stamp_ns = stamp_ns
        self.layout = Layout(anchors)
        self.plane: Plane | None = None
        self.in_a_line = False
        self.alive = Alive()
        self.oriented = False
        self.rejected: frozenset[tuple[str, str]] = frozenset()  # as of the last time that the beliefs were read
        self.label: object = None  # if set, the steps are kept, under this label
        self._anchors = anchors
        self._dynamics = priors.dynamics(body, self.alive, oriented=False)
        self._beliefs = [priors.first_belief(anchors.site, 0.0)]
        self._rows: list[tuple[object, ...]] = []
        self._queued_ns = self._agreed_ns = self._adapted_ns = stamp_ns
        self._parked: tuple[Array, int] | None = None  # where and when the headings were split, until it drives off
        self._informed = False
        self._renewed: list[int] = []

    def copy(self) -> "Bank":
        """An independent twin."""
        twin = copy.copy(self)
        vars(twin).update(
            layout=self.layout.copy(),
            _beliefs=[belief.copy() for belief in self._beliefs],
            _rows=self._rows.copy(),
            _renewed=self._renewed.copy(),
        )
        return twin

    @property
    def beliefs(self) -> list[Belief]:
        """The beliefs, the likeliest first, with all that has been measured."""
        if self._rows:
            self._correct()
        return self._beliefs

    def place(self, fix: Fix) -> None:
        """Start at a fix. What a long run has learnt of the radios stays."""
        belief = self.beliefs[0]
        if not belief.is_trusted:
            fresh = priors.first_belief(self._anchors.site, fix.reach_m)
            fresh.grow(len(belief.state))
            belief.overwrite(0, fresh.state, fresh.covariance)
            fresh.past, self.layout, self._renewed = belief.past, Layout(self._anchors), []
            self._beliefs, self.alive, self.oriented, self._parked = [fresh], Alive(), False, None
        elif belief.learnt[at.MISFIT] > 0.5 and self.oriented:  # whoever carried it off may have turned it
            belief.covariance[at.YAW, at.YAW] += hypotheses.WIDEST_YAW_STD_RAD**2
            self._beliefs = [belief]
        for each in self._beliefs:
            move_to(each, fix)
            each.overwrite(at.VELOCITY, np.zeros(3), np.diag(self._free * START_SPEED_MPS**2))
            each.learnt[at.MISFIT] = each.learnt[at.STILL_S] = 0.0
            each.learnt[at.HELD : at.HELD + 3] = fix.position_m
        self.plane, self.in_a_line, self._agreed_ns = fix.plane, fix.in_a_line, self._queued_ns
        self._renewed += self.layout.links.values()
        self._set_dynamics()

    def turn_to(self, yaw_rad: float, std_rad: float) -> None:
        """Take somebody's word for the heading."""
        if self.oriented:
            self._beliefs, self._parked = [hypotheses.turned(self.beliefs[0], yaw_rad, std_rad)], None

    def follow(self, alive: Alive, level: Array | None) -> None:
        """Change over to the sensors that are alive. `level` is the attitude by an IMU that has just come."""
        belief = self.beliefs[0]
        doubtful = not self.oriented or belief.covariance[at.YAW, at.YAW] > hypotheses.WIDEST_YAW_STD_RAD**2
        can_orient = alive.imu or alive.odometry or len(self.body.tags) > 1
        if alive == self.alive and not (doubtful and (self.oriented or can_orient)):
            return
        if level is not None:
            for each in self._beliefs:
                yaw_rad, variance = hypotheses.yaw_of(each), each.covariance[at.YAW, at.YAW]
                each.orient(yaw_rotation(yaw_rad) @ level, (START_TILT_RAD**2, START_TILT_RAD**2, variance))
        if doubtful and can_orient:
            guess_rad = hypotheses.yaw_of(belief) if self.oriented else self.body.yaw_rad or 0.0
            self._beliefs = hypotheses.split(belief, guess_rad)
            self._parked = belief.state[:2].copy(), self.stamp_ns
        elif doubtful:
            self._beliefs = [belief]
        if (alive, can_orient or not doubtful) != (self.alive, self.oriented):
            self.alive, self.oriented = alive, can_orient or not doubtful
            self._set_dynamics()

    def advance(self, stamp_ns: int, readings: Array | None) -> None:
        """Predict to a time, with the IMU's mean readings since the last one."""
        self._conclude()
        drive = self._dynamics.drive.copy()
        if self.alive.imu and readings is not None:
            drive[FORCE : FORCE + 6] = readings
        span_ns, start_ns = stamp_ns - self.stamp_ns, self.stamp_ns
        steps = min(span_ns // _LONGEST_STEP_NS + 1, _MOST_STEPS)
        drive[STEP_S] = span_ns / NS_PER_S / steps
        for step in range(1, steps + 1):
            renewed, self._renewed = np.array(self._renewed, np.int64) if self._renewed else _NONE, []
            end_ns = start_ns + span_ns * step // steps
            for belief in self._beliefs:
                if self.stamp_ns - self._adapted_ns > _BLIND_AFTER_NS:  # unseen, a body at rest may set off
                    variances = belief.processes["variance"][_MOTION]
                    np.maximum(variances, self._dynamics.processes["variance"], out=variances)
                self._predict(belief, drive, renewed, end_ns)
                if self.alive.imu and span_ns:
                    observe_rest(belief, drive[RATE : RATE + 3], drive[STEP_S])
            self.stamp_ns = end_ns

    def hear(self, values: list[Value]) -> None:
        """Take radio values from the belief's time or just after."""
        x, y, z = self.body.tags[values[0].tag].position_m
        lever_m, age_s = (x, y, z) if self.oriented else (0.0, 0.0, z), (values[0].stamp_ns - self.stamp_ns) / NS_PER_S
        for value in values:
            row = self.layout.row(value, age_s, lever_m)
            if row is None:
                self._admit(value)
                row = self.layout.row(value, age_s, lever_m)
            self._rows.append(row or ())
        self._queued_ns, self._informed = values[0].stamp_ns, True

    def mark(self) -> None:
        """Count travel and turn from now on."""
        self._renewed += range(at.TRAVEL, at.TURN + 1)
        self._informed = True

    @property
    def heard_ns(self) -> int:
        """When the radio last agreed with the belief."""
        if self._rows:
            self._correct()
        return self._agreed_ns

    @property
    def _free(self) -> Array:
        return self._dynamics.drive[FREE : FREE + 3]

    def _correct(self) -> None:
        rows, self._rows, best = np.array(self._rows, ROW), [], self._beliefs[0]
        for belief in self._beliefs:
            correct(belief.state, belief.covariance, belief.rotation, belief.processes, belief.learnt, rows)
        doubts = best.processes["doubt"].tolist()
        self.rejected = frozenset([link for link, index in self.layout.links.items() if doubts[index] > 0.5])
        if best.learnt[at.MISFIT] < _SILENT_MISFIT:
            self._agreed_ns = self._queued_ns

    def _conclude(self) -> None:
        """Draw the lessons of the values since the last step."""
        beliefs = self.beliefs
        if not self._informed or self.stamp_ns - self._adapted_ns < _ADAPT_EVERY_NS:
            return
        step_s = min(self.stamp_ns - self._adapted_ns, _BLIND_AFTER_NS // 2) / NS_PER_S
        self._adapted_ns, self._informed = self.stamp_ns, False
        if len(beliefs) > 1:
            self._beliefs = beliefs = self._weighed(beliefs)
        elif self.body.motion == "vehicle" and len(self.body.tags) > 1 and not self.alive.odometry:
            observe_course(beliefs[0], step_s)
        for belief in beliefs:
            adapt_motion(belief.state, belief.covariance, belief.processes, self._dynamics.groups, step_s)
            adapt_links(belief.state, belief.covariance, belief.processes, belief.learnt, step_s)
            adapt_calibration(belief.state, belief.covariance, belief.processes, belief.learnt)
            if self.plane:
                self.plane.confine(belief)

    def _weighed(self, beliefs: list[Belief]) -> list[Belief]:
        """One tag and an IMU say nothing of the heading at rest: whatever seems to tell them apart then is noise."""
        if self._parked and len(self.body.tags) == 1 and not self.alive.odometry:
            place_m, split_ns = self._parked
            if math.dist(beliefs[0].state[:2], place_m) < _HEADING_SHOWS_M:
                if self.stamp_ns - split_ns < _SPLIT_EVERY_NS:
                    return beliefs
                self._parked, best = (place_m, self.stamp_ns), hypotheses.pruned(beliefs)[0]
                return hypotheses.split(best, hypotheses.yaw_of(best))
        self._parked = None
        return hypotheses.pruned(beliefs)

    def _predict(self, belief: Belief, drive: Array, renewed: Records, end_ns: int) -> None:
        before = (belief.state.copy(), belief.covariance.copy(), belief.rotation.copy()) if self.label else None
        terms = predict(
            belief.state, belief.covariance, belief.rotation, belief.processes, belief.learnt, drive, renewed
        )
        if before:
            belief.past = Step(self.stamp_ns, end_ns, *before, *terms, belief.state.copy(), belief.past, self.label)

    def _admit(self, value: Value) -> None:
        """New states come into being in a prediction, of no duration, so that the smoother sees where they begin."""
        beliefs, new = self.beliefs, self.layout.admit(value)
        for belief in beliefs:
            belief.grow(self.layout.size)
            belief.processes[list(new)] = list(new.values())
            self._predict(belief, self._dynamics.drive, np.array(list(new), np.int64), self.stamp_ns)
        names = [name for name in self.layout.anchors if name in self._anchors]
        anchors_m = self._anchors.positions(names, value.stamp_ns)
        if self.plane and len(names) > 3:
            self.plane = Plane.through(anchors_m, self.plane.side)
        if self.in_a_line and len(names) > 2:
            self.in_a_line = in_a_line(anchors_m)

    def _set_dynamics(self) -> None:
        self._dynamics = priors.dynamics(self.body, self.alive, oriented=self.oriented)
        self._renewed += range(_MOTION.start, _MOTION.stop)
        for belief in self._beliefs:
            belief.processes[_MOTION] = self._dynamics.processes
            if belief.processes[at.LATENCY]["variance"] != self._dynamics.latency["variance"]:
                belief.processes[at.LATENCY] = self._dynamics.latency
                self._renewed.append(at.LATENCY)
