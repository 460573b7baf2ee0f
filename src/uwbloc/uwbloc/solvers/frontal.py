"""Least squares over a long chain of unknowns, in time and memory that grow with its length.

The unknowns are eliminated a few dozen at a time, in the order in which the chain is done with them. Only those that
have been met and not yet eliminated, the front, are in a dense matrix at any one time (Irons, "A Frontal Solution
Program for Finite Element Analysis"). Going back over the fronts gives the covariance within each (Takahashi, Fagan and
Chen, "Formation of a Sparse Bus Impedance Matrix and its Application to Short Circuit Study"), which SciPy's sparse
solvers cannot.

Every product goes through SciPy's BLAS. NumPy has one of its own, and the threads of the two would fight for the cores.
"""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg import blas, lapack

from uwbloc.kernels import Array, Indices, Mask

_LEAST_AT_A_TIME = 40  # with fewer, the time goes to Python; with more than half a front, to products of zeros


class _Front(NamedTuple):
    members: Indices  # by their order of elimination, so the first are those that this front eliminates
    pivots: int  # how many those are
    rows: Indices  # whose first unknown is one of them
    entries: Indices  # of those rows, in the Jacobian's data
    cells: Indices  # where each goes in a dense matrix of those rows by the members and the residual
    inherited: Indices  # where the members that the last front left are in this one, and then the residual


class Posterior(NamedTuple):
    """What the covariance Σ = (J'J)⁻¹ says."""

    variances: Array  # of each unknown
    leverages: Array  # of each row, j Σ j': 1 if the fit follows it wherever it goes, and 0 if it has no say
    blocks: Array  # the covariance of each group that was asked for


