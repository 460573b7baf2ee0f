"""Each link's multipath and NLOS bias along a path, with the filter's prior: clear, NLOS, walled off or misplaced."""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.noise import matched, mean_nearby, nearby, pooled
from uwbloc.estimators.fusion.batch.optimiser import Checked
from uwbloc.estimators.fusion.batch.process import Clock, Process
from uwbloc.estimators.fusion.sensors.radio import biases
from uwbloc.kernels import Array, Indices
from uwbloc.solvers.least_squares import Unknowns


class LinkBiases(Process):
    """`links` number the legs, and `nlos_by_power` is the probability that the powers give for each."""

    def __init__(self, unknowns: Unknowns, clock: Clock, links: Indices, nlos_by_power: Array) -> None:
        super().__init__(
            unknowns,
            biases.link_block(0),
            clock._replace(
                travels_m=p.LINK_FORGETTING * clock.travels_m, turns_rad=p.LINK_FORGETTING * clock.turns_rad
            ),
            links,
            p.LINK_STEP,
        )
        self._by_power = mean_nearby(self.mean_of(nlos_by_power), self.chains, self.ages, 1.0)
        self._clear = np.full(len(self.ages), p.LINK_STD_M**2)  # the variance if it is clear
        self._nlos_share, self._blocked = p.NLOS_SHARE, np.zeros(len(self.ages))

    def begin(self, residuals_m: Array) -> Array:
        """Take the legs' large residuals that last as biases, and give each cell's."""
        means_m = self.mean_of(residuals_m.clip(-p.MOST_RESIDUAL_M, p.MOST_RESIDUAL_M))
        signs = np.sign(means_m) * (np.abs(means_m) > p.MISFIT_M)
        means_m *= signs * mean_nearby(signs, self.chains, self.times_s, p.HEARD_S / 2) > p.LASTING_SHARE
        self._match(means_m, np.full(len(means_m), p.FIT_STD_M**2))
        return means_m

    def adapt(self, checked: Checked) -> None:
        means_m, variances, priors = (
            checked.state[self.own[:, 0]],
            checked.variances[self.own[:, 0]],
            self.stds[:, 0] ** 2,
        )
        information = np.maximum(1 / variances - 1 / priors, 1e-3 / priors)
        squares, counts = (each[:, 0] for each in self.evidence(checked))
        weights = self._match((means_m / variances - self.means[:, 0] / priors) / information, 1 / information)
        clear = weights[:, 0] * self._clear / priors
        squares, counts = squares * clear * self._clear / priors, counts * clear
        overall = pooled(squares.sum(), counts.sum(), p.LINK_STD_M**2, p.LINK_COUNT)
        sums = nearby((squares, counts), self.chains, self.ages, p.LINK_SPAN)
        self._clear = pooled(*sums, overall, p.LOCAL_LINK_COUNT).clip(p.LEAST_LINK_STD_M**2, p.MOST_LINK_STD_M**2)
        self._nlos_share = np.clip(weights[:, 1].mean(), p.LEAST_NLOS_SHARE, p.MOST_NLOS_SHARE)

    def _match(self, seen_m: Array, uncertainties: Array) -> Array:
        nlos = self._nlos_share + p.NLOS_SHARE_BY_POWER * self._by_power
        clear = self._clear + (self._by_power * p.NLOS_BY_POWER_STD_M) ** 2
        mixture = biases.link_mixture(clear, nlos, self._blocked)
        means_m, variances, weights = matched(seen_m, uncertainties, mixture)
        self.means, self.stds = means_m[:, None], np.sqrt(variances)[:, None]
        self._blocked = mean_nearby(weights[:, 2:].sum(axis=1), self.chains, self.times_s, p.BLOCKED_MEMORY_S)
        return weights
