"""Hypotheses that differ in heading, for as long as that is ambiguous."""

import math

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import ATTITUDE, CORE, DRIVEN, KINEMATIC, MOTION, YAW
from uwbloc.estimators.fusion.state import State, motion_of
from uwbloc.kernels import Array, kernel
from uwbloc.models.rotations import wrap_angle, yaw_rotation


def _shift(state: State, lever_arm_m: Array) -> None:
    """Make the position that of a point on the body."""
    (x, y, _), mean, jacobian = state.attitude @ lever_arm_m, state.mean.copy(), np.eye(KINEMATIC, DRIVEN)
    mean[:2] += x, y
    state.history["held_m"][:2] += x, y
    jacobian[:2, YAW] = -y, x
    state.transform(mean, jacobian)


def turned(state: State, yaw_rad: float, std_rad: float, pivot_m: Array) -> State:
    """A copy with another heading. It turns about the tags' centre, which is what the radio has placed."""
    twin, tilt_variance = state.copy(), float(np.mean(np.diag(state.covariance)[ATTITUDE.start : YAW]))
    if state.oriented and pivot_m.any():  # otherwise the position is that centre's already
        _shift(twin, pivot_m)
    twin.orient(yaw_rotation(yaw_rad - state.yaw_rad) @ state.attitude, tilt_variance, std_rad**2)
    if pivot_m.any():
        _shift(twin, -pivot_m)
    twin.oriented = True
    return twin


def split(state: State, guess_rad: float, pivot_m: Array) -> list[State]:
    """Hypotheses that cover every heading between them. The guess is the first, and wins a tie."""
    spacing_rad = math.tau / p.HEADINGS
    return [turned(state, guess_rad + index * spacing_rad, spacing_rad / 2, pivot_m) for index in range(p.HEADINGS)]


def pruned(states: list[State]) -> list[State]:
    """The likeliest first, without those that have been refuted or have come to agree with a likelier one."""
    kept: list[State] = []
    ranked = sorted(states, key=lambda state: -state.history["log_likelihood"])
    for state in ranked:
        refuted = p.TEMPERING * (ranked[0].history["log_likelihood"] - state.history["log_likelihood"]) > p.DROP_BELOW
        if not refuted and all(abs(wrap_angle(state.yaw_rad - other.yaw_rad)) > p.SAME_YAW_RAD for other in kept):
            kept.append(state)
    return kept


@kernel
def _moments(
    log_weights: Array, means: Array, covariances: Array, yaws_rad: Array
) -> tuple[Array, Array, float, float]:
    weights = np.exp(p.TEMPERING * (log_weights - log_weights.max()))
    weights /= weights.sum()
    turns_rad = (yaws_rad - yaws_rad[0] + np.pi) % (2 * np.pi) - np.pi
    turn_rad, motion = (weights * turns_rad).sum(), motion_of(weights @ means)
    covariance, yaw_variance = np.zeros((len(motion), len(motion))), 0.0
    for index, weight in enumerate(weights):
        off = motion_of(means[index]) - motion
        covariance += weight * (covariances[index, MOTION, MOTION] + np.outer(off, off))
        yaw_variance += weight * (covariances[index, YAW, YAW] + (turns_rad[index] - turn_rad) ** 2)
    return motion, covariance, float(turn_rad), float(yaw_variance)


def blend(states: list[State]) -> tuple[Array, Array, float, float]:
    """The mixture's mean and covariance of position and velocity, its turn from the first's heading, and its variance.

    The covariance may go on to further states.
    """
    if len(states) == 1:
        [only] = states
        return motion_of(only.mean), only.covariance, 0.0, float(only.covariance[YAW, YAW])
    return _moments(
        np.array([state.history["log_likelihood"] for state in states]),
        np.array([state.mean[: len(CORE.priors)] for state in states]),
        np.array([state.covariance[: YAW + 1, : YAW + 1] for state in states]),
        np.array([state.yaw_rad for state in states]),
    )