class Fronts:
    """The plan for Jacobians of one pattern. `until_s` is when each unknown is last needed."""

    def __init__(self, jacobian: sparse.csr_matrix, free: Mask, until_s: Array) -> None:
        self.order = np.flatnonzero(free)[np.argsort(until_s[free], kind="stable")]
        size, (self.row_count, _) = len(self.order), jacobian.shape
        self.ranks = np.full(len(free), size)
        self.ranks[self.order] = np.arange(size)
        ranks, entry_rows = self.ranks[jacobian.indices], np.repeat(np.arange(self.row_count), np.diff(jacobian.indptr))
        firsts, met = np.minimum.reduceat(ranks, jacobian.indptr[:-1]), np.arange(size + 1)
        np.minimum.at(met, ranks, firsts[entry_rows])
        self.at_a_time = max(_LEAST_AT_A_TIME, int((np.arange(size) - met[:-1]).sum() / max(size, 1) / 2))
        count = -(-size // self.at_a_time)
        homes = np.where(firsts < size, firsts // self.at_a_time, count)
        by_row, by_entry = _grouped(homes, count), _grouped(np.where(ranks < size, homes[entry_rows], count), count)
        self.fronts: list[_Front] = []
        left, local, local_rows = np.empty(0, np.int64), np.empty(size, np.int64), np.empty(self.row_count, np.int64)
        for start, rows, entries in zip(range(0, size, self.at_a_time), by_row, by_entry, strict=True):
            own = np.arange(start, min(start + self.at_a_time, size))
            members = np.unique(np.concatenate((own, left, ranks[entries])))
            local[members], local_rows[rows] = np.arange(len(members)), np.arange(len(rows))
            cells = local_rows[entry_rows[entries]] * (len(members) + 1) + local[ranks[entries]]
            self.fronts.append(_Front(members, len(own), rows, entries, cells, np.append(local[left], len(members))))
            left = members[len(own) :]


class Factorisation:
    """J'J + λI = L L', and the step -(J'J + λI)⁻¹ J' r. Raises `LinAlgError` if rounding or NaN has spoilt it."""

    def __init__(self, plan: Fronts, jacobian: sparse.csr_matrix, residuals: Array, damping: float) -> None:
        self._plan, self._data = plan, jacobian.data
        self._inverses: list[Array] = []  # L⁻¹ of each front's own unknowns
        self._gains: list[Array] = []  # how those follow the other members, and then the residual
        left = np.zeros((1, 1))
        for front in plan.fronts:
            rows, count = self._rows(front), front.pivots
            rows[-1] = residuals[front.rows]
            lower = blas.dsyrk(1.0, rows, lower=1) if rows.size else np.zeros((len(rows), len(rows)), order="F")
            flat = lower.T.reshape(-1)
            flat[(front.inherited[:, None] * len(rows) + front.inherited).ravel()] += left.T.ravel()
            flat[: count * (len(rows) + 1) : len(rows) + 1] += damping
            root, failed = lapack.dpotrf(lower[:count, :count], lower=1)
            if failed or not np.isfinite(root[-1, -1]):
                raise np.linalg.LinAlgError
            inverse = lapack.dtrtri(root, lower=1, overwrite_c=1)[0]
            below = blas.dgemm(1.0, lower[count:, :count], inverse, trans_b=1)
            left = blas.dsyrk(-1.0, below, 1.0, lower[count:, count:], lower=1)
            self._inverses.append(inverse)
            self._gains.append(blas.dgemm(-1.0, below, inverse))

    def step(self) -> Array:
        """For every unknown; zero for those that are held."""
        steps = np.zeros(len(self._plan.order) + 1)
        for front, gains in zip(self._plan.fronts[::-1], self._gains[::-1], strict=True):
            steps[front.members[: front.pivots]] = np.append(steps[front.members[front.pivots :]], 1.0) @ gains
        return np.asarray(steps[self._plan.ranks])

    def posterior(self, groups: Indices) -> Posterior:
        """`groups` (n, k) are of unknowns that share a row, or are all needed to the end."""
        plan, size = self._plan, len(self._plan.order)
        variances, leverages, ranks = np.zeros(size + 1), np.zeros(plan.row_count), plan.ranks[groups]
        blocks, firsts = np.zeros((*groups.shape, groups.shape[1])), ranks.min(axis=1)
        asked = _grouped(np.where(firsts < size, firsts // plan.at_a_time, len(plan.fronts)), len(plan.fronts))
        left = np.zeros((1, 1))  # the residual's row and column stay zero, and so serve the unknowns that are held
        for front, inverse, gains, own in reversed(
            [*zip(plan.fronts, self._inverses, self._gains, asked, strict=True)]
        ):
            count, cross = front.pivots, blas.dgemm(1.0, left, gains)
            covariance = np.empty((len(front.members) + 1,) * 2, order="F")
            covariance[:count, :count] = blas.dgemm(
                1.0, gains, cross, 1.0, blas.dgemm(1.0, inverse, inverse, trans_a=1), trans_a=1
            )
            covariance[count:, :count], covariance[:count, count:], covariance[count:, count:] = cross, cross.T, left
            variances[front.members[:count]] = covariance.diagonal()[:count]
            if (rows := self._rows(front)).size:
                leverages[front.rows] = np.einsum("ij,ij->j", blas.dgemm(1.0, covariance, rows), rows)
            if len(own):
                places = np.searchsorted(front.members, ranks[own])
                blocks[own] = covariance[places[:, :, None], places[:, None, :]]
            left = covariance.T[front.inherited][:, front.inherited].T
        return Posterior(variances[plan.ranks], leverages, blocks)

    def _rows(self, front: _Front) -> Array:
        """The front's part of J', over a last row of zeros."""
        shape = len(front.rows), len(front.members) + 1
        dense = np.bincount(front.cells, self._data[front.entries], shape[0] * shape[1])
        return dense.astype(float, copy=False).reshape(shape).T


def _grouped(homes: Indices, count: int) -> list[Indices]:
    """The indices that have each home below `count`."""
    order = np.argsort(homes, kind="stable")
    return np.split(order, np.searchsorted(homes[order], np.arange(1, count + 1)))[:count]
