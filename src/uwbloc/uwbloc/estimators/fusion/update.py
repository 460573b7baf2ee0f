"""The one update. It knows mixtures of noise, and no sensor."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array, Indices, kernel
from uwbloc.solvers import kalman

_INDEPENDENT = np.empty((0, 0))


class Linearization(NamedTuple):
    """What a sensor gives the filter: a row for each scalar measurement."""

    innovations: Array  # measured less predicted
    columns: Indices  # (rows, k): the states that each row depends on. One that is named twice counts twice
    jacobian: Array  # (rows, k): the prediction's derivatives by those
    noise: Array  # (3, rows, components): the shares, means and variances of a mixture; see `kalman.gaussian`
    common: Array = _INDEPENDENT  # (rows, rows): the covariance of any further noise
    log_floor: float = -np.inf  # the log density of a value that says nothing at all
    nonlinearity: float = 0.0  # the variance of what the Jacobian leaves out, over that of the noise


@kernel
def dense(columns: Indices, jacobian: Array, size: int) -> Array:
    """A `Linearization`'s Jacobian by all the states."""
    places = columns + size * np.arange(len(columns)).reshape(-1, 1)
    return np.bincount(places.ravel(), jacobian.ravel(), len(columns) * size).reshape(-1, size).astype(np.float64)


@kernel
def _update(
    mean: Array,
    covariance: Array,
    innovations: Array,
    columns: Indices,
    jacobian: Array,
    noise: Array,
    common: Array,
    log_floor: float,
) -> tuple[Array, Array, Array, float]:
    common = common if len(common) else np.zeros((len(columns), len(columns)))
    return kalman.update(mean, covariance, innovations, dense(columns, jacobian, len(mean)), noise, common, log_floor)


def update(
    state: State, linearize: Callable[[State], Linearization | None]
) -> tuple[Linearization, kalman.Outcome] | None:
    """Take measurements into a state.

    Where the prior is too wide for one linearisation, the update is made again from it, linearised about the last
    posterior. García-Fernández, Svensson, Morelande and Särkkä, "Posterior Linearization Filter".
    """
    if not (rows := linearize(state)):
        return None
    prior = (state.mean.copy(), state.covariance.copy()) if rows.nonlinearity > p.MOST_NONLINEARITY else None
    outcome = _update(state.mean, state.covariance, *rows[:6])
    for _ in range(p.MOST_ITERATIONS if prior else 0):
        if not (prior and (again := linearize(state))):
            break
        moved = (again.jacobian * (state.mean - prior[0])[again.columns]).sum(axis=1)
        before, rows = rows, again._replace(innovations=again.innovations + moved)
        state.mean[:], state.covariance[:] = prior
        outcome = _update(state.mean, state.covariance, *rows[:6])
        if np.max((rows.innovations - before.innovations) ** 2 / rows.noise[2, :, 0]) < p.MOST_NONLINEARITY:
            break
    state.history["log_likelihood"] += outcome[3]
    return rows, kalman.Outcome(*outcome)
