"""The prediction: one model for a body with an IMU and without.

    dp/dt = v        dv/dt = R (f - b_f) - g + a        dR/dt = R [w - b_w]x + [0, 0, r]x R

The acceleration a and the yaw rate r are Gauss-Markov processes (Singer, "Estimating Optimal Tracking Filter
Performance for Manned Maneuvering Targets"). Without an IMU the terms in f and w fall away, and a and r are the whole
motion. With one they are what it gets wrong. The attitude's error is in the site frame (Solà, "Quaternion kinematics
for the error-state Kalman filter", section 7).
"""

import numpy as np

from uwbloc.estimators.fusion.state import (
    ACCELERATION,
    ACCELEROMETER_BIAS,
    AT_REST_AFTER_S,
    ATTITUDE,
    DRIVEN,
    GYRO_BIAS,
    HELD,
    HELD_ATTITUDE,
    KINEMATIC,
    POSITION,
    PULL,
    PULL_VARIANCE,
    STILL_S,
    TRAVEL,
    TRAVELLED,
    TURN,
    VELOCITY,
    YAW,
    YAW_RATE,
    Records,
    attitude_of,
)
from uwbloc.kernels import Array, Indices, kernel
from uwbloc.measurements import GRAVITY_MPS2
from uwbloc.models.matrices import scale_symmetric
from uwbloc.models.rotations import exp_rotation, skew

# The entries of a step's `drive`.
STEP_S = 0
HAS_IMU = 1
FORCE = 2  # 3: the mean specific force at the body's origin, in its axes
RATE = 5  # 3: the mean angular rate
FREE = 8  # 3: whether the body moves along each axis
DRAG_PER_S = 11  # 3: how fast a velocity that nothing measures dies away
SWERVES = 14  # whether only the radio can tell of a sudden change of velocity
WALK = 15  # 9: the density of white noise on position, velocity and attitude, as a variance per second

PULL_S = 0.2
CHANCE_PULL = 4.0  # squared, in deviations
MOST_PULL = 20.0
SWERVE_MPS = 0.7  # over one second, for each unit of pull beyond chance
SLACK_M = 0.15
SLACK_RAD = 0.2
SLACK_STDS = 2.0
CREEP_MPS = 0.3  # a speed that the noise alone gives


@kernel
def move(state: Array, rotation: Array, drive: Array) -> tuple[Array, Array]:
    """Advance the kinematic states in place. Gives the new rotation, and their Jacobian by the `DRIVEN` states."""
    step_s, free = drive[STEP_S], drive[FREE : FREE + 3]
    rotation = attitude_of(state, rotation)
    kept = np.exp(-step_s * drive[DRAG_PER_S : DRAG_PER_S + 3])
    acceleration = state[ACCELERATION : ACCELERATION + 3].copy()
    turn = np.array((0.0, 0.0, state[YAW_RATE] * step_s))

    jacobian = np.eye(KINEMATIC, DRIVEN)
    by_velocity, by_attitude = jacobian[VELOCITY : VELOCITY + 3], jacobian[ATTITUDE : ATTITUDE + 3]
    by_velocity[:, VELOCITY : VELOCITY + 3] = np.diag(kept)
    by_velocity[:, ACCELERATION : ACCELERATION + 3] = step_s * np.eye(3)
    jacobian[YAW, YAW_RATE] = step_s
    if drive[HAS_IMU]:
        measured_turn = rotation @ (drive[RATE : RATE + 3] - state[GYRO_BIAS : GYRO_BIAS + 3]) * step_s
        midway = exp_rotation(measured_turn / 2) @ rotation
        force = midway @ (drive[FORCE : FORCE + 3] - state[ACCELEROMETER_BIAS : ACCELEROMETER_BIAS + 3])
        turn += measured_turn
        acceleration += force
        acceleration[2] -= GRAVITY_MPS2
        by_velocity[:, ATTITUDE : ATTITUDE + 3] = -step_s * skew(force)
        by_velocity[:, ACCELEROMETER_BIAS : ACCELEROMETER_BIAS + 3] = -step_s * midway
        by_attitude[:, GYRO_BIAS : GYRO_BIAS + 3] = -step_s * midway
        jacobian[TURN, ATTITUDE : ATTITUDE + 3] = -skew(measured_turn)[2]
    by_velocity *= free.copy().reshape(3, 1)
    by_travel = step_s / 2 * (by_velocity + np.eye(3, DRIVEN, VELOCITY))
    jacobian[POSITION : POSITION + 3] += by_travel
    jacobian[TRAVEL : TRAVEL + 3] += by_travel
    jacobian[TURN, KINEMATIC:] = jacobian[YAW, KINEMATIC:]

    velocity = free * (kept * state[VELOCITY : VELOCITY + 3] + step_s * acceleration)
    travel = step_s / 2 * (state[VELOCITY : VELOCITY + 3] + velocity)
    state[POSITION : POSITION + 3] += travel
    state[VELOCITY : VELOCITY + 3] = velocity
    state[ATTITUDE : ATTITUDE + 3] = 0.0
    state[TRAVEL : TRAVEL + 3] += travel
    state[TURN] += turn[2]
    return exp_rotation(turn) @ rotation, jacobian


