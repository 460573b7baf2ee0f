"""An IMU as a source of velocity: batches, the mount, and when to believe in rest."""

import copy
import math

import numpy as np

from uwbloc.estimators.velocity.base import PERIOD_NS
from uwbloc.estimators.velocity.inertial import InertialFilter
from uwbloc.estimators.velocity.rest import Quiet, Trail
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, ImuSample, Velocity
from uwbloc.models.rotations import rotation_of
from uwbloc.site.model import Sensor

_LONGEST_GAP_NS = NS_PER_S // 4
_SURE_MPS = 0.1  # with a deviation below this, the filter can tell rest from a glide by itself
_DOUBTED_RESTS = 8  # batches: about as long as it takes to notice a start
_USELESS_MPS = 10.0  # by then the tilt is past what a linear filter can take back


class ImuVelocity:
    """Gives nothing until the body has been at rest, nor from a bare accelerometer."""

    def __init__(self, mount: Sensor) -> None:
        self.heading_rad: float | None = None
        self.drift_variance = 0.0
        self.trail = Trail()
        self._axes = rotation_of(mount.orientation)
        self._lever_m = np.array(mount.position_m)
        self._filter: InertialFilter | None = None
        self._stamp_ns: int | None = None
        self._batch: list[tuple[float, ...]] = []  # rows of step, force and rate
        self._batch_ns = 0
        self._quiet = Quiet()
        self._rests: list[tuple[Array, InertialFilter]] = []  # the latest batches at rest, and the filter after each
        self._glide_mps = 0.0  # the speed that the body has surely had in this quiet spell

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
        is_quiet = self._quiet.lasts_through(batch)
        if not (inertial := self._filter):
            if not is_quiet or self.trail.shows_motion(last.stamp_ns):
                return None
            mean = self._quiet.recent.mean(axis=0)
            inertial = self._filter = InertialFilter(mean[1:4], mean[4:], self.heading_rad or 0.0)
        lever_before_m, yaw_variance = inertial.rotation @ self._lever_m, inertial.yaw_variance
        moved_m = inertial.advance(batch) - (inertial.rotation @ self._lever_m - lever_before_m)
        if is_quiet and self._may_rest(inertial, last.stamp_ns) and inertial.rest(batch[:, 4:].mean(axis=0)):
            moved_m, self._glide_mps = np.zeros(3), 0.0
            self._rests = [*self._rests[-_DOUBTED_RESTS:], (batch, copy.deepcopy(inertial))]
        else:
            inertial = self._filter = self._without_last_rests(batch) if self._rests else inertial
            self._glide_mps = max(self._glide_mps, inertial.speed_mps - 2 * inertial.std_mps) if is_quiet else 0.0
        self.drift_variance += max(inertial.yaw_variance - yaw_variance, 0.0)
        self.heading_rad = math.atan2(inertial.rotation[1, 0], inertial.rotation[0, 0])
        if not inertial.std_mps < _USELESS_MPS:
            self._give_up()
            return None
        x, y, z = (moved_m / batch[:, 0].sum()).tolist()
        return Velocity(last.stamp_ns, last.body, (x, y, z), inertial.std_mps)

    def _may_rest(self, inertial: InertialFilter, stamp_ns: int) -> bool:
        """A glide does not turn into rest because the variance has grown: it takes a jolt, or slowing down."""
        if self._glide_mps > _SURE_MPS and inertial.speed_mps > self._glide_mps / 3:
            return False
        if inertial.is_pushed(self._quiet.recent[:, 1:4].mean(axis=0)):
            return False
        return inertial.std_mps < _SURE_MPS or not self.trail.shows_motion(stamp_ns)

    def _without_last_rests(self, batch: Array) -> InertialFilter:
        """The filter as if the rest had ended earlier, so that the first of a gentle start is not taken for a tilt."""
        (_, inertial), *doubted = self._rests
        self._rests = []
        for each in (*(earlier for earlier, _ in doubted), batch):
            inertial.advance(each)
        return inertial

    def _give_up(self) -> None:
        if self._filter:
            self.drift_variance += math.pi**2  # no turn is followed until the next rest
        self._filter, self._batch, self._batch_ns = None, [], 0
        self._quiet, self._rests, self._glide_mps = Quiet(), [], 0.0
