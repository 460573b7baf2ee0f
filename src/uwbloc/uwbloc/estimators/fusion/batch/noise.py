"""Fitting noise to residuals: a variance to many of them, and a mixture's component to each."""

import numpy as np
from scipy.ndimage import gaussian_filter1d

from uwbloc.kernels import Array, Indices


def totals_by(groups: Indices, values: Array) -> Array:
    """The sum of each group."""
    return np.bincount(groups, values).astype(float, copy=False)


def pooled(totals: Array, counts: Array, usual: Array | float, usual_count: float) -> Array:
    """A mean of `counts` samples, as if `usual_count` more had the `usual` value."""
    return (totals + usual_count * usual) / (counts + usual_count)


def nearby(pair: tuple[Array, Array], chains: Indices, places: Array, width: float) -> tuple[Array, Array]:
    """For each row of two columns, the sum of its chain's, weighted by a Gaussian of the distance whose peak is 1."""
    bins = (2 * (places - places.min()) / width).astype(np.int64)
    numbers, size = np.unique(chains, return_inverse=True)[1].ravel(), bins.max() + 1
    tables = [np.bincount(numbers * size + bins, each, (numbers.max() + 1) * size).reshape(-1, size) for each in pair]
    first, second = gaussian_filter1d(tables, 2.0, mode="constant")[:, numbers, bins] * np.sqrt(8 * np.pi)
    return first, second


def mean_nearby(values: Array, chains: Indices, places: Array, width: float) -> Array:
    """The mean with those weights."""
    totals, counts = nearby((values, np.ones(len(values))), chains, places, width)
    return totals / counts


def matched(seen: Array, uncertainties: Array, mixture: Array) -> tuple[Array, Array, Array]:
    """The Gaussian that pulls on each value as a mixture does, and the posterior weights of its components.

    A value is `seen` with a variance by all other rows. `mixture` is (3, values, components), and the pull is that of
    `solvers.kalman.update`.
    """
    shares, means, variances = mixture
    precisions = 1 / (variances + uncertainties[:, None])
    exponents = -((seen[:, None] - means) ** 2) * precisions / 2
    weights = shares * np.sqrt(precisions) * np.exp(exponents - exponents.max(axis=1, keepdims=True)) + 1e-300
    weights /= weights.sum(axis=1, keepdims=True)
    pulls = weights * precisions
    pulls /= pulls.sum(axis=1, keepdims=True)
    return (pulls * means).sum(axis=1), (pulls * variances).sum(axis=1), weights
