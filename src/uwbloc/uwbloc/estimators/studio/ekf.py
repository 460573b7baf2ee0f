"""`ekf-p` and `ekf-pv`: the extended Kalman filters of Sottile et al., sections II to V.

Both have the state (position, velocity). In the P model the velocity is zero and certain, which leaves F = I.
"""

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.settings import setting
from uwbloc.estimators.studio.tag import TagSettings
from uwbloc.estimators.studio.tagged_body import TaggedBody
from uwbloc.kernels import Array, kernel
from uwbloc.models.motion import constant_velocity, held_acceleration_noise
from uwbloc.models.ranging import predict_ranges
from uwbloc.site.model import Body
from uwbloc.solvers.kalman import correct, predict

START_STD_M = 1.0
START_STD_MPS = 2.0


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


class Gaussian(NamedTuple):
    """The `Belief` of a Kalman filter."""

    state: Array
    covariance: Array
    velocity_std_mps: float
    acceleration_std_mps2: float
    planar: bool

    @property
    def position_m(self) -> Array:
        return self.state[:3]

    @property
    def velocity_mps(self) -> Array:
        return self.state[3:]

    def corrected(self, step_s: float, anchors_m: Array, distances_m: Array, stds_m: Array) -> "Gaussian":
        return Gaussian(*_step(*self, step_s, anchors_m, distances_m, stds_m), *self[2:])

    def steered(self, velocity_mps: Array) -> "Gaussian":
        return self._replace(state=np.concatenate((self.state[:3], velocity_mps, self.state[5:])))

    def predicted(self, step_s: float) -> tuple[Array, Array]:
        return _report(*self, step_s)


def _begin(
    velocity_std: float, acceleration_std: float, start_std_mps: float, position_m: Array, *, planar: bool
) -> Gaussian:
    variances = np.kron(np.square((START_STD_M, start_std_mps)), (1.0, 1.0, not planar))
    state = np.concatenate((position_m, np.zeros(3)))
    return Gaussian(state, np.diag(variances), float(velocity_std), float(acceleration_std), planar)


@kernel
def _predict(
    state: Array, covariance: Array, velocity_std: float, acceleration_std: float, planar: bool, step_s: float
) -> tuple[Array, Array]:
    noise = held_acceleration_noise(step_s, acceleration_std, 3)
    noise[:3, :3] += (step_s * velocity_std) ** 2 * np.eye(3)
    if planar:
        noise[2::3] = 0.0
    return predict(state, covariance, constant_velocity(step_s, 3), noise)


@kernel
def _step(
    state: Array,
    covariance: Array,
    velocity_std: float,
    acceleration_std: float,
    planar: bool,
    step_s: float,
    anchors_m: Array,
    distances_m: Array,
    stds_m: Array,
) -> tuple[Array, Array]:
    """Predict, and correct with h = |p - a|, H = [(p - a)/h, 0] and R = diag(σ_d²) (eqs. 3 to 9 and 18 to 21)."""
    state, covariance = _predict(state, covariance, velocity_std, acceleration_std, planar, step_s)
    expected_m, directions = predict_ranges(state[:3], anchors_m)
    jacobian = np.hstack((directions, np.zeros_like(directions)))
    return correct(state, covariance, distances_m - expected_m, jacobian, np.eye(len(distances_m)) * stds_m**2)


@kernel
def _report(
    state: Array, covariance: Array, velocity_std: float, acceleration_std: float, planar: bool, step_s: float
) -> tuple[Array, Array]:
    """What a model holds fixed is not known for sure, and is not reported so."""
    if step_s:
        state, covariance = _predict(state, covariance, velocity_std, acceleration_std, planar, step_s)
    fixed, moving = planar * 0.02**2, velocity_std**2
    return state.copy(), covariance + np.diag(np.array((0.0, 0.0, fixed, moving, moving, moving + fixed)))
