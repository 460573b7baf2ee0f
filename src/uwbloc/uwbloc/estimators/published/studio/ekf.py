"""`ekf-p` and `ekf-pv`: the extended Kalman filters of Sottile et al., sections II to V.

Both have the state (position, velocity). In the P model the velocity is zero and certain, which leaves F = I.
"""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.studio import equations
from uwbloc.estimators.published.studio.tag import TagSettings
from uwbloc.estimators.published.studio.tagged_body import TaggedBody
from uwbloc.estimators.settings import setting
from uwbloc.kernels import Array
from uwbloc.site.model import Body

START_STD_M = 1.0
START_STD_MPS = 2.0
_HEIGHT_STD = 0.02  # of a known height in m, and of its rate in m/s


class PositionEkf(TaggedBody):
    """The P model: F = I and Q = (T σ_v)² I (eqs. 11 and 12)."""

    @dataclass(frozen=True)
    class Settings(TagSettings):
        """The default is the thesis's for a tag that walks or runs."""

        velocity_std: float = setting(4.0, "Deviation of the random velocity, in m/s", most=1e3)

    def __init__(self, body: Body, anchors: Anchors, settings: Settings) -> None:
        super().__init__(body, anchors, settings, partial(_begin, settings.velocity_std, 0.0, 0.0))


class PositionVelocityEkf(TaggedBody):
    """The PV model: F = [[I, T I], [0, I]] and Q = σ_a² G G', G = [T²/2 I, T I]' (eqs. 14 and 15)."""

    @dataclass(frozen=True)
    class Settings(TagSettings):
        """The default is for a tag that moves."""

        acceleration_std: float = setting(3.0, "Deviation of the random acceleration, in m/s²", most=1e3)

    def __init__(self, body: Body, anchors: Anchors, settings: Settings) -> None:
        super().__init__(body, anchors, settings, partial(_begin, 0.0, settings.acceleration_std, START_STD_MPS))


@dataclass(slots=True)
class Gaussian:
    """The `Belief` of a Kalman filter."""

    state: Array
    covariance: Array
    process: Array  # as `equations.predict` takes it
    unmodelled: Array | None  # what a model holds fixed is not known for sure, so this is added to what it reports

    @property
    def position_m(self) -> Array:
        return self.state[:3]

    @property
    def velocity_mps(self) -> Array:
        return self.state[3:]

    def corrected(self, step_s: float, anchors_m: Array, distances_m: Array, stds_m: Array) -> "Gaussian":
        state, covariance = self.state.copy(), self.covariance.copy()
        equations.step(state, covariance, step_s, self.process, anchors_m, distances_m, stds_m)
        return Gaussian(state, covariance, self.process, self.unmodelled)

    def steered(self, velocity_mps: Array) -> "Gaussian":
        return replace(self, state=np.concatenate((self.state[:3], velocity_mps, self.state[5:])))

    def predicted(self, step_s: float) -> tuple[Array, Array]:
        state, covariance = self.state.copy(), self.covariance.copy()
        if step_s:
            equations.predict(state, covariance, step_s, self.process)
        return state, covariance if self.unmodelled is None else covariance + self.unmodelled


def _begin(
    velocity_std: float, acceleration_std: float, start_std_mps: float, position_m: Array, *, planar: bool
) -> Gaussian:
    free = np.array((1.0, 1.0, not planar))
    unmodelled = np.tile((1 - free) * _HEIGHT_STD**2, 2) + np.repeat((0.0, velocity_std**2), 3)
    return Gaussian(
        np.concatenate((position_m, np.zeros(3))),
        np.diag(np.outer(np.square((START_STD_M, start_std_mps)), free).ravel()),
        np.outer(np.square((velocity_std, acceleration_std)), free),
        np.diag(unmodelled) if unmodelled.any() else None,
    )
