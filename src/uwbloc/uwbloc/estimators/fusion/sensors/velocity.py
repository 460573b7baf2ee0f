"""A velocity in the site frame, as the mean since its last value.

travel = Δt (v + σ slip)
"""

from collections.abc import Iterator

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.dynamics import Aiding
from uwbloc.estimators.fusion.layout import TRAVEL, indices
from uwbloc.estimators.fusion.sensors.model import Timing
from uwbloc.estimators.fusion.sensors.relative import RelativeModel
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import Linearization
from uwbloc.measurements import NS_PER_S, Velocity
from uwbloc.solvers.kalman import gaussian


class SiteVelocity(RelativeModel):
    """It counts only where there is no odometry, since it is most often made from that."""

    records = (Velocity,)
    _is_outranked = False

    def add(self, measurement: Velocity) -> Timing:
        if self._is_outranked or measurement.stamp_ns == self.heard_ns:
            return Timing.BATCH
        follows = self.is_counting and self.is_alive(measurement.stamp_ns)
        self.batch = [(measurement, (measurement.stamp_ns - (self.heard_ns or 0)) / NS_PER_S) if follows else None]
        self.heard_ns = measurement.stamp_ns
        return Timing.EXACT

    def aid(self, aiding: Aiding, stamp_ns: int) -> Aiding:
        self._is_outranked = aiding.relative_pose
        if self._is_outranked:
            self.heard_ns, self.batch = None, []
        return aiding._replace(travel=True) if self.is_alive(stamp_ns) else aiding

    def linearize(self, state: State) -> Linearization | None:
        if not self.batch[0]:
            return None
        velocity, step_s = self.batch[0]
        std_m = max(velocity.std_mps, p.LEAST_VELOCITY_STD_MPS) * step_s
        columns = np.ascontiguousarray(indices(TRAVEL, self.slip).reshape(2, 3).T)
        jacobian = np.tile((1.0, -p.VELOCITY_SLIP * std_m), (3, 1))
        innovations = np.multiply(velocity.velocity_mps, step_s) - (jacobian * state.mean[columns]).sum(axis=1)
        return Linearization(innovations, columns, jacobian, gaussian(np.full(3, std_m**2)))

    @classmethod
    def examples(cls) -> Iterator[list[Velocity]]:
        yield [Velocity(stamp_ns, "", (1.0, -0.5, 0.0), 0.1) for stamp_ns in (0, NS_PER_S // 10)]
