"""Motion that no sensor measures."""

import numpy as np

from uwbloc.kernels import Array, kernel


@kernel
def constant_velocity(step_s: float, axes: int) -> Array:
    """F = [[I, T I], [0, I]] for a state of `axes` positions and then as many velocities."""
    return np.eye(2 * axes) + step_s * np.eye(2 * axes, 2 * axes, axes)


@kernel
def held_acceleration_noise(step_s: float, std_mps2: float, axes: int) -> Array:
    """Q = s² G G', G = [T²/2 I, T I]': a random acceleration that is constant over each step.

    Bar-Shalom, Li and Kirubarajan, "Estimation with Applications to Tracking and Navigation", the discrete white noise
    acceleration model.
    """
    gain = np.vstack((step_s**2 / 2 * np.eye(axes), step_s * np.eye(axes)))
    return std_mps2**2 * (gain @ gain.T)
