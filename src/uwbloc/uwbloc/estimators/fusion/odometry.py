"""Odometry and velocity, as measurements of how far the body has travelled and turned since their last value.

    travel = (1 + s) R Δp + |Δp| slip        turn = Δψ + c' (Δψ, Δt, |Δp|)        or        travel = Δt (v + std slip)

Because they measure and do not drive the prediction, they add to an IMU, and may come and go.
"""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion.state import (
    ATTITUDE,
    LOG_WEIGHT,
    MISFIT,
    NOISE,
    ODOMETRY_DOUBT,
    ODOMETRY_EXCESS,
    ODOMETRY_HEADING,
    ODOMETRY_SCALE,
    SLIP,
    TRAVEL,
    TURN,
    USUAL_NOISE,
    VALUES_SEEN,
    Belief,
    observe,
)
from uwbloc.kernels import Array, kernel
from uwbloc.measurements import NS_PER_S, OdometryPose, Velocity
from uwbloc.models.rotations import rotation_of, skew, yaw_rotation

TRAVEL_WALK_M = 0.025  # over one metre
STANDING_WALK_M = 0.002  # over one second
TURN_WALK_RAD = 0.02  # over one radian
STRAIGHT_WALK_RAD = 0.007  # over one metre
STANDING_WALK_RAD = 0.002  # over one second
VELOCITY_SLIP = 10.0  # how many of its deviations a slip of one stands for
DOUBTED_MISFIT = 0.4
DOUBTED_NOISE = 1.0  # the logarithm of the rise of its variance
USUAL_NOISE_S = 10.0
DOUBTED_EXCESS_MPS = 0.15
DOUBT_FADES_S = 4.0
DOUBTED_WALK = 1.0  # metres and radians, over one second
_NOISE_KNOWN_AFTER_VALUES = 60
_MOST_ACCELERATION_MPS2 = 30.0
_MOST_TURN_RATE_RADPS = 12.0
_SMALLEST_JUMP_M = 0.1
_FIRST_SPEED_MPS = 10.0


class Increment(NamedTuple):
    """The motion between two poses of an odometry."""

    step_s: float
    travel_m: Array  # in the body's axes at the end
    turn_rad: float  # about the vertical
    rotation: Array  # the odometry's at the end

    @classmethod
    def between(cls, start: OdometryPose, end: OdometryPose) -> "Increment":
        rotation = rotation_of(end.orientation)
        travel_m = np.subtract(end.position_m, start.position_m) @ rotation
        turn_rad = _yaw_between(rotation, rotation_of(start.orientation))
        return cls((end.stamp_ns - start.stamp_ns) / NS_PER_S, travel_m, turn_rad, rotation)

    def is_jump(self, before: "Increment | None") -> bool:
        """Whether no body could have moved so: the odometry was reset, or closed a loop."""
        speed_mps = math.hypot(*before.travel_m) / before.step_s if before else _FIRST_SPEED_MPS
        reach_m = (speed_mps + _MOST_ACCELERATION_MPS2 * min(self.step_s, 0.1)) * self.step_s + _SMALLEST_JUMP_M
        return math.hypot(*self.travel_m) > reach_m or abs(self.turn_rad) > _MOST_TURN_RATE_RADPS * self.step_s


def _yaw_between(rotation: Array, other: Array) -> float:
    """The turn about the vertical that brings `other` closest to `rotation`."""
    (xx, xy), (yx, yy) = (rotation[:2] @ other[:2].T).tolist()
    return math.atan2(yx - xy, xx + yy)


