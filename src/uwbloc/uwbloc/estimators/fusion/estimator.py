"""`fusion`: one estimator for whatever a body has. It knows the sensors only as `SensorModel`s."""

import copy
import math
from dataclasses import dataclass

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import NO_SIGHTS, Aiding, Sights
from uwbloc.estimators.fusion.gaussian_sum import GaussianSumFilter
from uwbloc.estimators.fusion.initialization import Sighted, search_period_s
from uwbloc.estimators.fusion.output import Context, estimate_of
from uwbloc.estimators.fusion.places import Place
from uwbloc.estimators.fusion.predict import NO_READINGS
from uwbloc.estimators.fusion.sensors import MODELS
from uwbloc.estimators.fusion.sensors.model import SensorModel, Timing
from uwbloc.measurements import NS_PER_S, InitialPose, Measurement
from uwbloc.site.model import Body

_OFFSETS_SHOW_M = 2 * p.CALIBRATION_SHOWS_M


class Fusion:
    """An error-state Kalman filter that adapts its own noise. `docs/fusion.md` describes the models.

    The measurements up to a step's stamp make one batch, which is taken in once a later one comes. So how often an
    estimate is asked for changes nothing.
    """

    _step_ns = round(p.STEP_S * NS_PER_S)

    @dataclass(frozen=True)
    class Settings:
        """There is nothing to tune."""

    def __init__(self, body: Body, anchors: Anchors, settings: Settings) -> None:  # noqa: ARG002
        self._body = body
        self._anchors = anchors
        self._filter = GaussianSumFilter(body, anchors.site)
        self._sensors: list[SensorModel] = []  # those that have been heard, in the order of their updates
        self._by_record: dict[type, SensorModel | None] = {}
        self._told: InitialPose | None = None
        self._posterior: list[Place] | None = None  # the places with the batch so far, once they have been asked for
        self._readings = NO_READINGS
        self._is_open = False  # whether the last step's batch has yet to be taken in
        self._stepped_ns = self._searched_ns = -(2**63)
        self._newest_ns = 0

    def __deepcopy__(self, memo: object) -> "Fusion":
        twin = copy.copy(self)
        twin._filter, twin._posterior = self._filter.copy(), None  # noqa: SLF001
        sensors = [sensor.copy(twin._filter.layout) for sensor in self._sensors]  # noqa: SLF001
        vars(twin).update(_sensors=sensors, _by_record={kind: each for each in sensors for kind in each.records})
        return twin

    def update(self, measurement: Measurement) -> None:
        """Close the last batch if this is later, give the measurement to its sensor, and predict if it is time to."""
        stamp_ns = self._newest_ns = measurement.stamp_ns
        age_ns = stamp_ns - self._stepped_ns
        if age_ns > (0 if self._is_open else 2 * self._step_ns):
            self._close_batch()
        timing = Timing.BATCH
        if sensor := self._by_record.get(type(measurement)) or self._sensor_of(measurement):
            if sensor.is_full:
                self._close_batch()
            timing, self._posterior = sensor.add(measurement), None
        elif isinstance(measurement, InitialPose):
            self._told, timing = measurement, Timing.SEARCH
        if age_ns >= self._step_ns or (timing is Timing.EXACT and age_ns):
            self._step(stamp_ns)
        elif timing is not Timing.BATCH or not self._filter.places:
            self._follow(stamp_ns)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        stamp_ns = self._newest_ns if stamp_ns is None else stamp_ns
        if not self._filter.places:
            return None
        if stamp_ns - self._stepped_ns > self._step_ns:
            twin = copy.deepcopy(self)
            twin._close_batch()  # noqa: SLF001
            twin._step(stamp_ns)  # noqa: SLF001
            return twin.estimate(stamp_ns)
        self._posterior = self._posterior or self._updated(in_place=False)
        return estimate_of(self._filter, self._posterior, self._sensors, self._readings, stamp_ns)

    def offsets_m(self) -> dict[tuple[str, str], float]:
        """As `SensorModel.offsets_m`. It has none until one place has been trusted over a stretch of travel."""
        best = self._filter.best if len(self._filter.places) == 1 and not self._filter.layout.added else None
        if not best or not best.is_trusted or best.history["travelled_m"] < _OFFSETS_SHOW_M:
            return {}
        return {radio: offset_m for sensor in self._sensors for radio, offset_m in sensor.offsets_m(best).items()}

    def _sensor_of(self, measurement: Measurement) -> SensorModel | None:
        if not (model := next((each for each in MODELS if isinstance(measurement, each.records)), None)):
            return None
        if not (sensor := next((each for each in self._sensors if type(each) is model), None)):
            sensor = model(self._body, self._anchors, self._filter.layout)
            self._sensors = sorted((*self._sensors, sensor), key=lambda each: MODELS.index(type(each)))
        self._by_record[type(measurement)] = sensor
        return sensor

    def _updated(self, *, in_place: bool) -> list[Place]:
        if not (waiting := [sensor for sensor in self._sensors if sensor.batch]):
            return self._filter.places
        if self._filter.layout.added:
            self._filter.grow()
        return self._filter.updated(waiting, in_place=in_place)

    def _close_batch(self) -> None:
        self._filter.places = self._posterior or self._updated(in_place=True)
        self._posterior, self._is_open = None, False
        waiting = [sensor for sensor in self._sensors if sensor.batch]
        if self._filter.places and any(sensor.informs_motion for sensor in waiting):
            self._filter.adapt(self._sensors)
        for sensor in waiting:
            sensor.clear()

    def _step(self, stamp_ns: int) -> None:
        """Predict with the sensors that are alive."""
        self._stepped_ns, self._is_open, self._posterior, self._readings = stamp_ns, True, None, NO_READINGS
        for sensor in self._sensors:
            if len(readings := sensor.readings(stamp_ns)) and self._filter.aiding.inertial:
                self._readings = readings
        if self._filter.places:
            if self._filter.aiding.inertial and not len(self._readings):
                self._filter.follow(self._filter.aiding._replace(inertial=False))
            self._filter.predict(stamp_ns, self._readings)
        self._follow(stamp_ns)

    def _follow(self, stamp_ns: int) -> None:
        """Start afresh if need be, change over as sensors come and go, and take a told heading once there is one."""
        self._posterior, running = None, self._filter
        if stamp_ns - self._searched_ns >= search_period_s(running.best) * NS_PER_S:
            self._search(stamp_ns)
        if self._told and self._told.position_m:
            self._take_position(self._told.position_m, self._told.position_std_m)
            self._told = self._told._replace(position_m=None)
        if not running.places:
            return
        aiding, level, running.sights = Aiding(), None, NO_SIGHTS
        for sensor in self._sensors:
            aiding = sensor.aid(aiding, stamp_ns)
            if aiding.inertial and not running.aiding.inertial and level is None:
                level = sensor.level()
            if (sights := sensor.sights(stamp_ns)) is not NO_SIGHTS:
                running.sights = Sights(True, sights.heading or running.sights.heading)
        running.follow(aiding, level)
        best, *others = running.places[0].states
        if self._told and best.oriented:
            running.turn_to(self._told.yaw_rad, max(self._told.yaw_std_rad, p.LEAST_TOLD_YAW_STD_RAD))
            self._told = None
        elif others and (seen := next(filter(None, (sensor.heading(best) for sensor in self._sensors)), None)):
            running.turn_to(*seen)

    def _take_position(self, told_m: tuple[float, float], std_m: float) -> None:
        """A click on a map is rough, so it counts only where the sensors do not fix the position."""
        running, z_m, variance_m2 = self._filter, 0.0, math.inf
        if best := running.best:
            remarks, rivals = (context := Context.of(running, running.places, self._sensors)).remarks, context.rivals
            is_ambiguous = any(math.hypot(*off_m[:2]) > p.AMBIGUOUS_M for _, off_m in rivals)
            if remarks.is_tracking(self._stepped_ns) and not is_ambiguous:
                return
            z_m, variance_m2 = best.mean[2], best.covariance[2, 2]
        z_m, variance_m2 = running.prior.heights.guess(np.array((*told_m, z_m)), variance_m2)
        told = Sighted(np.array((*told_m, z_m)), np.diag((*[max(std_m, p.POSE_JITTER) ** 2] * 2, variance_m2)))
        running.put(told, self._sensors, self._stepped_ns)

    def _search(self, stamp_ns: int) -> None:
        if search := next(filter(None, (sensor.search(stamp_ns, self._filter.best) for sensor in self._sensors)), None):
            self._searched_ns = stamp_ns
            self._filter.consider(search, self._sensors, self._stepped_ns)
