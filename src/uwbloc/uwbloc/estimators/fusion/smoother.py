"""`fusion` in hindsight. The filter finds the way and judges what can be trusted; the batch optimiser refines it."""

import bisect
import dataclasses
from typing import Any

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.hindsight import Hindsight, solve
from uwbloc.estimators.fusion.batch.review import reviewed
from uwbloc.estimators.fusion.batch.tape import Entry, Mark, Tape
from uwbloc.estimators.fusion.estimator import Fusion
from uwbloc.estimators.fusion.layout import MOTION, POSITION, YAW
from uwbloc.estimators.fusion.output import Context
from uwbloc.estimators.fusion.places import Place
from uwbloc.estimators.fusion.rest import is_at_rest
from uwbloc.estimators.fusion.sensors.odometry import suspicion_of
from uwbloc.estimators.fusion.state import State
from uwbloc.measurements import NS_PER_S, Measurement, OdometryPose, Velocity
from uwbloc.site.model import Body

_KNOT_NS, _ROW_NS = round(p.KNOT_S * NS_PER_S), round(p.STEP_S * NS_PER_S)
_AIDED_KNOT_NS = round(p.AIDED_KNOT_S * NS_PER_S)
_SILENT_ROW_NS = round(p.LONGEST_STEP_S * NS_PER_S)
_KNOT_BYTES, _VALUE_BYTES = 4000, 250  # on the tape
_NO_IMU = (np.nan,) * 6


