"""A radio's readings, with each link's bias and the noise mixture of `sensors.radio.noise`."""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.links import LinkBiases
from uwbloc.estimators.fusion.batch.noise import matched, nearby, pooled, totals_by
from uwbloc.estimators.fusion.batch.optimiser import Checked, Factor
from uwbloc.estimators.fusion.batch.ranging import Ranging
from uwbloc.estimators.fusion.batch.readings import group_numbers
from uwbloc.estimators.fusion.sensors.radio import noise
from uwbloc.kernels import Array
from uwbloc.solvers.least_squares import Term, Unknowns, robust_std

_WILD_STD_M = 1000.0
_WILD = np.array((p.WILD_DENSITY_PER_M * np.sqrt(2 * np.pi) * _WILD_STD_M, 0.0, _WILD_STD_M**2)).reshape(3, 1, 1)


class RadioFactor(Factor):
    """`uncertainties` are the variances of the start's position, by reading. A leg is one end's part of a reading.

    As in the filter, the white noise never counts as less than the nominal one. Real radios jitter less, but their
    errors come back in the same places, and a fit that took every value at its word would bend the biases to them.
    """

    def __init__(self, unknowns: Unknowns, ranging: Ranging, uncertainties: Array | float) -> None:
        self._ranging, readings = ranging, ranging.readings
        self._is_tdoa = ~readings.are_ranges
        self._legs = np.append(np.arange(len(readings)), np.flatnonzero(self._is_tdoa))  # the reading of each
        anchors = np.append(readings.anchors, readings.references[self._is_tdoa])
        self._links = group_numbers(anchors, readings.tags[self._legs])
        self._by_power = np.nan_to_num(noise.nlos_by_power(readings.power_gaps_db))
        clock = ranging.trajectory.clock.at(ranging.knots[self._legs])
        biases = LinkBiases(unknowns, clock, self._links, self._by_power[self._legs])
        self._places = self._by_reading(biases.places[:, 0].astype(float)).astype(np.int64)
        self._signs = np.column_stack((np.ones(len(readings)), -1.0 * self._is_tdoa))
        self._long_shares = np.full(len(self._legs), p.LONG_PATH_SHARE)
        self._outlier_shares = np.full(len(readings), p.OUTLIER_SHARE)
        self.priors = [biases]

        errors_m, self._levels = -ranging.misfit(unknowns.start).residuals, np.ones(len(self._legs))
        jitters = np.diff((errors_m / np.sqrt(self._variances()))[np.argsort(readings.links, kind="stable")])
        self._levels *= np.clip(robust_std(np.append(jitters, 0.0)) ** 2 / 2, 1.0, np.exp(p.MOST_NOISE))
        # An obstruction only lengthens, so a TDoA's excess is its anchor's and a shortfall is its reference's.
        legs_m = np.append(np.where(self._is_tdoa, errors_m.clip(0), errors_m), (-errors_m[self._is_tdoa]).clip(0))
        unknowns.start[biases.own[:, 0]] = biases.begin(legs_m)
        errors_m -= (self._signs * unknowns.start[self._places]).sum(axis=1)
        self._match(errors_m, uncertainties + np.full(len(readings), p.LINK_STD_M**2))

    def term(self, state: Array) -> Term:
        misfit = self._ranging.misfit(state)
        residuals_m = misfit.residuals + (self._signs * state[self._places]).sum(axis=1) + self._means_m
        slopes = [*misfit.derivatives, (self._places, self._signs)]
        return Term(residuals_m / self._stds_m, [(places, each / self._stds_m[:, None]) for places, each in slopes])

    def adapt(self, checked: Checked) -> None:
        readings, links, legs = self._ranging.readings, self._links, self._legs
        seen_m = self._means_m - checked.residuals * self._stds_m / checked.redundancies
        uncertainties = self._stds_m**2 * (1 / checked.redundancies - 1)
        weights = self._match(seen_m, uncertainties)

        # The gradient of the log likelihood by the white variance is zero where the squares equal their count.
        variances = np.outer(self._variances(), (1.0, p.SHOULDER_WIDTH**2))
        totals = variances + uncertainties[:, None]
        shares = weights[:, : noise.LONG_PATH] * variances / totals
        squares, counts = (
            (shares * seen_m[:, None] ** 2 / totals).sum(axis=1)[legs] * self._levels,
            shares.sum(axis=1)[legs],
        )
        overall = pooled(squares.sum(), counts.sum(), 1.0, 1.0)
        levels = pooled(totals_by(links, squares), totals_by(links, counts), overall, p.NOISE_COUNT)
        self._levels = levels.clip(1.0, np.exp(p.MOST_NOISE))[links]

        long = np.append(weights[:, noise.LONG_PATH], weights[self._is_tdoa, noise.LONG_REFERENCE])
        sums = nearby((long, np.ones(len(legs))), links, readings.times_s[legs], p.SHARE_SPAN_S)
        self._long_shares = pooled(*sums, p.LONG_PATH_SHARE, p.SHARE_COUNT).clip(0, p.NLOS_LONG_PATH_SHARE)
        outliers = weights[:, noise.OUTLIER :].sum(axis=1)
        sums = nearby((outliers, np.ones(len(readings))), readings.tags, readings.times_s, p.SHARE_SPAN_S / 2)
        self._outlier_shares = pooled(*sums, p.OUTLIER_SHARE, p.SHARE_COUNT)

    def _by_reading(self, by_leg: Array) -> Array:
        """(n, 2): the anchor's and the reference's, which for a range is the anchor's again."""
        both = np.tile(by_leg[: len(self._is_tdoa), None], 2)
        both[self._is_tdoa, 1] = by_leg[len(self._is_tdoa) :]
        return both

    def _variances(self) -> Array:
        return self._ranging.readings.variances * np.bincount(self._legs, self._levels)

    def _match(self, seen_m: Array, uncertainties: Array) -> Array:
        long = self._by_reading(self._long_shares)
        own, garbage = (
            np.maximum(long[:, 0], p.NLOS_LONG_PATH_SHARE * self._by_power),
            self._outlier_shares - p.OUTLIER_SHARE,
        )
        mixture = noise.components(self._variances(), own, self._is_tdoa * long[:, 1], garbage)
        mixture = np.concatenate((mixture, _WILD.repeat(len(own), axis=1)), axis=2)
        self._means_m, variances, weights = matched(seen_m, uncertainties, mixture)
        self._stds_m = np.sqrt(variances)
        return weights