@kernel
def propagate(covariance: Array, kept: Array, noise: Array, jacobian: Array) -> None:
    """P = F (K P K + Q) F' in place, with K and Q diagonal, and F the identity but for the kinematic rows."""
    scale_symmetric(covariance, kept)
    covariance.reshape(-1)[:: len(kept) + 1] += noise
    rows = jacobian @ covariance[:DRIVEN]
    corner = np.ascontiguousarray(rows[:, :DRIVEN]) @ jacobian.T
    rows[:, :KINEMATIC] = (corner + corner.T) / 2
    covariance[:KINEMATIC] = rows
    covariance[:, :KINEMATIC] = rows.T


@kernel
def _swerve(learnt: Array, step_s: float) -> Array:
    """The density of the velocity noise that it takes to follow residuals which all pull the same way."""
    pull, chance = learnt[PULL : PULL + 3], learnt[PULL_VARIANCE : PULL_VARIANCE + 3]
    level = (pull[0] ** 2 + pull[1] ** 2) / (chance[0] + chance[1] + 1)
    surprises = np.array((level, level, pull[2] ** 2 / (chance[2] + 1) / 2))
    fading = np.exp(-step_s / PULL_S)
    pull *= fading
    chance *= fading**2
    excess: Array = np.minimum(np.maximum(surprises - CHANCE_PULL, 0.0), MOST_PULL)
    return SWERVE_MPS**2 * excess


@kernel
def _hold(state: Array, covariance: Array, rotation: Array, learnt: Array, step_s: float) -> None:
    """Note whether the body rests: whether it stays nearer to a held pose than the estimate jitters."""
    held_m, attitude = learnt[HELD : HELD + 3], learnt[HELD_ATTITUDE : HELD_ATTITUDE + 9]
    off_m, stds = state[POSITION : POSITION + 3] - held_m, np.sqrt(np.abs(np.diag(covariance)[: YAW + 1]))
    turn_rad = np.sqrt(np.sum((rotation.ravel() - attitude) ** 2) / 2)
    learnt[STILL_S] += step_s
    if np.any(np.abs(off_m) > SLACK_M + SLACK_STDS * stds[:3]) or turn_rad > SLACK_RAD + SLACK_STDS * stds[YAW]:
        learnt[STILL_S] = 0.0
        held_m += off_m
    elif learnt[STILL_S] < AT_REST_AFTER_S:
        held_m += off_m * step_s / max(learnt[STILL_S], 1e-9)  # the mean since it stopped
    if learnt[STILL_S] < AT_REST_AFTER_S:
        attitude[:] = rotation.ravel()


@kernel
def predict(
    state: Array, covariance: Array, rotation: Array, processes: Records, learnt: Array, drive: Array, renewed: Indices
) -> tuple[Array, Array, Array]:
    """One step, in place. The `renewed` states start afresh. Gives what `propagate` was called with."""
    step_s = drive[STEP_S]
    speed_mps = np.sqrt(np.sum(state[VELOCITY : VELOCITY + 3] ** 2))
    rate_radps = abs(state[YAW_RATE]) + np.sqrt(np.sum(drive[RATE : RATE + 3] ** 2))
    processes["rate"][:] = processes["per_s"] + speed_mps * processes["per_m"] + rate_radps * processes["per_rad"]
    kept = np.exp(-step_s * processes["rate"])
    kept[renewed] = 0.0
    noise = (1 - kept**2) * processes["variance"]
    processes["unobserved"][:] = kept**2 * processes["unobserved"] + noise
    noise[:TRAVEL] = step_s * drive[WALK : WALK + TRAVEL]
    noise[VELOCITY : VELOCITY + 3] += step_s * drive[SWERVES] * drive[FREE : FREE + 3] * _swerve(learnt, step_s)
    learnt[TRAVELLED] += step_s * max(speed_mps - CREEP_MPS, 0.0)

    state[:] = kept * state + (1 - kept) * processes["mean"]
    rotation[:], jacobian = move(state, rotation, drive)
    propagate(covariance, kept, noise, jacobian)
    _hold(state, covariance, rotation, learnt, step_s)
    return kept, noise, jacobian
