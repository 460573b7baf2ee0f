"""The paper's four filters, for measurements that come at any time, or stop."""

from abc import ABC, abstractmethod
from typing import Generic, TypeVar

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S, Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.hotspot import equations
from uwbloc.estimators.published.hotspot.equations import Belief, Fix
from uwbloc.estimators.published.hotspot.fixes import Fixes
from uwbloc.estimators.published.hotspot.settings import BlendSettings, ControlSettings, FilterSettings
from uwbloc.estimators.velocity.reckoning import ACCELERATION_MPS2, DeadReckoning, Leg
from uwbloc.estimators.velocity.sources import BodyVelocity
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Measurement
from uwbloc.models.motion import held_acceleration_noise
from uwbloc.site.model import Body

RADIO_ALONE = "no usable velocity: following the radio alone"
VELOCITY_DISAGREES = "the velocity disagreed with the radio, so the filter started again: check its yaw and deviation"

_Settings = TypeVar("_Settings", BlendSettings, ControlSettings)
_AGREEMENT = 13.8  # χ² of two values, at 99.9%
_PATIENCE_NS = 3 * NS_PER_S // 2
_NOTED_FOR_NS = 5 * NS_PER_S


class Arekf:
    """The adaptive radio-based filter: constant velocity, corrected by the fixes and their table."""

    Settings = FilterSettings

    def __init__(self, body: Body, anchors: Anchors, settings: FilterSettings) -> None:
        self._fixes = Fixes(body, anchors, settings)
        self._forgetting = settings.forgetting
        self._belief: Belief | None = None

    def update(self, measurement: Measurement) -> None:
        step_s = (measurement.stamp_ns - self._fixes.latest_ns) / NS_PER_S
        if fix := self._fixes.update(measurement):
            self._belief = _radio_step(self._belief, fix, step_s, self._forgetting)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        return self._belief and _radio_estimate(self._belief, self._fixes, stamp_ns)


class _Hybrid(ABC, Generic[_Settings]):
    """A filter that is driven by a velocity. AREKF runs beside it, and stands in for as long as there is none."""

    def __init__(self, body: Body, anchors: Anchors, settings: _Settings) -> None:
        self._settings: _Settings = settings
        self._fixes = Fixes(body, anchors, settings)
        self._velocity = BodyVelocity(body, settings.source_yaw)
        self._reckoning = DeadReckoning()
        self._radio: Belief | None = None
        self._hybrid: Belief | None = None  # None if there was no velocity at the latest fix
        self._doubted_ns: int | None = None  # since when every fix has disagreed with it
        self._restarted_ns: int | None = None

    def update(self, measurement: Measurement) -> None:
        stamp_ns = measurement.stamp_ns
        if velocity := self._velocity.update(measurement):
            self._reckoning.add(velocity)
        step_s = (stamp_ns - self._fixes.latest_ns) / NS_PER_S
        if not (fix := self._fixes.update(measurement)):
            return
        self._velocity.see(stamp_ns, fix.position_m - fix.bias_m, fix.covariance)
        self._radio = _radio_step(self._radio, fix, step_s, self._settings.forgetting)
        if not self._reckoning.is_fresh(stamp_ns):
            self._hybrid = None
            return
        if self._hybrid:
            self._hybrid = self._step(self._hybrid, fix, self._reckoning.leg(stamp_ns))
        if not self._hybrid or self._has_strayed(self._hybrid, fix, stamp_ns):
            self._hybrid, self._doubted_ns = self._start(self._radio), None
        self._reckoning.start_leg(stamp_ns)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        if not self._hybrid:
            reasons = (RADIO_ALONE, *self._velocity.notes)
            return self._radio and _radio_estimate(self._radio, self._fixes, stamp_ns, reasons)
        stamp_ns = self._fixes.newest_ns if stamp_ns is None else stamp_ns
        leg = self._reckoning.leg(stamp_ns)
        covariance = np.diag([leg.moved_variance] * 2 + [leg.velocity_variance] * 2)
        covariance[:2, :2] += self._position_covariance(self._hybrid)
        state = np.append(self._hybrid.state[:2] + leg.moved_m, leg.velocity_mps)
        notes: tuple[str, ...] = () if self._reckoning.is_fresh(stamp_ns) else (RADIO_ALONE,)
        if self._restarted_ns is not None and stamp_ns - self._restarted_ns < _NOTED_FOR_NS:
            notes += (VELOCITY_DISAGREES,)
        return self._fixes.estimate(stamp_ns, state, covariance, notes)

    def _has_strayed(self, belief: Belief, fix: Fix, stamp_ns: int) -> bool:
        """A velocity that is wrong and sure of itself would lead the filter away for good."""
        residual_m = (fix.position_m - fix.bias_m)[:2] - belief.state[:2]
        if residual_m @ np.linalg.solve(fix.covariance[:2, :2], residual_m) < _AGREEMENT:
            self._doubted_ns = None
        elif self._doubted_ns is None:
            self._doubted_ns = stamp_ns
        elif stamp_ns - self._doubted_ns >= _PATIENCE_NS:
            self._restarted_ns = stamp_ns
            return True
        return False

    def _start(self, radio: Belief) -> Belief:
        return equations.position_of(radio)

    def _position_covariance(self, belief: Belief) -> Array:
        return belief.covariance[:2, :2]

    @abstractmethod
    def _step(self, belief: Belief, fix: Fix, leg: Leg) -> Belief: ...


