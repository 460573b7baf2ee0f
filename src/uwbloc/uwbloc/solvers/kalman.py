"""The Kalman filter's update, for noise that is a mixture of Gaussians."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array, equation, kernel, scalars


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


@equation
def _weigh(
    innovation: float, spread: float, log_shares: Array, means: Array, widths: Array, log_floor: float, weights: Array
) -> tuple[float, float, float]:
    """One row's g, c and log density, with `spread` as its h' P h. Fills in its `weights`."""
    exponents, largest = log_shares.copy(), log_floor
    for each in range(len(means)):
        residual, variance = innovation - means[each], widths[each] + spread
        exponents[each] -= (math.log(variance) + residual * residual / variance) / 2
        largest = max(exponents[each], largest)
    total, score, curvature = math.exp(log_floor - largest), 0.0, 0.0
    for each in range(len(means)):
        weights[each] = density = math.exp(exponents[each] - largest)
        total += density
        score += density * (innovation - means[each]) / (widths[each] + spread)
        curvature += density / (widths[each] + spread)
    weights /= total
    return score / total, curvature / total, largest + math.log(total)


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
    innovations, variances, weights = innovations.copy(), noise[2].copy(), np.empty(noise[0].shape)
    log_shares, means, widths = scalars(np.log(np.maximum(noise[0], 1e-300))), scalars(noise[1]), scalars(noise[2])
    scores, curvatures, log_likelihood = np.zeros(count), np.zeros(count), 0.0
    for row in range(count):
        if row:
            overlaps = rows[:row, size + row].copy()
            rows[row] -= np.dot(curvatures[:row] * overlaps, rows[:row])
            innovations[row] -= np.dot(scores[:row], overlaps)
        spread = max(float(rows[row, size + row]), 0.0)
        variances[row] += spread
        scores[row], curvatures[row], log_density = _weigh(
            float(innovations[row]), spread, log_shares[row], means[row], widths[row], log_floor, weights[row]
        )
        log_likelihood += log_density
    cross = np.ascontiguousarray(rows[:, :size])
    mean += scores @ cross
    cross *= np.sqrt(curvatures).reshape(-1, 1)
    covariance -= cross.T @ cross
    return innovations, variances, weights, log_likelihood


def correct(mean: Array, covariance: Array, innovations: Array, jacobian: Array, noise: Array) -> None:
    """`update` for Gaussian noise with the covariance `noise`."""
    update(mean, covariance, innovations, jacobian, gaussian(np.zeros(len(noise))), noise, -np.inf)
