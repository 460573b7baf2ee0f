"""A bank of beliefs that differ in heading, for as long as the heading is in doubt: a Gaussian sum filter."""

import math

import numpy as np

from uwbloc.estimators.fusion.state import ATTITUDE, FIXED_SIZE, LOG_WEIGHT, YAW, Belief, motion_of
from uwbloc.kernels import Array, kernel
from uwbloc.models.rotations import wrap_angle, yaw_rotation

HEADINGS = 6
KNOWN_YAW_STD_RAD = 0.35
WIDEST_YAW_STD_RAD = 1.0  # past this, one Gaussian no longer describes a heading
TEMPERING = 0.5  # the likelihoods are those of a model that is not quite true
DROP_BELOW = 24.0  # the logarithm of the odds against a belief
SAME_YAW_RAD = 0.15


def yaw_of(belief: Belief) -> float:
    """The heading, as the turn about the vertical that leaves the least tilt."""
    (xx, xy, _), (yx, yy, _), _ = belief.rotation.tolist()
    return math.atan2(yx - xy, xx + yy) + float(belief.state[YAW])


def turned(belief: Belief, yaw_rad: float, std_rad: float) -> Belief:
    """A copy with another heading."""
    twin = belief.copy()
    tilt_variance = float(np.mean(np.diag(belief.covariance)[ATTITUDE:YAW]))
    twin.orient(yaw_rotation(yaw_rad - yaw_of(belief)) @ belief.attitude(), (tilt_variance, tilt_variance, std_rad**2))
    return twin


def split(belief: Belief, guess_rad: float) -> list[Belief]:
    """Beliefs that cover every heading between them. The guess is the first, and wins a tie."""
    spacing_rad = math.tau / HEADINGS
    return [turned(belief, guess_rad + index * spacing_rad, spacing_rad / 2) for index in range(HEADINGS)]


def pruned(beliefs: list[Belief]) -> list[Belief]:
    """The likeliest first, without those that have been refuted or have come to agree with a likelier one."""
    kept: list[Belief] = []
    ranked = sorted(beliefs, key=lambda belief: -belief.learnt[LOG_WEIGHT])
    best = ranked[0].learnt[LOG_WEIGHT]
    for belief in ranked:
        refuted = TEMPERING * (best - belief.learnt[LOG_WEIGHT]) > DROP_BELOW
        if not refuted and all(abs(wrap_angle(yaw_of(belief) - yaw_of(other))) > SAME_YAW_RAD for other in kept):
            kept.append(belief)
    return kept


def blend(beliefs: list[Belief]) -> tuple[Array, Array, float, float]:
    """The mixture's mean and covariance of position and velocity, its turn from the first's heading, and its variance.

    The covariance may go on to further states.
    """
    if len(beliefs) == 1:
        [only] = beliefs
        return motion_of(only.state), only.covariance, 0.0, float(only.covariance[YAW, YAW])
    return _moments(
        np.array([belief.learnt[LOG_WEIGHT] for belief in beliefs]),
        np.array([belief.state[:FIXED_SIZE] for belief in beliefs]),
        np.array([belief.covariance[: YAW + 1, : YAW + 1] for belief in beliefs]),
        np.array([yaw_of(belief) for belief in beliefs]),
    )


@kernel
def _moments(
    log_weights: Array, states: Array, covariances: Array, yaws_rad: Array
) -> tuple[Array, Array, float, float]:
    weights = np.exp(TEMPERING * (log_weights - np.max(log_weights)))
    weights /= np.sum(weights)
    turns_rad = (yaws_rad - yaws_rad[0] + np.pi) % (2 * np.pi) - np.pi
    turn_rad, mean = np.sum(weights * turns_rad), motion_of(weights @ states)
    covariance, yaw_variance = np.zeros((ATTITUDE, ATTITUDE)), 0.0
    for index, weight in enumerate(weights):
        off = motion_of(states[index]) - mean
        covariance += weight * (covariances[index, :ATTITUDE, :ATTITUDE] + np.outer(off, off))
        yaw_variance += weight * (covariances[index, YAW, YAW] + (turns_rad[index] - turn_rad) ** 2)
    return mean, covariance, float(turn_rad), float(yaw_variance)
