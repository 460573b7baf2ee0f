"""A bank of beliefs that differ in heading, for as long as the heading is in doubt: a Gaussian sum filter."""

import math

import numpy as np

from uwbloc.estimators.fusion.state import ATTITUDE, LOG_WEIGHT, POSITION, YAW, Belief, motion_of
from uwbloc.kernels import Array
from uwbloc.models.rotations import wrap_angle, yaw_rotation

HEADINGS = 6
KNOWN_YAW_STD_RAD = 0.35
WIDEST_YAW_STD_RAD = 1.0  # past this, one Gaussian no longer describes a heading
TEMPERING = 0.5  # the likelihoods are those of a model that is not quite true
DROP_BELOW = 8.0  # the logarithm of the odds against a belief
SAME_YAW_RAD = 0.15


def yaw_of(belief: Belief) -> float:
    """The heading, as the turn about the vertical that leaves the least tilt."""
    rotation = belief.rotation
    return math.atan2(rotation[1, 0] - rotation[0, 1], rotation[0, 0] + rotation[1, 1]) + float(belief.state[YAW])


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
    """The mixture's mean and covariance of position and velocity, and its mean heading with the variance."""
    motion = slice(POSITION, ATTITUDE)
    if len(beliefs) == 1:
        [only] = beliefs
        return motion_of(only.state), only.covariance[motion, motion].copy(), 0.0, float(only.covariance[YAW, YAW])
    log_weights = TEMPERING * np.array([belief.learnt[LOG_WEIGHT] for belief in beliefs])
    weights = np.exp(log_weights - log_weights.max())
    weights /= weights.sum()
    means = np.array([motion_of(belief.state) for belief in beliefs])
    mean = weights @ means
    covariance = np.tensordot(weights, [belief.covariance[motion, motion] for belief in beliefs], 1)
    covariance += (means - mean).T * weights @ (means - mean)
    turns_rad = np.array([wrap_angle(yaw_of(belief) - yaw_of(beliefs[0])) for belief in beliefs])
    turn_rad = float(weights @ turns_rad)
    yaw_variance = weights @ ((turns_rad - turn_rad) ** 2 + [belief.covariance[YAW, YAW] for belief in beliefs])
    return mean, covariance, turn_rad, float(yaw_variance)
