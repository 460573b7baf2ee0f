"""The batch optimiser. It knows factors, and no sensor.

Each round linearises every factor, takes one damped Gauss-Newton step, and lets each factor fit its noise to what is
left. A row with the residual r and the leverage h would have had the residual r/(1 - h) in a fit without it, and counts
for 1 - h degrees of freedom in a variance (Förstner, "Ein Verfahren zur Schätzung von Varianz- und
Kovarianzkomponenten").
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Array, Indices
from uwbloc.solvers.frontal import Factorisation, Fronts, Posterior
from uwbloc.solvers.least_squares import Loss, Term, Unknowns, cost_of, prior, squared, weighted

_LEAST_DAMPING, _FIRST_DAMPING, _MOST_DAMPING = 1e-5, 1.0, 1e8  # as the information of a prior, in 1/m²
_LEAST_REDUNDANCY = 1e-6


class Checked(NamedTuple):
    """What a fit makes of a factor's rows."""

    state: Array
    variances: Array  # of every unknown
    residuals: Array  # of each row, over its standard deviation
    redundancies: Array  # of each row: 1 less its leverage


class Factor:
    """Rows of one kind. Which unknowns each depends on must not change."""

    priors: Sequence["Factor"] = ()  # of the unknowns that it brings

    @property
    def factors(self) -> list["Factor"]:
        """Itself and its priors."""
        return [self, *self.priors]

    def term(self, state: Array) -> Term:
        """The residuals and their Jacobian, under the present noise."""
        raise NotImplementedError

    def adapt(self, checked: Checked) -> None:
        """Fit the noise to the residuals."""


class Given(Factor):
    """A factor whose noise is known."""

    def __init__(self, term: Callable[[Array], Term]) -> None:
        self._term = term

    def term(self, state: Array) -> Term:
        return self._term(state)


def known(places: Indices, mean: Array | float, std: Array | float, loss: Loss = squared) -> Factor:
    """A prior."""
    return Given(lambda state: prior(state, places, mean, std, loss))


@dataclass(frozen=True)
class Optimum:
    """Where the optimiser ended."""

    state: Array
    cost: float  # under the noise of the last round
    factorisation: Factorisation

    def covariances(self, groups: Indices) -> Array:
        """The joint covariance of each row of unknowns."""
        return self.factorisation.posterior(groups).blocks


def optimise(
    factors: Sequence[Factor],
    unknowns: Unknowns,
    watched: Indices,
    *,
    rounds: int = p.MOST_ROUNDS,
    adapts: bool = True,
    on_round: Callable[[], object] = lambda: None,
) -> Optimum:
    """Go on until the `watched` positions, (n, 3), have stopped moving."""
    state, damping, plan = unknowns.start.copy(), _LEAST_DAMPING, None
    terms = [factor.term(state) for factor in factors]
    for count in range(1, rounds + 1):
        jacobian, residuals = weighted(terms, len(state))
        plan, before = plan or Fronts(jacobian, unknowns.free, unknowns.until_s), cost_of(terms)
        while True:
            try:
                factorisation = Factorisation(plan, jacobian, residuals, damping)
            except np.linalg.LinAlgError:
                if damping > _MOST_DAMPING:
                    raise
            else:
                step, terms = _shortened(factors, state, factorisation.step(), before)
                if cost_of(terms) <= before or damping > _MOST_DAMPING:
                    break
            damping = max(10 * damping, _FIRST_DAMPING)
        state, damping, cost = state + step, max(damping / 100, _LEAST_DAMPING), cost_of(terms)
        on_round()
        moved_m2 = np.mean(np.sum(step[watched] ** 2, axis=1))
        if count == rounds or (moved_m2 < p.CONVERGED_M**2 and (count >= p.LEAST_ROUNDS or not adapts)):
            break
        if adapts:
            _adapt(factors, terms, state, factorisation.posterior(watched[:0]))
            terms = [factor.term(state) for factor in factors]
    return Optimum(state, cost, factorisation)


def _shortened(factors: Sequence[Factor], state: Array, step: Array, before: float) -> tuple[Array, list[Term]]:
    """A step that overshoots is cheaper to shorten than to solve for again."""
    for share in (1.0, 0.3, 0.1):
        terms = [factor.term(state + share * step) for factor in factors]
        if cost_of(terms) <= before:
            break
    return share * step, terms


def _adapt(factors: Sequence[Factor], terms: Sequence[Term], state: Array, posterior: Posterior) -> None:
    redundancies = np.clip(1 - posterior.leverages, _LEAST_REDUNDANCY, 1.0)
    parts = np.split(redundancies, np.cumsum([len(term.residuals) for term in terms])[:-1])
    for factor, term, own in zip(factors, terms, parts, strict=True):
        factor.adapt(Checked(state, posterior.variances, term.residuals, own))
