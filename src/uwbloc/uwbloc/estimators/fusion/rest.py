"""A body that stands still does not turn, so its gyro then reads its own bias.

    w = b_w

One tag says nothing of the heading at rest. Without this, the heading would drift away in minutes.
"""

import math

import numpy as np

from uwbloc.estimators.fusion.state import AT_REST_AFTER_S, GYRO_BIAS, STILL_S, VELOCITY, Belief, observe
from uwbloc.kernels import Array

MOST_SPEED_MPS = 0.15
MOST_TURN_RADPS = 0.02
RATE_WALK_RAD = 0.003  # over one second: the gyro's noise, and sway


def observe_rest(belief: Belief, rate_radps: Array, step_s: float) -> None:
    """Take in the gyro's mean over a step, if the radio and the gyro agree that the body stands."""
    if belief.learnt[STILL_S] < AT_REST_AFTER_S:
        return
    turn_radps = rate_radps - belief.state[GYRO_BIAS : GYRO_BIAS + 3]
    least_radps = min(math.hypot(*turn_radps), math.hypot(*rate_radps))  # the bias may be wrong
    if least_radps > MOST_TURN_RADPS or math.hypot(*belief.state[VELOCITY : VELOCITY + 2]) > MOST_SPEED_MPS:
        return
    jacobian = np.eye(3, len(belief.state), GYRO_BIAS)
    observe(belief.state, belief.covariance, jacobian, turn_radps, np.full(3, RATE_WALK_RAD**2 / step_s))
