"""What odometry and velocity share: they measure how far the body has gone since their last value.

That is stochastic cloning, with the difference as the clone. Because they measure and do not drive the prediction, they
add to an IMU, and may come and go.
"""

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.adaptation import NOISE_GROUP, adapt_process_noise
from uwbloc.estimators.fusion.initialization import Fix, Search
from uwbloc.estimators.fusion.layout import TRAVEL, TURN, Block, Layout
from uwbloc.estimators.fusion.sensors.model import SensorModel
from uwbloc.estimators.fusion.state import State
from uwbloc.measurements import NS_PER_S
from uwbloc.site.model import Body

SLIP = Block("slip", (p.SLIP_STD,) * 3, p.SLIP_PER_S)


class RelativeModel(SensorModel):
    """Its batch holds one value, which is None if there is nothing to set against the travel."""

    def __init__(self, body: Body, anchors: Anchors, layout: Layout) -> None:
        super().__init__(body, anchors, layout)
        self.heard_ns: int | None = None
        self.is_counting = False  # whether the filter has counted the travel since then
        self.slip = layout.add(SLIP)
        self._groups = np.array(
            [(self.slip.start, self.slip.stop, p.LEAST_SLIP, 1.0, p.SLIP_LEARNING_PER_S)], NOISE_GROUP
        )

    def is_alive(self, stamp_ns: int) -> bool:
        return self.heard_ns is not None and stamp_ns - self.heard_ns <= p.ODOMETRY_SILENCE_S * NS_PER_S

    def clear(self) -> None:
        super().clear()
        self.layout.renew(TRAVEL, TURN)
        self.is_counting = True

    def adapt(self, state: State, step_s: float) -> None:
        if self.is_alive(state.stamp_ns):
            adapt_process_noise(state.mean, state.covariance, state.processes, self._groups, step_s)

    def begin(self, search: Search, fix: Fix) -> None:  # noqa: ARG002
        self.is_counting, self.batch = False, [None] * len(self.batch)
