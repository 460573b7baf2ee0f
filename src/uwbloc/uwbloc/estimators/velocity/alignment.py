"""The yaw of a source's frame in the site: given, or found by comparing its path with the radio's."""

import math

import numpy as np

from uwbloc.estimators.velocity.base import LASTING_S
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Velocity
from uwbloc.models.rotations import yaw_rotation
from uwbloc.solvers import kalman

_USABLE_STD_RAD = 0.3
_STILL_MPS = 0.1
_DRIFT_RAD_PER_M = 0.01
_UNKNOWN_M2 = 1e4
_LONGEST_STEP_S = 2.0
_SEE_EVERY_NS = NS_PER_S * 2 // 5  # positions that come more often share their errors
_POSITION_FLOOR_M = 0.05
_OUTLIER = 9.0  # a position further off than this χ² counts for less


class Alignment:
    """A Kalman filter on (x, y, c, s), with x += c dx - s dy and y += s dx + c dy for a step (dx, dy) of the source.

    That is linear in c = cos(yaw) and s = sin(yaw), so it needs no first guess. A fifth state is the yaw's steady drift
    per metre, as from unequal wheels. A yaw that is given is exact at the start, and trusted less as the body travels.
    """

    def __init__(self, yaw_rad: float | None = None) -> None:
        self._is_given = yaw_rad is not None
        self._state = np.zeros(5)
        self._covariance = np.diag([_UNKNOWN_M2, _UNKNOWN_M2, 0.5, 0.5, _DRIFT_RAD_PER_M**2])
        self._last: Velocity | None = None
        self._seen_ns: int | None = None
        self._drift_variance = 0.0
        if yaw_rad is not None:
            self.guess(yaw_rad, 0.0)

    @property
    def yaw_rad(self) -> float:
        return math.atan2(self._state[3], self._state[2])

    @property
    def yaw_std_rad(self) -> float:
        """At most that of a yaw that could be anything."""
        cos, sin = self._state[2:4]
        across = np.array((-sin, cos))
        length = math.hypot(cos, sin)
        return min(math.sqrt(across @ self._covariance[2:4, 2:4] @ across) / length**2, 1.8) if length > 0.3 else 1.8

    @property
    def is_known(self) -> bool:
        return self._is_given or self.yaw_std_rad < _USABLE_STD_RAD

    def guess(self, yaw_rad: float, std_rad: float) -> None:
        """Start again from someone's word on the yaw."""
        self._state[2:] = math.cos(yaw_rad), math.sin(yaw_rad), 0.0
        self._covariance = np.diag([_UNKNOWN_M2, _UNKNOWN_M2, std_rad**2, std_rad**2, _DRIFT_RAD_PER_M**2])

    def to_site(self, velocity: Velocity, drift_variance: float) -> Velocity | None:
        """The velocity in the site frame, with the yaw's share of the error. With no yaw, only rest passes."""
        self._follow(velocity, drift_variance)
        speed_mps = math.hypot(*velocity.velocity_mps[:2])
        if not self.is_known and speed_mps > _STILL_MPS:
            return None
        x, y, z = (yaw_rotation(self.yaw_rad) @ velocity.velocity_mps).tolist()
        std_mps = math.hypot(velocity.std_mps, speed_mps * min(self.yaw_std_rad, 1.0))
        return Velocity(velocity.stamp_ns, velocity.body, (x, y, z), std_mps)

    def see(self, stamp_ns: int, position_m: Array, covariance: Array) -> None:
        """Take the body's position in the site at about the time of the latest velocity."""
        if not self._last or abs(lead_s := (stamp_ns - self._last.stamp_ns) / NS_PER_S) > LASTING_S:
            return
        if self._seen_ns is not None and abs(stamp_ns - self._seen_ns) < _SEE_EVERY_NS:
            return
        self._seen_ns = stamp_ns
        jacobian = _transition(self._last, lead_s)[:2]
        residual_m = position_m[:2] - jacobian @ self._state
        noise = covariance[:2, :2] + _POSITION_FLOOR_M**2 * np.eye(2)
        misfit = residual_m @ np.linalg.solve(jacobian @ self._covariance @ jacobian.T + noise, residual_m)
        noise = noise * max(float(misfit) / _OUTLIER, 1.0)
        kalman.correct(self._state, self._covariance, residual_m, jacobian, noise)

    def _follow(self, velocity: Velocity, drift_variance: float) -> None:
        step_s = (velocity.stamp_ns - self._last.stamp_ns) / NS_PER_S if self._last else math.inf
        if step_s > _LONGEST_STEP_S:
            step_s, moved_variance = 0.0, _UNKNOWN_M2
        else:
            moved_variance = velocity.std_mps**2 * step_s * max(step_s, LASTING_S)
        noise = np.diag([moved_variance] * 2 + [drift_variance - self._drift_variance] * 2 + [0.0])
        transition = _transition(velocity, step_s)
        way_m = math.hypot(*velocity.velocity_mps[:2]) * step_s
        transition[2:4, 2:4] = yaw_rotation(self._state[4] * way_m)[:2, :2]
        self._state = transition @ self._state
        transition[2:4, 4] = -self._state[3] * way_m, self._state[2] * way_m
        self._covariance = transition @ self._covariance @ transition.T + noise
        self._last, self._drift_variance = velocity, drift_variance


def _transition(velocity: Velocity, step_s: float) -> Array:
    x, y = velocity.velocity_mps[0] * step_s, velocity.velocity_mps[1] * step_s
    transition = np.eye(5)
    transition[:2, 2:4] = (x, -y), (y, x)
    return transition