class Smoother(Fusion):
    """Keeps a tape of the run until it is asked for the smoothed estimates."""

    _step_ns = round(p.START_STEP_S * NS_PER_S)

    def __init__(self, body: Body, anchors: Anchors, settings: Fusion.Settings) -> None:
        super().__init__(body, anchors, settings)
        self._tape = Tape()
        self._due_ns: list[int] = []  # the stamps of the estimates that have yet to be given
        self._marked_ns: list[int] = []

    @property
    def kept_bytes(self) -> int:
        """About how much memory the tape takes."""
        return len(self._marked_ns) * _KNOT_BYTES + self._tape.values * _VALUE_BYTES

    @property
    def is_full(self) -> bool:
        """Whether more would take too much memory to solve at once."""
        return len(self._marked_ns) > p.MOST_KNOTS or self._tape.readings > p.MOST_READINGS

    def update(self, measurement: Measurement) -> None:
        stamp_ns, tape = measurement.stamp_ns, self._tape
        tape.origin_ns = tape.origin_ns if self._sensors else stamp_ns
        super().update(measurement)
        if self._filter.places and stamp_ns - (self._due_ns[-1] if self._due_ns else -(2**62)) >= _ROW_NS:
            last_ns = self._due_ns[-1] if self._due_ns else stamp_ns
            self._due_ns += range(last_ns + _SILENT_ROW_NS, stamp_ns - _SILENT_ROW_NS // 2, _SILENT_ROW_NS)
            self._due_ns.append(stamp_ns)
        if type(measurement) is OdometryPose:
            _append(tape.odometry, stamp_ns, (*measurement.position_m, *measurement.orientation), p.ODOMETRY_PERIOD_S)
        elif type(measurement) is Velocity:
            _append(tape.velocity, stamp_ns, (*measurement.velocity_mps, measurement.std_mps), 0.0)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        """Only a body that others range to has to be placed live."""
        return super().estimate(stamp_ns) if self._body.anchors or self._body.name in self._anchors.peers else None

    def release(self, share: float = 1.0) -> list[Estimate]:
        """The smoothed estimates of the oldest `share` of the tape, in time order. The rest is their future."""
        if share == 1:
            self._close_batch()
        if not self._filter.places or not self._due_ns:
            self._tape.forget_before(self._stepped_ns)
            return []
        places, count = self._filter.places, max(round(share * len(self._due_ns)), 1)
        stamps_ns, self._due_ns = self._due_ns[:count], self._due_ns[count:]
        estimates = self._look_back(places[0], stamps_ns)
        kept_ns = stamps_ns[-1] - (self._stepped_ns - stamps_ns[-1])  # as much of the past as there was of the future
        self._tape.forget_before(kept_ns)
        del self._marked_ns[: bisect.bisect(self._marked_ns, kept_ns)]
        for past in filter(None, (state.past for state in self._filter.states)):
            if last := next((mark for mark in past.lineage() if mark.stamp_ns <= kept_ns), None):
                last.previous = None
        return estimates

    def _close_batch(self) -> None:
        for sensor in self._sensors:
            if sensor.batch:
                self._tape.add(self._stepped_ns, sensor)
        super()._close_batch()

    def _step(self, stamp_ns: int) -> None:
        places, knot_ns = self._filter.places, _AIDED_KNOT_NS if any(self._filter.aiding) else _KNOT_NS
        if places and self._stepped_ns - (self._marked_ns[-1] if self._marked_ns else -(2**62)) >= knot_ns:
            self._marked_ns.append(self._stepped_ns)
            for place in places:
                context = self._context(place)
                for state in place.states:
                    state.past = self._mark(state, place, context)
        super()._step(stamp_ns)
        self._tape.imu.append(Entry(stamp_ns, self._readings if len(self._readings) else _NO_IMU))

    def _context(self, place: Place) -> Context:
        others = [each for each in self._filter.places if each is not place]
        return Context.of(self._filter, [place, *others], self._sensors)

    def _mark(self, state: State, place: Place, context: Context) -> Mark:
        has_one_heading = state.oriented and len(place.states) == 1
        return Mark(
            state.stamp_ns,
            state.mean[MOTION].copy(),
            state.attitude,
            variance_m2=float(state.covariance[POSITION, POSITION].trace()),
            yaw_variance=float(state.covariance[YAW, YAW]) if has_one_heading else np.inf,
            breaks=state.breaks,
            is_at_rest=is_at_rest(state.history),
            suspicion=suspicion_of(state),
            alignment=float(state.statistics["kit"][0]["alignment"]) if "kit" in state.statistics else 0.0,
            is_aloft=state.is_aloft,
            aiding=self._filter.aiding,
            context=context,
            previous=state.past,
        )

    def _solved(self, place: Place) -> Hindsight:
        state = place.states[0]
        marks = list(self._mark(state, place, self._context(place)).lineage())[::-1]
        if len(marks) > 1 and marks[-1].stamp_ns - marks[-2].stamp_ns < _KNOT_NS // 2:
            del marks[-2]
        if len(marks) == 1:  # a single moment has no interval
            marks.append(dataclasses.replace(marks[0], stamp_ns=marks[0].stamp_ns + _KNOT_NS))
        layout = self._filter.layout
        kit = state.processes[layout.columns("range offset").start :][:4] if "range offset" in layout else None
        return solve(self._tape, reviewed(marks), self._body, self._anchors, kit)

    def _look_back(self, place: Place, stamps_ns: list[int]) -> list[Estimate]:
        solved, times_s = self._solved(place), self._tape.seconds(stamps_ns)
        path, knots = solved.path.at(times_s - solved.latency_s), solved.path.before(times_s)
        shares = np.interp(times_s, solved.path.times_s, np.arange(len(solved.marks))) - knots
        # While several headings remain, none of them is known for any time.
        yaw_spread = max(heading.blend(place.states)[3] - place.states[0].covariance[YAW, YAW], 0.0)
        motions, estimates = np.hstack((path.positions_m, path.velocities_mps)), []
        for stamp_ns, share, knot, motion, rotation in zip(
            stamps_ns, shares.tolist(), knots.tolist(), motions, path.rotations, strict=True
        ):
            covariance = (1 - share) * solved.covariances[knot] + share * solved.covariances[knot + 1]
            context, yaw_variance = solved.marks[knot + (share == 1)].context, covariance[YAW, YAW] + yaw_spread
            estimates.append(context.estimate(stamp_ns, motion, covariance, rotation, yaw_variance))
        return estimates


def _append(entries: list[Entry], stamp_ns: int, value: Any, period_s: float) -> None:
    if not entries or stamp_ns - entries[-1].stamp_ns >= max(round(period_s * NS_PER_S), 1):
        entries.append(Entry(stamp_ns, value))
