"""What an IMU says of a body's motion. Solà, "Quaternion kinematics for the error-state Kalman filter", section 7."""

import numpy as np

from uwbloc.kernels import Array, kernel
from uwbloc.measurements import GRAVITY_MPS2
from uwbloc.models.rotations import exp_rotation, skew


@kernel
def strapdown(rotation: Array, force_mps2: Array, rate_radps: Array, step_s: float) -> tuple[Array, Array, Array]:
    """Δv = T (R½ f - g) and R⁺ = exp(T R w) R, where R½ is the attitude halfway through the step.

    Gives Δv, the turn T R w, and the Jacobian (6, 9) of Δv and of the new attitude's error, by the old attitude's error
    and the two biases that have been taken off f and w. An attitude's error is a small rotation in the site frame.
    """
    turn_rad = step_s * (rotation @ rate_radps)
    midway = exp_rotation(turn_rad / 2) @ rotation
    change_mps = step_s * (midway @ force_mps2)
    jacobian = np.eye(6, 9, -3)
    jacobian[:3, :3] = -skew(change_mps)
    jacobian[:3, 3:6] = jacobian[3:, 6:] = -step_s * midway
    jacobian[:3, 6:] = step_s / 4 * (skew(change_mps) @ (rotation + midway))
    change_mps[2] -= step_s * GRAVITY_MPS2
    return change_mps, turn_rad, jacobian


@kernel
def lever_arm_acceleration(rate_radps: Array, spin_up_radps2: Array, lever_arm_m: Array) -> Array:
    """The acceleration of a point of a rigid body, less its origin's: w' x r + w x (w x r)."""
    turning = skew(rate_radps)
    return (skew(spin_up_radps2) + turning @ turning) @ lever_arm_m


def level_rotation(force_mps2: Array) -> Array:
    """The smallest rotation that turns the specific force of a body at rest to point up."""
    x, y, z = force_mps2
    sideways = np.hypot(x, y)
    axis = np.array((y, -x, 0.0)) / sideways if sideways > 1e-9 else np.array((1.0, 0.0, 0.0))
    return exp_rotation(axis * np.arctan2(sideways, z))
