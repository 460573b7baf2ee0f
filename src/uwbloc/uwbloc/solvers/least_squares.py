"""Sparse, robust, nonlinear least squares: the core of the survey, the calibration and the beacon finder.

It minimises the sum of loss(r_i(x)) by Levenberg-Marquardt steps on reweighted normal equations,
(J' W J + λ diag(J' W J)) dx = -J' W r. SciPy's `least_squares` would not do: it has one loss for all residuals, takes
only inexact steps on sparse problems, and gives no covariances.

    unknowns = Unknowns()
    point = unknowns.add([1.0, 1.0])

    def terms(state):
        distances, directions = predict_ranges(state[point], anchors)
        return [Term((distances - measured) / std, [(point, directions / std)], cauchy)]

    solution = solve(terms, unknowns)
    solution.state[point], solution.covariance(point)
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import numpy.typing as npt
from scipy import sparse
from scipy.sparse.linalg import splu

from uwbloc.kernels import Array, Indices, Mask

Loss: TypeAlias = Callable[[Array], tuple[Array, Array]]  # from residuals r to their costs and weights, cost'(r)/r

_DENSE_UP_TO = 100  # unknowns; below this the bookkeeping of sparse matrices costs more than it saves
_VAGUE_INFORMATION = 1e-10  # what the data leave free gets a huge variance, and not a singular matrix
_ROUNDING = 1e-13
_MIN_DAMPING, _FIRST_DAMPING, _LIGHT_DAMPING, _MAX_DAMPING = 1e-12, 1e-6, 1e-3, 1e8
# The usual constants, at which each loss keeps 95% of the efficiency of least squares on Gaussian errors.
_HUBER_WIDTH, _CAUCHY_WIDTH = 1.345, 2.385


def squared(residuals: Array) -> tuple[Array, Array]:
    """r²/2: for errors that are Gaussian."""
    return residuals**2 / 2, np.ones_like(residuals)


def huber(residuals: Array) -> tuple[Array, Array]:
    """r²/2 up to |r| = k, then k |r| - k²/2. It is convex, and so the safer loss from a poor start."""
    sizes = np.abs(residuals)
    inner = np.minimum(sizes, _HUBER_WIDTH)
    return inner * (sizes - inner / 2), _HUBER_WIDTH / np.maximum(sizes, _HUBER_WIDTH)


def cauchy(residuals: Array) -> tuple[Array, Array]:
    """c²/2 log(1 + r²/c²): the further off an outlier is, the less it pulls."""
    ratios = (residuals / _CAUCHY_WIDTH) ** 2
    return _CAUCHY_WIDTH**2 / 2 * np.log1p(ratios), 1 / (1 + ratios)


def robust_std(residuals: Array) -> float:
    """The deviation of errors about zero, from their median size, which outliers barely move."""
    return 1.4826 * float(np.median(np.abs(residuals)))


class Term(NamedTuple):
    """n residuals of one kind, each divided by its deviation.

    `derivatives` are pairs of (which unknowns, the derivatives by them), each broadcast to (n, k) for k unknowns per
    residual: a single unknown per residual is a column, (n, 1). An unknown that is named twice gets the sum.
    """

    residuals: Array
    derivatives: Sequence[tuple[Indices, Array | float]]
    loss: Loss = squared


Terms: TypeAlias = Callable[[Array], Sequence[Term]]


class Unknowns:
    """Lays out named arrays in one flat state."""

    def __init__(self) -> None:
        self.start: Array = np.empty(0)
        self.free: Mask = np.empty(0, dtype=bool)
        self.until_s: Array = np.empty(0)

    def add(self, start: npt.ArrayLike, free: npt.ArrayLike = True, until_s: npt.ArrayLike = np.inf) -> Indices:
        """Append an array, and give its places in the state, in its own shape. What is not `free` keeps its value.

        Along a path, `until_s` is when each is last needed; `solvers.frontal` eliminates them in that order.
        """
        values = np.asarray(start, dtype=float)
        places = np.arange(len(self.start), len(self.start) + values.size, dtype=np.int64).reshape(values.shape)
        self.start = np.append(self.start, values)
        self.free = np.append(self.free, np.broadcast_to(np.asarray(free, dtype=bool), values.shape))
        self.until_s = np.append(self.until_s, np.broadcast_to(np.asarray(until_s, dtype=float), values.shape))
        return places


def prior(state: Array, places: Indices, mean: Array | float, std: Array | float, loss: Loss = squared) -> Term:
    """(x - mean)/std, for each of `places`."""
    slopes = np.broadcast_to(1 / np.asarray(std), places.shape)
    return Term(((state[places] - mean) * slopes).ravel(), [(places.reshape(-1, 1), slopes.reshape(-1, 1))], loss)


def jacobian_of(terms: Sequence[Term], size: int) -> sparse.csr_matrix:
    """The derivatives of all the residuals, in order, by a state of `size` unknowns."""
    columns, values, widths = [], [], []
    for term in terms:
        count = len(term.residuals)
        blocks = [np.broadcast_arrays(*pair, np.empty((count, 1))) for pair in term.derivatives]
        columns.append(np.hstack([block[0] for block in blocks]).ravel())
        values.append(np.hstack([block[1] for block in blocks]).ravel())
        widths.append(np.full(count, sum(block[0].shape[1] for block in blocks)))
    starts = np.concatenate([[0], *widths]).cumsum()
    return sparse.csr_matrix((np.concatenate(values), np.concatenate(columns), starts), shape=(len(starts) - 1, size))


@dataclass(frozen=True)
class Solution:
    """A local minimum, and the terms as they are there."""

    state: Array
    free: Mask
    terms: Sequence[Term]
    cost: float
    converged: bool

    def covariance(self, places: Indices) -> Array:
        """The joint marginal covariance of these unknowns, flattened: their block of (J' W J)^-1. Fixed ones get 0."""
        places = places.ravel()
        free = np.flatnonzero(self.free[places])
        rows = (np.cumsum(self.free) - 1)[places[free]]
        units = np.zeros((np.count_nonzero(self.free), len(free)))
        units[rows, np.arange(len(free))] = 1.0
        covariance = np.zeros((len(places), len(places)))
        if len(free):
            covariance[np.ix_(free, free)] = self._inverse(units)[rows]
        return (covariance + covariance.T) / 2

    def std(self, places: Indices) -> Array:
        """The marginal deviations of these unknowns, in the shape of `places`."""
        deviations: Array = np.sqrt(np.abs(np.diag(self.covariance(places)))).reshape(places.shape)
        return deviations

    def response(self, changes: sparse.spmatrix) -> Array:
        """The state's move, -(J' W J)^-1 J' W e, for each column e of changes to the first term's residuals."""
        term = self.terms[0]
        pulls = jacobian_of([term], len(self.state)).T @ sparse.diags(term.loss(term.residuals)[1]) @ changes
        moves = np.zeros((len(self.state), changes.shape[1]))
        moves[self.free] = -self._inverse(pulls.toarray()[self.free])
        return moves

    @cached_property
    def _inverse(self) -> Callable[[Array], Array]:
        return _factorise(_normal_equations(self.terms, self.free)[0], _ROUNDING)


def solve(terms: Terms, unknowns: Unknowns, *, max_steps: int = 50, tolerance: float = 1e-6) -> Solution:
    """Go downhill from `unknowns.start` until a step gains less than the share `tolerance` of the cost."""
    state, free = unknowns.start.copy(), unknowns.free.copy()
    current = terms(state)
    cost, damping = cost_of(current), _FIRST_DAMPING
    for _ in range(max_steps if free.any() else 0):
        information, gradient = _normal_equations(current, free)
        while True:
            trial = state.copy()
            trial[free] -= _factorise(information, damping)(gradient)
            tried = terms(trial)
            if (gain := cost - cost_of(tried)) >= 0:  # NaN is no gain
                break
            if (damping := damping * 10) > _MAX_DAMPING:
                return Solution(state, free, current, cost, converged=bool(np.isfinite(cost)))
        # A step that had to be damped may gain little just because it is short.
        enough = tolerance * cost * (1.0 if damping <= _LIGHT_DAMPING else _LIGHT_DAMPING / damping)
        state, current, cost, damping = trial, tried, cost - gain, max(damping / 10, _MIN_DAMPING)
        if gain <= enough + _ROUNDING:
            return Solution(state, free, current, cost, converged=True)
    return Solution(state, free, current, cost, converged=not free.any())


def cost_of(terms: Sequence[Term]) -> float:
    """The sum of the losses."""
    return sum(float(term.loss(term.residuals)[0].sum()) for term in terms)


def weighted(terms: Sequence[Term], size: int) -> tuple[sparse.csr_matrix, Array]:
    """W½ J and W½ r, with the weights that the losses give at these residuals."""
    roots = np.sqrt(np.concatenate([term.loss(term.residuals)[1] for term in terms]))
    jacobian = jacobian_of(terms, size)
    jacobian.data *= np.repeat(roots, np.diff(jacobian.indptr))
    return jacobian, roots * np.concatenate([term.residuals for term in terms])


def _normal_equations(terms: Sequence[Term], free: Mask) -> tuple[Any, Array]:
    """J' W J, sparse or dense as suits its size, and J' W r, over the free unknowns."""
    jacobian, residuals = weighted(terms, len(free))
    if not free.all():
        jacobian = jacobian[:, np.flatnonzero(free)]
    information = jacobian.T @ jacobian
    gradient = jacobian.T @ residuals
    return information.toarray() if len(gradient) <= _DENSE_UP_TO else information.tocsc(), gradient


def _factorise(information: Any, damping: float) -> Callable[[Array], Array]:
    """The function b -> (A + λ diag A)^-1 b."""
    extra = damping * information.diagonal() + _VAGUE_INFORMATION
    if isinstance(information, np.ndarray):
        return lambda right: np.linalg.solve(information + np.diag(extra), right).astype(float)
    # The matrix is positive definite, so it needs no pivoting, which would spoil the ordering that keeps it sparse.
    damped = information + sparse.diags(extra, format="csc")
    try:
        factors = splu(damped, permc_spec="COLAMD", diag_pivot_thresh=0.0, options={"SymmetricMode": True})
    except RuntimeError:  # it holds NaN
        return lambda right: np.full_like(right, np.nan)
    inverse: Callable[[Array], Array] = factors.solve
    return inverse
