"""Solving an adjustment, and what its errors say of the noise."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from uwbloc.kernels import Array
from uwbloc.siting.adjustment import BETWEEN_STD_M, LEAST_PLACE_STD_M, PLACE_M, Adjustment, Beliefs, Layout, Noise
from uwbloc.siting.readings import Readings, group_numbers
from uwbloc.siting.walk import Walk
from uwbloc.solvers.least_squares import Loss, Solution, cauchy, huber, robust_std, solve

_LEAST_STD_M = 0.01


@dataclass(frozen=True)
class Fit:
    """A solved adjustment."""

    problem: Adjustment
    solution: Solution

    @cached_property
    def layout(self) -> Layout:
        problem, state = self.problem, self.solution.state
        poses = state[problem.paths.poses] if problem.paths else np.empty((0, 4))
        scale, delay_s = float(state[problem.scale]), float(state[problem.truth_delay])
        return Layout(state[problem.anchors], state[problem.offsets], scale, poses, delay_s)

    @cached_property
    def tags_m(self) -> Array:
        """Where the tag was at each of the walk's readings."""
        return self.problem.place_tags(self.solution.state).positions_m

    @property
    def errors_m(self) -> Array:
        """Measured less predicted, for each of the walk's readings."""
        return -self.solution.terms[0].residuals * self.problem.noise.std_m

    @property
    def between_errors_m(self) -> Array:
        """The same for the ranges between anchors."""
        return -self.solution.terms[1].residuals * BETWEEN_STD_M

    @property
    def misfit_m(self) -> float:
        """The typical error of the tags' readings, or if there are none, of the ranges between anchors."""
        if len(self.errors_m):
            return self.std_of(self.errors_m)
        return float(np.sqrt(np.mean(np.minimum(self.between_errors_m**2, 1.0))))

    def errors_of(self, readings: Readings) -> Array:
        """The same for any readings. NaN where the tag's position is not known."""
        state = self.solution.state
        return -self.problem.misfit(state, readings, self.problem.placer(readings)(state)).residuals

    def std_of(self, errors_m: Array) -> float:
        """The deviation of readings with these errors, allowing for the part of them that the paths have absorbed."""
        absorbed = np.count_nonzero(self.solution.free[self.problem.paths.poses]) if self.problem.paths else 0
        if not len(errors_m):
            return _LEAST_STD_M
        return max(robust_std(errors_m) / max(1 - absorbed / len(errors_m), 0.5) ** 0.5, _LEAST_STD_M)

    def noise(self) -> Noise:
        """Weights by a model of two levels: a link has one error for each place, and another for each reading.

        Without it, a minute of standing in one spot would outvote the walk, and every uncertainty would be too small.
        """
        std_m = self.std_of(self.errors_m)
        if not len(self.errors_m):
            return Noise(std_m)
        places = group_numbers(self.problem.walk.readings.links, *(self.tags_m // PLACE_M).T)
        errors_m, counts = self.errors_m.clip(-3 * std_m, 3 * std_m), np.bincount(places)
        products = np.bincount(places, errors_m) ** 2 - np.bincount(places, errors_m**2)
        shared_m2 = np.sum(products / np.maximum(counts - 1, 1)) / max(counts[counts > 1].sum(), 1)
        shared_m2 = max(shared_m2, LEAST_PLACE_STD_M**2)
        std_m = max(std_m, shared_m2**0.5)
        return Noise(std_m, 1 / (1 + (counts[places] - 1) * shared_m2 / std_m**2), shared_m2**0.5)


def adjust(walk: Walk, start: Layout, beliefs: Beliefs, noise: Noise, loss: Loss = cauchy, max_steps: int = 40) -> Fit:
    """The nearest minimum."""
    problem = Adjustment(walk, start, beliefs, noise, loss)
    return Fit(problem, solve(problem, problem.unknowns, max_steps=max_steps, tolerance=1e-4))


def roughly(walk: Walk, start: Layout, beliefs: Beliefs) -> Fit:
    """From a poor start. All such fits of a walk have the same weights, so their costs can be compared."""
    return adjust(walk, start, beliefs, Noise(), huber, max_steps=20)


def settled(fit: Fit) -> Fit:
    """Go on from a fit, learning the noise from it."""
    for _ in range(2):
        fit = adjust(fit.problem.walk, fit.layout, fit.problem.beliefs, fit.noise())
    return fit
