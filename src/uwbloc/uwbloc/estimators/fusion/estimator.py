"""`fusion`: one estimator for whatever a body has."""

import copy
from dataclasses import dataclass

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion.bank import Bank
from uwbloc.estimators.fusion.imu import Imu
from uwbloc.estimators.fusion.odometry import observe_odometry, observe_velocity
from uwbloc.estimators.fusion.radio import values_of
from uwbloc.estimators.fusion.recovery import Recovery
from uwbloc.estimators.fusion.report import report
from uwbloc.estimators.fusion.sensors import Sensors
from uwbloc.measurements import (
    NS_PER_S,
    ImuSample,
    InitialPose,
    Measurement,
    OdometryPose,
    PositionFix,
    RangeEpoch,
    TdoaEpoch,
    Velocity,
)
from uwbloc.site.model import Body

_STEP_NS = NS_PER_S // 50  # within a step, the body is taken to keep its velocity
_Radio = RangeEpoch | TdoaEpoch | PositionFix


class Fusion:
    """An error-state Kalman filter that learns its own noise. `docs/fusion.md` describes the models."""

    @dataclass(frozen=True)
    class Settings:
        """There is nothing to tune."""

    def __init__(self, body: Body, anchors: Anchors, settings: Settings) -> None:  # noqa: ARG002
        self._body = body
        self._anchors = anchors
        self._sensors = Sensors(Imu(body.imu))
        self._recovery = Recovery(body, anchors.site.side)
        self._bank: Bank | None = None
        self._told: InitialPose | None = None
        self._marked = False  # whether the bank has counted travel since the last odometry or velocity
        self._stepped_ns: int | None = None
        self._newest_ns = 0

    def __deepcopy__(self, memo: object) -> "Fusion":
        twin = copy.copy(self)
        vars(twin).update(
            _sensors=self._sensors.copy(), _recovery=self._recovery.copy(), _bank=self._bank and self._bank.copy()
        )
        return twin

    def update(self, measurement: Measurement) -> None:
        """The whole step: predict if it is time to, then take the measurement for what it is."""
        stamp_ns = self._newest_ns = measurement.stamp_ns
        is_due = self._stepped_ns is None or stamp_ns - self._stepped_ns >= _STEP_NS
        if isinstance(measurement, ImuSample):
            self._sensors.imu.add(measurement)
            if not is_due:
                return
        if is_due:
            self._step(stamp_ns)
        if isinstance(measurement, _Radio):
            self._hear(measurement)
        elif isinstance(measurement, OdometryPose | Velocity) and self._sensors.wants(measurement):
            self._travel(measurement)
        elif isinstance(measurement, InitialPose):
            self._told = measurement
            self._follow(stamp_ns)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        stamp_ns = self._newest_ns if stamp_ns is None else stamp_ns
        if not self._bank:
            return None
        if stamp_ns - self._bank.stamp_ns > _STEP_NS:
            twin = copy.deepcopy(self)
            twin._step(stamp_ns)  # noqa: SLF001
            return twin.estimate(stamp_ns)
        return report(self._bank, self._sensors.imu, self._anchors.site, stamp_ns)

    def _step(self, stamp_ns: int) -> None:
        """Predict with the sensors that are alive."""
        if stamp_ns == self._stepped_ns:
            return
        self._stepped_ns, readings = stamp_ns, self._sensors.imu.take(stamp_ns)
        if self._bank:
            if readings is None and self._bank.alive.imu:
                self._bank.follow(self._bank.alive._replace(imu=False), None)
            self._bank.advance(stamp_ns, readings)
            self._follow(stamp_ns)
            self._recover(stamp_ns)

    def _recover(self, stamp_ns: int) -> None:
        """Start, or start again, if that is needed and the latest values allow it."""
        if fix := self._recovery.fix(stamp_ns, self._bank.beliefs[0] if self._bank else None):
            if not self._bank:
                self._step(stamp_ns)
                self._bank = Bank(self._body, self._anchors, stamp_ns)
            self._bank.place(fix)
            self._marked = False
            self._follow(stamp_ns)

    def _follow(self, stamp_ns: int) -> None:
        """Change over as sensors come and go, and take what a person has said of the heading once there is one."""
        if bank := self._bank:
            alive = self._sensors.alive(stamp_ns)
            bank.follow(alive, self._sensors.imu.level() if alive.imu and not bank.alive.imu else None)
            if self._told and bank.oriented:
                bank.turn_to(self._told.yaw_rad, max(self._told.yaw_std_rad, 0.01))
                self._told = None

    def _hear(self, measurement: _Radio) -> None:
        stamp_ns, values = measurement.stamp_ns, list(values_of(measurement, self._anchors))
        ends_silence = self._recovery.remember(values)
        if ends_silence or not self._bank:
            self._recover(stamp_ns)
        if self._bank:
            self._bank.hear(values)

    def _travel(self, measurement: OdometryPose | Velocity) -> None:
        self._step(measurement.stamp_ns)
        beliefs = self._bank.beliefs if self._bank and self._marked else []
        if isinstance(measurement, OdometryPose):
            if increment := self._sensors.take_pose(measurement):
                for belief in beliefs:
                    observe_odometry(belief, increment, has_imu=self._sensors.imu.is_usable(measurement.stamp_ns))
        elif step_s := self._sensors.take_velocity(measurement):
            for belief in beliefs:
                observe_velocity(belief, measurement, step_s)
        if self._bank:
            self._follow(measurement.stamp_ns)
            self._bank.mark()
            self._marked = True
