"""The test of a stated height: how much of the lasting residuals a free one would explain.

    r = D δ + c

D are the directions from the anchors, δ is a shift of the body, and c is an offset that all links share.
"""

from typing import Any

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.estimators.fusion.sensors.radio.integrity import lasting_residuals, misfit
from uwbloc.kernels import Array, Records, equation, kernel
from uwbloc.models.ranging import predict_ranges


@equation
def _fit(jacobian: Array, residuals_m: Array, votes: Array, std_m: float, priors: Array) -> tuple[float, float]:
    """The cost that is left, and the shift along z."""
    weights, left_m = votes, residuals_m
    shift: Any = np.zeros(len(priors))
    for _ in range(p.MOST_ITERATIONS):
        weighted = jacobian.T * weights / std_m**2
        shift = np.linalg.solve(weighted @ jacobian + np.diag(priors), weighted @ residuals_m)
        left_m = residuals_m - jacobian @ shift
        weights = votes / (1 + (np.maximum(left_m, -left_m / 2) / std_m) ** 2)
    costs = misfit(left_m, std_m + 0 * votes, 0 * votes)[0]
    costs = np.minimum(costs, np.where(left_m > 0, p.LONG_COST, p.SHORT_COST))
    return float(votes @ costs + priors @ shift**2 / 2), float(shift[2])


@kernel
def rise(mean: Array, histories: Records, links: Records, heard: Records, is_tdoa: float) -> tuple[float, float]:
    """The log odds that the HEARD links give for a free height, and the shift that they ask for."""
    residuals_m, votes, std_m = lasting_residuals(mean, histories[0], links, heard, is_tdoa)
    jacobian = np.hstack((predict_ranges(mean[POSITION], heard["at_m"])[1], np.ones((len(votes), 1))))
    stds_m = np.array((p.RISE_STD_M, p.RISE_STD_M, p.RISE_STD_M, p.RISE_OFFSET_STD_M + is_tdoa * p.WIDEST_GAIN_M))
    free, shift_m = _fit(jacobian, residuals_m, votes, std_m, 1 / stds_m**2)
    jacobian[:, 2] = 0.0
    return _fit(jacobian, residuals_m, votes, std_m, 1 / stds_m**2)[0] - free, shift_m