@kernel
def odometry_residuals(
    state: Array, attitude: Array, step_s: float, travel_m: Array, turn_rad: float
) -> tuple[Array, Array, Array]:
    """The Jacobian, residuals and variances of an increment's travel and turn."""
    distance_m = np.sqrt(travel_m @ travel_m)
    forward = distance_m if travel_m[0] >= 0 else -distance_m
    travel_m = attitude @ travel_m
    jacobian = np.eye(4, len(state), TRAVEL)
    jacobian[:3, SLIP : SLIP + 3] = -distance_m * np.eye(3)
    jacobian[:3, ODOMETRY_SCALE] = -travel_m
    jacobian[3, ODOMETRY_HEADING : ODOMETRY_HEADING + 3] = -np.array((turn_rad, step_s, forward))
    residuals = np.append(travel_m, turn_rad) - jacobian @ state
    jacobian[:3, ATTITUDE : ATTITUDE + 3] = (1 + state[ODOMETRY_SCALE]) * skew(travel_m)
    variances = np.full(4, TRAVEL_WALK_M**2 * distance_m + STANDING_WALK_M**2 * step_s)
    variances[3] = TURN_WALK_RAD**2 * abs(turn_rad) + STRAIGHT_WALK_RAD**2 * distance_m + STANDING_WALK_RAD**2 * step_s
    return jacobian, residuals, variances


def observe_odometry(belief: Belief, increment: Increment, *, has_imu: bool) -> None:
    """Take in an increment that ends now. Without an IMU, the body's tilt is the odometry's."""
    if not has_imu:
        belief.rotation = yaw_rotation(_yaw_between(belief.rotation, increment.rotation)) @ increment.rotation
    doubt = _doubt(belief, increment)
    # The turn goes first, since the travel is seen from the heading at its end.
    for rows in (slice(TURN - TRAVEL, None), slice(0, 3)):
        jacobian, residuals, variances = odometry_residuals(belief.state, belief.attitude(), *increment[:3])
        variances += (doubt * DOUBTED_WALK) ** 2 * increment.step_s
        belief.learnt[LOG_WEIGHT] += observe(
            belief.state, belief.covariance, jacobian[rows], residuals[rows], variances[rows]
        )


def _doubt(belief: Belief, increment: Increment) -> float:
    """How little to believe the odometry: wheels spin, encoders die and robots are carried.

    It begins when the radio misfits or suddenly seems noisy, and lasts while the body, now free to follow the radio,
    moves otherwise than the odometry says.
    """
    learnt, kept = belief.learnt, math.exp(-increment.step_s / DOUBT_FADES_S)
    share = min(increment.step_s / USUAL_NOISE_S, 1.0) if learnt[VALUES_SEEN] > _NOISE_KNOWN_AFTER_VALUES else 1.0
    learnt[USUAL_NOISE] += share * (learnt[NOISE] - learnt[USUAL_NOISE])
    if learnt[MISFIT] > DOUBTED_MISFIT or learnt[NOISE] - learnt[USUAL_NOISE] > DOUBTED_NOISE:
        learnt[ODOMETRY_DOUBT] = 1.0
    if learnt[ODOMETRY_DOUBT]:
        excess_mps = learnt[ODOMETRY_EXCESS : ODOMETRY_EXCESS + 3]
        excess_m = belief.state[TRAVEL : TRAVEL + 3] - belief.attitude() @ increment.travel_m
        excess_mps[:] = kept * excess_mps + (1 - kept) * excess_m / increment.step_s
        learnt[ODOMETRY_DOUBT] = (
            1.0 if math.hypot(*excess_mps[:2]) > DOUBTED_EXCESS_MPS else kept * learnt[ODOMETRY_DOUBT]
        )
        if learnt[ODOMETRY_DOUBT] < 1e-3:
            learnt[ODOMETRY_DOUBT] = excess_mps[:] = 0.0
    return float(learnt[ODOMETRY_DOUBT])


def observe_velocity(belief: Belief, velocity: Velocity, step_s: float) -> None:
    """Take in the mean velocity of the `step_s` that end now."""
    std_m = max(velocity.std_mps, 1e-3) * step_s
    jacobian = np.eye(3, len(belief.state), TRAVEL)
    jacobian[:, SLIP : SLIP + 3] = -VELOCITY_SLIP * std_m * np.eye(3)
    residuals = np.multiply(velocity.velocity_mps, step_s) - jacobian @ belief.state
    belief.learnt[LOG_WEIGHT] += observe(belief.state, belief.covariance, jacobian, residuals, np.full(3, std_m**2))
