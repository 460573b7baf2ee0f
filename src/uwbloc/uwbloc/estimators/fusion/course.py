"""A vehicle's heading from the way that it goes.

    course = ψ + crab   (mod π, since it may reverse)

Tags that are close together give a heading that their antennas bias by degrees. How far this vehicle crabs is learnt,
so one that can drive sideways is soon left alone.
"""

import math

import numpy as np

from uwbloc.estimators.fusion.hypotheses import yaw_of
from uwbloc.estimators.fusion.state import CRAB, VELOCITY, YAW, Belief, observe

LEAST_SPEED_MPS = 0.15
LEAST_CRAB_RAD = 0.1
MOST_CRAB_RAD = 0.4
CRAB_LEARNING_PER_S = 0.2
CRAB_LASTS_S = 8.0


def observe_course(belief: Belief, step_s: float) -> None:
    """Take in the course of the last `step_s`."""
    east_mps, north_mps = belief.state[VELOCITY : VELOCITY + 2]
    if math.hypot(east_mps, north_mps) < LEAST_SPEED_MPS:
        return
    crab_rad = math.remainder(math.atan2(north_mps, east_mps) - yaw_of(belief), math.pi)
    belief.learnt[CRAB] += step_s * CRAB_LEARNING_PER_S * (crab_rad**2 + LEAST_CRAB_RAD**2 - belief.learnt[CRAB])
    if abs(crab_rad) < MOST_CRAB_RAD:
        jacobian, variance = np.eye(1, len(belief.state), YAW), belief.learnt[CRAB] * CRAB_LASTS_S / step_s
        observe(belief.state, belief.covariance, jacobian, np.array([crab_rad]), np.array([variance]))
