"""Velocity from an IMU alone: an error-state Kalman filter whose only measurement is rest.

Solà, "Quaternion kinematics for the error-state Kalman filter", with the attitude's error in the level frame; Foxlin,
"Pedestrian Tracking with Shoe-Mounted Inertial Sensors", for the updates at rest.
"""

import math

import numpy as np

from uwbloc.kernels import Array, kernel
from uwbloc.measurements import GRAVITY_MPS2
from uwbloc.models.inertial import level_rotation, strapdown
from uwbloc.models.rotations import exp_rotation, yaw_rotation
from uwbloc.solvers import kalman

_VELOCITY, _ATTITUDE, _FORCE_BIAS, _RATE_BIAS = (slice(first, first + 3) for first in (0, 3, 6, 9))
_YAW = 5

# A consumer MEMS part on a body that shakes it. Densities are per root second.
_FORCE_BIAS_MPS2 = 0.15
_RATE_BIAS_RADPS = 0.02
_DENSITIES = np.repeat((0.02, 0.001, 0.003, 0.0001), 3)  # of the velocity, the attitude and the two biases
_SCALE_ERROR = 0.01  # of either sensor, misalignment included
_REST_STD_MPS = 0.01
_REST_STD_RADPS = 0.005
_REST_STD_MPS2 = 0.02
_REST_GATE = 22.5  # χ² of six values, at 99.9%
_PUSH_GATE = 13.8  # and of two


class InertialFilter:
    """v' = R (f - b_f) - g and R' = R [w - b_w]x. It starts at rest, from the mean force and rate there."""

    def __init__(self, force_mps2: Array, rate_radps: Array, yaw_rad: float) -> None:
        level = level_rotation(force_mps2)
        self.rotation = yaw_rotation(yaw_rad - math.atan2(level[1, 0], level[0, 0])) @ level
        self._state = np.zeros(12)  # its attitude is zero between updates
        self._state[_FORCE_BIAS] = force_mps2 - GRAVITY_MPS2 * self.rotation[2]
        self._state[_RATE_BIAS] = rate_radps
        # At rest a bias cannot be told from a tilt, so the two errors start as one, and cancel until the body turns.
        tilt = np.array(((0.0, -1.0, 0.0), (1.0, 0.0, 0.0), (0.0, 0.0, 0.0))) @ self.rotation / GRAVITY_MPS2
        by_bias = _FORCE_BIAS_MPS2 * np.vstack((np.zeros((3, 3)), tilt, np.eye(3), np.zeros((3, 3))))
        self._covariance = by_bias @ by_bias.T + np.diag(
            np.repeat((_REST_STD_MPS, 0.002, 0.0, _RATE_BIAS_RADPS), 3) ** 2
        )

    @property
    def speed_mps(self) -> float:
        return math.hypot(*self._state[_VELOCITY][:2])

    @property
    def std_mps(self) -> float:
        """The deviation of the velocity along its worst axis."""
        return math.sqrt(self._covariance.diagonal()[_VELOCITY].max())

    @property
    def yaw_variance(self) -> float:
        return float(self._covariance[_YAW, _YAW])

    def advance(self, batch: Array) -> Array:
        """Integrate a short run of samples, as rows of step, force and rate, and give the distance covered."""
        steps_s = batch[:, 0].copy()
        forces_mps2, rates_radps = batch[:, 1:4] - self._state[_FORCE_BIAS], batch[:, 4:] - self._state[_RATE_BIAS]
        span_s, before_mps = float(steps_s.sum()), self._state[_VELOCITY].copy()
        self.rotation, after_mps, moved_m, transition = _integrate(
            self.rotation, before_mps, steps_s, forces_mps2, rates_radps
        )
        self._state[_VELOCITY] = after_mps
        acceleration_mps2 = (after_mps - before_mps) / span_s
        noise = _DENSITIES**2
        noise[_VELOCITY] += _SCALE_ERROR**2 * np.sum(acceleration_mps2**2)
        noise[_ATTITUDE] += _SCALE_ERROR**2 * np.sum(rates_radps.mean(axis=0) ** 2)
        self._covariance = transition @ self._covariance @ transition.T + np.diag(noise * span_s)
        return moved_m

    def is_pushed(self, force_mps2: Array) -> bool:
        """Whether a steady force has a horizontal part that tilt and bias cannot explain, as in a gentle start."""
        push_mps2 = self.rotation[:2] @ (force_mps2 - self._state[_FORCE_BIAS])
        jacobian = np.zeros((2, 12))
        jacobian[:, _ATTITUDE] = (0.0, GRAVITY_MPS2, 0.0), (-GRAVITY_MPS2, 0.0, 0.0)
        jacobian[:, _FORCE_BIAS] = -self.rotation[:2]
        covariance = jacobian @ self._covariance @ jacobian.T + _REST_STD_MPS2**2 * np.eye(2)
        return bool(push_mps2 @ np.linalg.solve(covariance, push_mps2) > _PUSH_GATE)

    def rest(self, rate_radps: Array) -> bool:
        """Take the velocity as zero and the rate as all bias, unless the body is known to be gliding or turning."""
        jacobian = np.vstack((np.eye(12)[_VELOCITY], np.eye(12)[_RATE_BIAS]))
        residual = np.concatenate((np.zeros(3), rate_radps)) - jacobian @ self._state
        noise = np.diag(np.repeat((_REST_STD_MPS, _REST_STD_RADPS), 3) ** 2)
        if residual @ np.linalg.solve(jacobian @ self._covariance @ jacobian.T + noise, residual) > _REST_GATE:
            return False
        kalman.correct(self._state, self._covariance, residual, jacobian, noise)
        self.rotation = exp_rotation(self._state[_ATTITUDE]) @ self.rotation
        self._state[_ATTITUDE] = 0.0
        return True


@kernel
def _integrate(
    rotation: Array, velocity_mps: Array, steps_s: Array, forces_mps2: Array, rates_radps: Array
) -> tuple[Array, Array, Array, Array]:
    moved_m, transition, step = np.zeros(3), np.eye(12), np.eye(12)
    for index, step_s in enumerate(steps_s):
        change_mps, turn_rad, step[:6, 3:] = strapdown(rotation, forces_mps2[index], rates_radps[index], step_s)
        rotation, transition = exp_rotation(turn_rad) @ rotation, step @ transition
        moved_m += (velocity_mps + change_mps / 2) * step_s
        velocity_mps = velocity_mps + change_mps
    return rotation, velocity_mps, moved_m, transition
