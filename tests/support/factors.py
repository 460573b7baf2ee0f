"""The batch optimiser's factors against their numerical derivatives."""

import numpy as np

from uwbloc.solvers.least_squares import jacobian_of


def derivative_error(factor, unknowns):
    """Along a random direction from near the start, as a share of the derivative."""
    random, size = np.random.default_rng(0), len(unknowns.start)
    state = unknowns.start + random.normal(0, 0.001, size) * unknowns.free
    step = random.normal(0, 1e-6, size) * unknowns.free
    numerical = (factor.term(state + step).residuals - factor.term(state - step).residuals) / 2
    error = jacobian_of([factor.term(state)], size) @ step - numerical
    return np.linalg.norm(error) / max(np.linalg.norm(numerical), 1e-12)
