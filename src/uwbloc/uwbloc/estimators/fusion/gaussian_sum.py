"""A Gaussian sum filter: one hypothesis, or several while the heading is ambiguous, and the steps that they take."""

import copy
from collections.abc import Sequence

import numpy as np

from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.adaptation import adapt_process_noise
from uwbloc.estimators.fusion.dynamics import Aiding, Dynamics
from uwbloc.estimators.fusion.initialization import Fix, move_to
from uwbloc.estimators.fusion.predict import NO_READINGS, predict
from uwbloc.estimators.fusion.sensors.model import SensorModel
from uwbloc.estimators.fusion.state import State, Step
from uwbloc.estimators.fusion.update import update
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import yaw_rotation
from uwbloc.site.model import Body

_DRIVING = slice(at.ACCELERATION.start, at.YAW_RATE.stop)
_NONE = np.empty(0, np.int64)


class GaussianSumFilter:
    """`states` has the likeliest first. It has no states until it is placed."""

    def __init__(self, body: Body) -> None:
        self.body = body
        self.layout = at.CORE.copy()
        self.states: list[State] = []
        self.aiding = Aiding()
        self.label: object = None  # if set, the steps are kept, under this label
        self._dynamics = Dynamics.of(body, self.aiding, oriented=False)
        self._adapted_ns = 0
        self._split: tuple[float, int] | None = None  # how far the body had gone at the last split, and when that was

    def copy(self) -> "GaussianSumFilter":
        """An independent twin."""
        twin = copy.copy(self)
        twin.layout, twin.states = self.layout.copy(), [state.copy() for state in self.states]
        return twin

    def place(self, fix: Fix, stamp_ns: int) -> None:
        """Start at a fix. What a long run has learnt of the sensors stays."""
        best = self.states[0] if self.states else None
        if not (best and best.is_trusted):
            fresh = State.prior(self.layout, best.stamp_ns if best else stamp_ns)
            if best:
                best.grow(self.layout)
                best.overwrite(slice(0, len(fresh.mean)), fresh.mean, fresh.covariance)
                fresh.past = best.past
            self.states, self.aiding, self._split, self._adapted_ns = [fresh], Aiding(), None, fresh.stamp_ns
        elif best.history["misfit"] > p.LOST_MISFIT and best.oriented:  # whoever carried it off may have turned it
            best.covariance[at.YAW, at.YAW] += p.WIDEST_YAW_STD_RAD**2
            self.states = [best]
        for state in self.states:
            move_to(state, fix)
            state.overwrite(at.VELOCITY, np.zeros(3), np.diag(self._dynamics.model["free"] * p.START_SPEED_MPS**2))
        self._set_dynamics()

    def turn_to(self, yaw_rad: float, std_rad: float) -> None:
        """Take somebody's word for the heading."""
        self.states, self._split = [heading.turned(self.states[0], yaw_rad, std_rad)], None

    def follow(self, aiding: Aiding, level: Array | None = None) -> None:
        """Change over to the sensors that are alive. `level` is the attitude by an IMU that has just come."""
        best = self.states[0]
        was_oriented = best.oriented
        ambiguous = not was_oriented or best.covariance[at.YAW, at.YAW] > p.WIDEST_YAW_STD_RAD**2
        can_orient = aiding.inertial or aiding.relative_pose or len(self.body.tags) > 1
        if aiding == self.aiding and not (ambiguous and (was_oriented or can_orient)):
            return
        for state in self.states:
            state.oriented = can_orient or not ambiguous
            if level is not None:
                state.orient(yaw_rotation(state.yaw_rad) @ level, p.START_TILT_RAD**2, state.covariance[at.YAW, at.YAW])
        if ambiguous and can_orient:
            self.states = heading.split(best, best.yaw_rad if was_oriented else self.body.yaw_rad or 0.0)
            self._split = best.history["travelled_m"], best.stamp_ns
        elif ambiguous:
            self.states = [best]
        if (aiding, best.oriented) != (self.aiding, was_oriented):
            self.aiding = aiding
            self._set_dynamics()

    def predict(self, stamp_ns: int, readings: Array) -> None:
        """Predict to a time, with the IMU's mean readings since the last one."""
        start_ns = self.states[0].stamp_ns
        steps = min(int((stamp_ns - start_ns - 1) / NS_PER_S / p.LONGEST_STEP_S) + 1, p.MOST_STEPS)
        for step in range(1, steps + 1):
            renewed, self.layout.renewed = self.layout.renewed, ()
            for state in self.states:
                if state.stamp_ns - self._adapted_ns > p.BLIND_AFTER_S * NS_PER_S:
                    variances = state.processes["variance"][_DRIVING]
                    np.maximum(variances, self._dynamics.processes["variance"], out=variances)
                self._predict(state, start_ns + (stamp_ns - start_ns) * step // steps, readings, renewed)

    def grow(self) -> None:
        """New states come into being in a prediction of no duration, so that the smoother sees where they begin."""
        for state in self.states:
            state.grow(self.layout)
            self._predict(state, state.stamp_ns, NO_READINGS, self.layout.added)
        self.layout.added = ()

    def updated(self, sensors: Sequence[SensorModel], *, in_place: bool) -> list[State]:
        """The states with all that the sensors have collected."""
        states = self.states if in_place else [state.copy() for state in self.states]
        for state in states:
            for sensor in sensors:
                sensor.prepare(state)
                if result := update(state, sensor.linearize):
                    sensor.learn(state, *result)
        return states

    def adapt(self, sensors: Sequence[SensorModel]) -> None:
        """Now and then, weigh the hypotheses and adapt their process noise to what has been measured."""
        stamp_ns = self.states[0].stamp_ns
        if (step_s := (stamp_ns - self._adapted_ns) / NS_PER_S) < p.ADAPTATION_PERIOD_S:
            return
        self._adapted_ns, step_s = stamp_ns, min(step_s, p.BLIND_AFTER_S / 2)
        if len(self.states) > 1:
            self._weigh(stamp_ns)
        for state in self.states:
            adapt_process_noise(state.mean, state.covariance, state.processes, self._dynamics.groups, step_s)
            for sensor in sensors:
                sensor.adapt(state, step_s)

    def _weigh(self, stamp_ns: int) -> None:
        """One tag and an IMU say nothing of the heading in one place: whatever seems to tell it then is noise."""
        travelled_m = self.states[0].history["travelled_m"]
        if not self._split or len(self.body.tags) > 1 or self.aiding.relative_pose or travelled_m > self._split[0]:
            self.states, self._split = heading.pruned(self.states), None
        elif stamp_ns - self._split[1] >= p.RESPLIT_PERIOD_S * NS_PER_S:
            best = heading.pruned(self.states)[0]
            self.states, self._split = heading.split(best, best.yaw_rad), (best.history["travelled_m"], stamp_ns)

    def _predict(self, state: State, end_ns: int, readings: Array, renewed: tuple[int, ...]) -> None:
        before = (state.mean.copy(), state.covariance.copy(), state.rotation.copy()) if self.label else None
        arrays = (
            state.mean,
            state.covariance,
            state.rotation,
            state.processes,
            state.history.base,
            self._dynamics.model.base,
        )
        step_s = (end_ns - state.stamp_ns) / NS_PER_S
        terms = predict(*arrays, readings, step_s, np.array(renewed, np.int64) if renewed else _NONE)
        if before:
            state.past = Step(state.stamp_ns, end_ns, *before, *terms, state.mean.copy(), state.past, self.label)
        state.stamp_ns = end_ns

    def _set_dynamics(self) -> None:
        self._dynamics = dynamics = Dynamics.of(self.body, self.aiding, oriented=self.states[0].oriented)
        self.layout.renew(_DRIVING)
        for state in self.states:
            state.processes[_DRIVING] = dynamics.processes
            if state.processes["variance"][at.LATENCY] != dynamics.latency["variance"]:
                state.processes[at.LATENCY] = dynamics.latency
                self.layout.renew(at.LATENCY)
