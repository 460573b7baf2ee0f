"""The prediction: one motion model for a body with an IMU and without.

    dp/dt = v        dv/dt = R (f - b_f) - g + a        dR/dt = R [w - b_w]x + [0, 0, r]x R

The acceleration a and the yaw rate r are Gauss-Markov processes (Singer, "Estimating Optimal Tracking Filter
Performance for Manned Maneuvering Targets"). Without an IMU the terms in f and w fall away, and a and r are the whole
motion. With one they are what it gets wrong.
"""

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.rest import watch_rest
from uwbloc.estimators.fusion.state import attitude_of, propagate
from uwbloc.kernels import Array, Indices, Records, kernel
from uwbloc.models.inertial import strapdown
from uwbloc.models.rotations import exp_rotation, skew, yaw_rotation

MODEL = np.dtype(
    [
        ("free", float, 3),  # whether the body moves along each axis
        ("drag_per_s", float, 3),  # how fast a velocity that nothing measures dies away
        ("walk", float, (3, 3)),  # white noise on position, velocity and attitude, as a variance per second
        ("maneuvers", float),  # whether only the innovations can tell of a sudden change of velocity
    ]
)
NO_READINGS = np.empty(0)
_BIASES = slice(at.ACCELEROMETER_BIAS.start, at.GYRO_BIAS.stop)


@kernel
def move(mean: Array, rotation: Array, model: Records, readings: Array, step_s: float) -> tuple[Array, Array]:
    """Advance the kinematic states in place. Gives the new rotation, and their Jacobian by the `DRIVEN` states.

    `readings` are the mean specific force and angular rate at the body's origin, if there is an IMU.
    """
    rotation, decay = attitude_of(mean, rotation), np.exp(-step_s * model["drag_per_s"])
    change_mps, turn_rad = step_s * mean[at.ACCELERATION], step_s * mean[at.YAW_RATE.start]
    yawing = yaw_rotation(turn_rad)
    jacobian = np.eye(at.KINEMATIC, at.DRIVEN)
    by_velocity, by_attitude, by_turn = jacobian[at.VELOCITY], jacobian[at.ATTITUDE], jacobian[at.TURN.start]
    by_velocity[:, at.VELOCITY], by_velocity[:, at.ACCELERATION] = np.diag(decay), step_s * np.eye(3)
    if len(readings):
        corrected = readings - mean[_BIASES]
        gained_mps, turned_rad, inertial = strapdown(rotation, corrected[:3], corrected[3:], step_s)
        by_velocity[:, at.ATTITUDE], by_velocity[:, _BIASES] = inertial[:3, :3], inertial[:3, 3:]
        by_attitude[:, _BIASES] = inertial[3:, 3:]
        by_turn[at.ATTITUDE], by_turn[at.GYRO_BIAS] = -skew(turned_rad)[2], -step_s * rotation[2]
        rotation = exp_rotation(turned_rad) @ rotation
        change_mps += gained_mps
        turn_rad += turned_rad[2]
    by_attitude[:] = yawing @ by_attitude
    by_attitude[2, at.YAW_RATE] = by_turn[at.YAW_RATE] = step_s
    by_velocity *= model["free"].copy().reshape(3, 1)
    by_travel = step_s / 2 * (by_velocity + np.eye(3, at.DRIVEN, at.VELOCITY.start))
    jacobian[at.POSITION] += by_travel
    jacobian[at.TRAVEL] += by_travel

    velocity_mps = model["free"] * (decay * mean[at.VELOCITY] + change_mps)
    travel_m = step_s / 2 * (mean[at.VELOCITY] + velocity_mps)
    mean[at.POSITION] += travel_m
    mean[at.TRAVEL] += travel_m
    mean[at.TURN] += turn_rad
    mean[at.VELOCITY], mean[at.ATTITUDE] = velocity_mps, 0.0
    return yawing @ rotation, jacobian


@kernel
def _maneuver_noise(history: Records, step_s: float) -> Array:
    """The density of the velocity noise that it takes to follow innovations which all point the same way."""
    statistic, variance = history["maneuver_statistic"], history["maneuver_variance"]
    level = (statistic[0] ** 2 + statistic[1] ** 2) / (variance[0] + variance[1] + 1)
    squares = np.array((level, level, statistic[2] ** 2 / (variance[2] + 1) / 2))
    fading = np.exp(-step_s / p.MANEUVER_MEMORY_S)
    statistic *= fading
    variance *= fading**2
    excess: Array = np.minimum(np.maximum(squares - p.MANEUVER_THRESHOLD, 0.0), p.MOST_MANEUVER)
    return p.MANEUVER_WALK_MPS**2 * excess


@kernel
def predict(
    mean: Array,
    covariance: Array,
    rotation: Array,
    processes: Records,
    histories: Records,
    models: Records,
    readings: Array,
    step_s: float,
    renewed: Indices,
) -> None:
    """One step, in place. The `renewed` states start afresh."""
    history, model = histories[0], models[0]
    speed_mps = np.sqrt((mean[at.VELOCITY] ** 2).sum())
    rate_radps = abs(mean[at.YAW_RATE.start]) + np.sqrt((readings[3:] ** 2).sum())
    processes["rate"][:] = processes["per_s"] + speed_mps * processes["per_m"] + rate_radps * processes["per_rad"]
    decay = np.exp(-step_s * processes["rate"])
    decay[renewed] = 0.0
    noise = (1 - decay**2) * processes["variance"]
    processes["prior_variance"][:] = decay**2 * processes["prior_variance"] + noise
    noise[: at.ATTITUDE.stop] = step_s * model["walk"].ravel()
    noise[at.VELOCITY] += step_s * model["maneuvers"] * model["free"] * _maneuver_noise(history, step_s)

    mean[:] = decay * mean + (1 - decay) * processes["mean"]
    rotation[:], jacobian = move(mean, rotation, model, readings, step_s)
    propagate(covariance, decay, noise, jacobian)
    watch_rest(mean, covariance, rotation, history, step_s)
