"""The four filters' equations. States and fixes may have leading axes, so that one call steps a thousand runs."""

from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array
from uwbloc.models.motion import constant_velocity

_FIRST_VELOCITY_CHANGE_MPS = 0.5  # σ_Q of eq. 18, which the paper does not give; a few steps forget it


class Fix(NamedTuple):
    """A solver's position m, and the table's bias and covariance for it. The first two axes are horizontal."""

    position_m: Array
    bias_m: Array
    covariance: Array


class Belief(NamedTuple):
    """The state s, its covariance F, and the adapted process noise Q. The state starts with x and y."""

    state: Array
    covariance: Array
    process_noise: Array


def first_belief(fix: Fix) -> Belief:
    """A position and velocity: s = (m, 0) and F = I, to which the fix's covariance is added for a distant tag."""
    runs = fix.position_m.shape[:-1]
    covariance = np.zeros((*runs, 4, 4)) + np.eye(4)
    covariance[..., :2, :2] += fix.covariance[..., :2, :2]
    state = np.concatenate((fix.position_m[..., :2], np.zeros((*runs, 2))), axis=-1)
    return Belief(state, covariance, np.diag([0.0, 0.0, 1.0, 1.0]) * _FIRST_VELOCITY_CHANGE_MPS**2)


def position_of(belief: Belief) -> Belief:
    """The position alone, as HNCEKF and HCEKF start from it."""
    return Belief(belief.state[..., :2], belief.covariance[..., :2, :2], np.zeros((2, 2)))


def predict(belief: Belief, step_s: float) -> Belief:
    """s = A s and F = A F A' + Q, at constant velocity (eqs. 21, 22)."""
    transition = constant_velocity(step_s, 2)
    covariance = transition @ belief.covariance @ transition.T + belief.process_noise
    return Belief(belief.state @ transition.T, covariance, belief.process_noise)


def correct(belief: Belief, fix: Fix, forgetting: float, gain_discount: float = 0.0) -> Belief:
    """G = F H' (H F H' + R)^-1, s = s + G (e - bias) with e = m - H s, and Q = λ Q + (1 - λ) G e e' G' (eqs. 39-42).

    F follows in Joseph's form, which equals eq. 24. `gain_discount` is the variance that eq. 49 takes from R.
    """
    noise = fix.covariance[..., :2, :2]
    cross = belief.covariance[..., :2, :]
    gain = np.swapaxes(np.linalg.solve(cross[..., :2] + noise - gain_discount * np.eye(2), cross), -1, -2)
    change = gain @ (fix.position_m[..., :2] - belief.state[..., :2])[..., None]
    size = belief.state.shape[-1]
    kept = np.eye(size) - gain @ np.eye(2, size)
    return Belief(
        belief.state + (change - gain @ fix.bias_m[..., :2, None])[..., 0],
        kept @ belief.covariance @ _transposed(kept) + gain @ noise @ _transposed(gain),
        forgetting * belief.process_noise + (1 - forgetting) * change @ _transposed(change),
    )


def arekf(belief: Belief, fix: Fix, step_s: float, forgetting: float) -> Belief:
    """The radio alone, with an adaptive process noise (section IV)."""
    return correct(predict(belief, step_s), fix, forgetting)


def hirekf(belief: Belief, radio: Belief, moved_m: Array, radio_weight: float) -> Belief:
    """p = α p_radio + (1 - α) (p + T v), where `radio` is AREKF's step from the same belief (eqs. 43, 44)."""
    state = radio.state.copy()
    state[..., :2] = radio_weight * state[..., :2] + (1 - radio_weight) * (belief.state[..., :2] + moved_m)
    return radio._replace(state=state)


def hncekf(
    belief: Belief, fix: Fix, moved_m: Array, moved_variance: float, forgetting: float, gain_discount: float = 0.0
) -> Belief:
    """p = p + T v and F = F + T² σ² I + Q, with an adaptive Q; then the correction (eqs. 47-49)."""
    covariance = belief.covariance + moved_variance * np.eye(2) + belief.process_noise
    return correct(Belief(belief.state + moved_m, covariance, belief.process_noise), fix, forgetting, gain_discount)


def hcekf(belief: Belief, fix: Fix, moved_m: Array, moved_variance: float) -> Belief:
    """HNCEKF with Q held at zero: the velocity's noise is all the process noise (eqs. 50, 51)."""
    return hncekf(belief, fix, moved_m, moved_variance, forgetting=1.0)


def _transposed(matrices: Array) -> Array:
    return np.swapaxes(matrices, -1, -2)