class Hirekf(_Hybrid[BlendSettings]):
    """The IMU-aided filter: a weighted mean of AREKF's position and the dead-reckoned one."""

    Settings = BlendSettings

    def _start(self, radio: Belief) -> Belief:
        return radio

    def _position_covariance(self, belief: Belief) -> Array:
        return belief.covariance[:2, :2] + _lag_covariance(belief, self._fixes)

    def _step(self, belief: Belief, fix: Fix, leg: Leg) -> Belief:
        radio = _radio_step(belief, fix, leg.duration_s, self._settings.forgetting)
        return equations.hirekf(belief, radio, leg.moved_m, self._settings.radio_weight)


class Hncekf(_Hybrid[ControlSettings]):
    """The noisy control filter: the velocity moves the position, and a process noise is adapted on top."""

    Settings = ControlSettings

    def _step(self, belief: Belief, fix: Fix, leg: Leg) -> Belief:
        discount = leg.velocity_variance if self._settings.as_printed else 0.0
        return equations.hncekf(belief, fix, leg.moved_m, leg.moved_variance, self._settings.forgetting, discount)


class Hcekf(_Hybrid[ControlSettings]):
    """The control filter: the velocity moves the position, and its noise is all the process noise."""

    Settings = ControlSettings

    def _step(self, belief: Belief, fix: Fix, leg: Leg) -> Belief:
        factor = leg.duration_s if self._settings.as_printed else 1.0
        return equations.hcekf(belief, fix, leg.moved_m, factor * leg.moved_variance)


def _radio_step(belief: Belief | None, fix: Fix, step_s: float, forgetting: float) -> Belief:
    if belief is None:
        return equations.first_belief(fix)
    # The adapted noise is that of an ordinary step, and knows nothing of a silence.
    silence = held_acceleration_noise(max(step_s - COASTING_AFTER_S, 0.0), ACCELERATION_MPS2, 2)
    predicted = equations.predict(belief, step_s)
    return equations.correct(predicted._replace(covariance=predicted.covariance + silence), fix, forgetting)


def _radio_estimate(belief: Belief, fixes: Fixes, stamp_ns: int | None, notes: tuple[str, ...] = ()) -> Estimate:
    stamp_ns = fixes.newest_ns if stamp_ns is None else stamp_ns
    age_s = (stamp_ns - fixes.latest_ns) / NS_PER_S
    noise = held_acceleration_noise(age_s, ACCELERATION_MPS2, 2)
    predicted = equations.predict(belief._replace(process_noise=noise), age_s)
    predicted.covariance[:2, :2] += _lag_covariance(belief, fixes)
    return fixes.estimate(stamp_ns, predicted.state, predicted.covariance, notes)


def _lag_covariance(belief: Belief, fixes: Fixes) -> Array:
    """r r', with r the way from the position to the latest fix. It is only reported, and changes no gain.

    The adapted noise dies away on a straight path, so F alone claims far too much in the next turn.
    """
    assert fixes.latest is not None
    residual_m = (fixes.latest.position_m - fixes.latest.bias_m)[:2] - belief.state[:2]
    return np.outer(residual_m, residual_m)
