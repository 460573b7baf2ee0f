"""An IMU as a source of velocity: batches, the mount, and telling rest from motion."""

import math

import numpy as np

from uwbloc.estimators.velocity.base import PERIOD_NS
from uwbloc.estimators.velocity.inertial import InertialFilter
from uwbloc.kernels import Array
from uwbloc.measurements import GRAVITY_MPS2, NS_PER_S, ImuSample, Velocity
from uwbloc.models.rotations import rotation_of
from uwbloc.site.model import Sensor

_LONGEST_GAP_NS = NS_PER_S // 4
_REST_S = 0.4
_REST_SCATTER_MPS2 = 0.15
_REST_RATE_RADPS = 0.08
_GRAVITY_TOLERANCE_MPS2 = 0.8
_USELESS_MPS = 10.0  # by then the tilt is past what a linear filter can take back


class ImuVelocity:
    """Gives nothing until the body has been at rest, nor from a bare accelerometer."""

    def __init__(self, mount: Sensor) -> None:
        self.heading_rad: float | None = None
        self.drift_variance = 0.0
        self._axes = rotation_of(mount.orientation)
        self._lever_m = np.array(mount.position_m)
        self._filter: InertialFilter | None = None
        self._stamp_ns: int | None = None
        self._batch: list[tuple[float, ...]] = []  # rows of step, force and rate
        self._batch_ns = 0
        self._recent = np.zeros((0, 7))

    @property
    def is_waiting(self) -> bool:
        """Whether it has samples but no rest to start from."""
        return self._stamp_ns is not None and self._filter is None

    def update(self, sample: ImuSample) -> Velocity | None:
        """The mean velocity since the last one, if another is due."""
        step_ns = _LONGEST_GAP_NS if self._stamp_ns is None else sample.stamp_ns - self._stamp_ns
        if step_ns <= 0:
            return None
        self._stamp_ns = sample.stamp_ns
        if step_ns >= _LONGEST_GAP_NS or sample.angular_rate_radps is None:
            self._give_up()
            return None
        self._batch.append((step_ns / NS_PER_S, *sample.acceleration_mps2, *sample.angular_rate_radps))
        self._batch_ns += step_ns
        if self._batch_ns < PERIOD_NS:
            return None
        batch = np.array(self._batch)
        batch[:, 1:4], batch[:, 4:] = batch[:, 1:4] @ self._axes.T, batch[:, 4:] @ self._axes.T
        self._batch, self._batch_ns = [], 0
        return self._take(batch, sample)

    def _take(self, batch: Array, last: ImuSample) -> Velocity | None:
        is_quiet = self._is_quiet(batch)
        if not (inertial := self._filter):
            if not is_quiet:
                return None
            mean = self._recent.mean(axis=0)
            inertial = self._filter = InertialFilter(mean[1:4], mean[4:], self.heading_rad or 0.0)
        lever_before_m, yaw_variance = inertial.rotation @ self._lever_m, inertial.yaw_variance
        moved_m = inertial.advance(batch[:, 0].copy(), batch[:, 1:4], batch[:, 4:])
        moved_m = moved_m - (inertial.rotation @ self._lever_m - lever_before_m)
        if is_quiet and inertial.rest(batch[:, 4:].mean(axis=0)):
            moved_m = np.zeros(3)
        self.drift_variance += max(inertial.yaw_variance - yaw_variance, 0.0)
        self.heading_rad = math.atan2(inertial.rotation[1, 0], inertial.rotation[0, 0])
        if not inertial.std_mps < _USELESS_MPS:
            self._give_up()
            return None
        x, y, z = (moved_m / batch[:, 0].sum()).tolist()
        return Velocity(last.stamp_ns, last.body, (x, y, z), inertial.std_mps)

    def _is_quiet(self, batch: Array) -> bool:
        """Whether the force has been steady and that of gravity, and the rate small, for long enough."""
        recent = np.vstack((self._recent, batch))
        ages_s = np.cumsum(recent[::-1, 0])[::-1]
        self._recent = recent = recent[ages_s - recent[:, 0] < _REST_S]
        return bool(
            ages_s[0] >= _REST_S
            and np.sqrt(recent[:, 1:4].var(axis=0).sum()) < _REST_SCATTER_MPS2
            and abs(np.linalg.norm(recent[:, 1:4].mean(axis=0)) - GRAVITY_MPS2) < _GRAVITY_TOLERANCE_MPS2
            and np.sqrt(np.mean(recent[:, 4:] ** 2, axis=0).sum()) < _REST_RATE_RADPS
        )

    def _give_up(self) -> None:
        if self._filter:
            self.drift_variance += math.pi**2  # no turn is followed until the next rest
        self._filter, self._batch, self._batch_ns, self._recent = None, [], 0, np.zeros((0, 7))
