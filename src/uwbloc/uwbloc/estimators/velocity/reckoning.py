"""The way covered between two fixes, from velocities that come at their own times."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S
from uwbloc.estimators.velocity.base import LASTING_S
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Velocity

ACCELERATION_MPS2 = 1.0  # the deviation of a person's, where nothing measures it

_USELESS_STD_MPS = 0.5  # from about here, the radio alone does as well
_LONGEST_PERIOD_S = 3.0


class Leg(NamedTuple):
    """The planar motion since a fix, and the velocity at its end. The variances are those of each axis."""

    duration_s: float
    moved_m: Array
    moved_variance: float
    velocity_mps: Array
    velocity_variance: float


class DeadReckoning:
    """Sums T v and T σ. Past the latest velocity it extrapolates, and the next one takes that error back.

    The errors within a leg add up in full, so a leg of one velocity has the variance T² σ².
    """

    def __init__(self) -> None:
        self._last: Velocity | None = None
        self._period_s = 0.0
        self._sums = np.zeros(3)  # x, y and deviation, from the start of the leg to the last velocity
        self._start_ns = 0

    def add(self, velocity: Velocity) -> None:
        """Take the mean velocity since the one before. One that says too little is left out."""
        if velocity.std_mps > _USELESS_STD_MPS:
            return
        if self._last:
            step_s = self._age_s(velocity.stamp_ns)
            missed_m = 0.0 if self.is_fresh(velocity.stamp_ns) else ACCELERATION_MPS2 * step_s**2 / 2
            self._sums = self._sums + step_s * _rates(velocity) + (0.0, 0.0, missed_m)
            self._period_s = step_s if step_s <= _LONGEST_PERIOD_S else 0.0
        self._last = velocity

    def is_fresh(self, stamp_ns: int) -> bool:
        """Whether velocities are still coming."""
        return self._last is not None and self._age_s(stamp_ns) <= max(COASTING_AFTER_S, 2.5 * self._period_s)

    def start_leg(self, stamp_ns: int) -> None:
        """Count from this time on. It takes a velocity first."""
        assert self._last is not None
        self._sums, self._start_ns = -self._age_s(stamp_ns) * _rates(self._last), stamp_ns

    def leg(self, stamp_ns: int) -> Leg:
        """From the start of the leg to this time."""
        assert self._last is not None
        age_s, rates = self._age_s(stamp_ns), _rates(self._last)
        sums, duration_s = self._sums + age_s * rates, (stamp_ns - self._start_ns) / NS_PER_S
        lasting = max(LASTING_S / duration_s, 1.0) if duration_s > 0 else 1.0
        unseen_m = ACCELERATION_MPS2 * age_s * min(age_s, duration_s) / 2
        velocity_variance = rates[2] ** 2 + (ACCELERATION_MPS2 * age_s) ** 2
        return Leg(duration_s, sums[:2], lasting * sums[2] ** 2 + unseen_m**2, rates[:2], velocity_variance)

    def _age_s(self, stamp_ns: int) -> float:
        return (stamp_ns - self._last.stamp_ns) / NS_PER_S if self._last else 0.0


def _rates(velocity: Velocity) -> Array:
    return np.array((*velocity.velocity_mps[:2], max(velocity.std_mps, 1e-4)))  # a deviation of zero is never true
