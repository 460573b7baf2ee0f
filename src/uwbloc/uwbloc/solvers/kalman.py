"""The Kalman filter's update, for noise that is a mixture of Gaussians."""

from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array, kernel


class Outcome(NamedTuple):
    """What an update made of each row, given the rows before it."""

    innovations: Array
    variances: Array  # of each innovation, under each of the mixture's components
    weights: Array  # the posterior probability of each component
    log_likelihood: float  # of all the rows


def gaussian(variances: Array) -> Array:
    """Noise of one component, in the form that `update` takes."""
    noise = np.zeros((3, len(variances), 1))
    noise[0], noise[2, :, 0] = 1.0, variances
    return noise


@kernel
def update(
    mean: Array, covariance: Array, innovations: Array, jacobian: Array, noise: Array, common: Array, log_floor: float
) -> tuple[Array, Array, Array, float]:
    """x += P h g and P -= P h c h' P for each row h in turn, in place. Gives the fields of an `Outcome`.

    g = Σ w (y - μ)/S and c = Σ w/S over the noise's components, with their posterior weights w. For one component that
    is the Kalman update. Masreliez, "Approximate non-Gaussian filtering with linear state and observation relations".

    `noise` is (3, rows, components): the shares, means μ and variances. `common` is the covariance of any further
    noise, which may tie rows together. `log_floor` is the log density of a value that says nothing at all.
    """
    count, size = jacobian.shape
    cross = jacobian @ covariance
    # As in a Cholesky factorisation, each row is conditioned on those before it, so P is only written once.
    rows = np.hstack((cross, cross @ jacobian.T + common))
    innovations, variances, weights = innovations.copy(), noise[2].copy(), np.log(np.maximum(noise[0], 1e-300))
    scores, curvatures, log_likelihood = np.zeros(count), np.zeros(count), 0.0
    for row in range(count):
        if row:
            overlaps = rows[:row, size + row].copy()
            rows[row] -= (curvatures[:row] * overlaps) @ rows[:row]
            innovations[row] -= scores[:row] @ overlaps
        variances[row] += max(rows[row, size + row], 0.0)
        precisions, residuals = 1 / variances[row], innovations[row] - noise[1, row]
        scaled = residuals * precisions
        exponents = weights[row] + (np.log(precisions) - scaled * residuals) / 2
        largest = max(exponents.max(), log_floor)
        densities = np.exp(exponents - largest)
        total = densities.sum() + np.exp(log_floor - largest)
        weights[row] = densities / total
        scores[row], curvatures[row] = densities @ scaled / total, densities @ precisions / total
        log_likelihood += largest + np.log(total)
    cross = np.ascontiguousarray(rows[:, :size])
    mean += scores @ cross
    cross *= np.sqrt(curvatures).reshape(-1, 1)
    covariance -= cross.T @ cross
    return innovations, variances, weights, log_likelihood


def correct(mean: Array, covariance: Array, innovations: Array, jacobian: Array, noise: Array) -> None:
    """`update` for Gaussian noise with the covariance `noise`."""
    update(mean, covariance, innovations, jacobian, gaussian(np.zeros(len(noise))), noise, -np.inf)
