"""The two steps of a Kalman filter."""

import numpy as np

from uwbloc.kernels import Array, kernel


@kernel
def predict(state: Array, covariance: Array, transition: Array, noise: Array) -> tuple[Array, Array]:
    """x = F x and P = F P F' + Q."""
    return transition @ state, transition @ covariance @ transition.T + noise


@kernel
def correct(state: Array, covariance: Array, residual: Array, jacobian: Array, noise: Array) -> tuple[Array, Array]:
    """K = P H' (H P H' + R)^-1, x = x + K y, and P = (I - K H) P (I - K H)' + K R K' (Joseph's form)."""
    cross = jacobian @ covariance
    gain = np.ascontiguousarray(np.linalg.solve(cross @ jacobian.T + noise, cross).T)
    kept = np.eye(len(state)) - gain @ jacobian
    return state + gain @ residual, kept @ covariance @ kept.T + gain @ noise @ gain.T
