"""The correction by radio values, whose white noise has a heavy tail on the long side and a level that is learnt.

The noise is a mixture of Gaussians: a core, a wider shoulder, a long path, and nonsense. Each part makes its own Kalman
update, and these are averaged by the parts' posterior weights. A doubtful value therefore pulls less and narrows the
covariance less, and there is no gate that could lock the filter out.
"""

import numpy as np

from uwbloc.estimators.fusion.ranging import FIRST_TDOA, FIX, NEXT_TDOA, RANGE, expect
from uwbloc.estimators.fusion.state import (
    GOOD_VALUES,
    LOG_WEIGHT,
    MISFIT,
    NOISE,
    POWERS_SEEN,
    PULL,
    PULL_VARIANCE,
    REFERENCE,
    USUAL_POWER,
    VALUES_SEEN,
    Records,
    shift,
)
from uwbloc.kernels import Array, kernel

SHOULDER_SHARE = 0.1
SHOULDER_WIDTH = 2.5  # times the core's
LONG_PATH_M = 0.3
LONG_PATH_STD_M = 0.35
NONSENSE_SHARE = 0.02
NONSENSE_STD_M = 3.0
USUAL_TAIL = 0.05
TAIL_LEARNING = 0.03
BLOCKED_GAP_DB = 8.0  # the odds of an obstruction are even here (Decawave, APS006: under 6 dB clear, over 10 dB not)
BLOCKED_GAP_WIDTH_DB = 2.0
BLOCKED_TAIL = 0.4
NOISE_LEARNING = 0.01
LINK_NOISE_LEARNING = 0.05
LINK_NOISE_PULL = 0.1
NOISE_LASTS_S = 0.05  # values that come faster share some of their noise, so they seem quieter than they are
LEAST_LINK_NOISE = -1.5  # logarithms, over the nominal variance
MOST_NOISE = 6.0
MISFIT_VALUES = 24.0
MISFIT_M = 0.4  # a link that needs a longer error than this does not agree with the position
LEAN_LEARNING = 0.05
CURVATURE_SHARE = 0.5


@kernel
def _mixture(variance: float, tail: float, reverse_tail: float) -> tuple[Array, Array, Array]:
    """The shares, means and variances of: core, shoulder, long path, long path to the reference, nonsense."""
    good = 1 - tail - reverse_tail - NONSENSE_SHARE
    long_path = variance + LONG_PATH_STD_M**2
    return (
        np.array((good * (1 - SHOULDER_SHARE), good * SHOULDER_SHARE, tail, reverse_tail, NONSENSE_SHARE)),
        np.array((0.0, 0.0, LONG_PATH_M, -LONG_PATH_M, 0.0)),
        np.array((variance, variance * SHOULDER_WIDTH**2, long_path, long_path, NONSENSE_STD_M**2 + 25 * variance)),
    )


@kernel
def _learn(link: Records, noise_score: float, long_path: float, doubt: float) -> None:
    link["noise"] += LINK_NOISE_LEARNING * (noise_score - LINK_NOISE_PULL * link["noise"])
    link["noise"] = max(link["noise"], LEAST_LINK_NOISE)
    link["tail"] += TAIL_LEARNING * (0.4 * long_path + 0.6 * USUAL_TAIL - link["tail"])
    link["doubt"] = doubt


@kernel
def correct(state: Array, covariance: Array, rotation: Array, processes: Records, learnt: Array, rows: Records) -> None:
    """Take in the ROWs one by one, in place."""
    for row in rows:
        link, reference = processes[row["link"]], processes[row["reference_link"]]
        level = row["variance"] * np.exp(learnt[NOISE])
        variance, reference_variance = level * np.exp(link["noise"]), level * np.exp(reference["noise"])
        tail = link["tail"]
        if row["kind"] == FIRST_TDOA:
            state[REFERENCE] = covariance[REFERENCE, :] = covariance[:, REFERENCE] = 0.0
            covariance[REFERENCE, REFERENCE] = reference_variance
        elif row["kind"] not in (RANGE, NEXT_TDOA, FIX):
            variance += reference_variance
        if not np.isnan(row["power_gap_db"]):
            blocked = 1 / (1 + np.exp(min((BLOCKED_GAP_DB - row["power_gap_db"]) / BLOCKED_GAP_WIDTH_DB, 30.0)))
            link["blocked"] += 0.2 * (blocked - link["blocked"])
            tail = max(tail, BLOCKED_TAIL * blocked)

        if not np.isnan(row["power_dbm"]):
            learnt[POWERS_SEEN] += 1
            learnt[USUAL_POWER] += (row["power_dbm"] - learnt[USUAL_POWER]) / learnt[POWERS_SEEN]

        expected_m, jacobian, hessian = expect(state, rotation, row, learnt)
        cross = covariance @ jacobian
        bend = hessian @ np.ascontiguousarray(covariance[:3, :3])  # the second-order term of the prediction's variance
        shares, means_m, variances = _mixture(variance, tail, 0.0 if row["kind"] == RANGE else reference["tail"])
        spreads = variances + (max(float(jacobian @ cross), 0.0) + CURVATURE_SHARE * np.sum(bend * bend.T))
        residuals_m = row["value_m"] - expected_m - means_m
        slopes = residuals_m / spreads
        densities = shares * np.exp(-slopes * residuals_m / 2) / np.sqrt(spreads)
        total = np.sum(densities) + 1e-4  # the floor stands for values that are wilder still
        weights = densities / total
        shift(state, covariance, cross, weights @ slopes, weights @ (1 / spreads))

        deviations = min(max(residuals_m[0] / np.sqrt(spreads[0]), -3.0), 3.0)
        link["lean"] += LEAN_LEARNING * (deviations - link["lean"])
        learnt[PULL : PULL + 3] += (deviations - link["lean"]) * jacobian[:3]
        learnt[PULL_VARIANCE : PULL_VARIANCE + 3] += jacobian[:3] ** 2

        # The gradient of the log likelihood by the logarithm of the white variance.
        scores = weights * variances * (slopes**2 - 1 / spreads)
        noise_score = min(scores[0] + scores[1] + (scores[2] + scores[3]) * variance / variances[2], 4.0)
        doubt = 1 - weights[0] - weights[1]
        _learn(link, noise_score, weights[2], doubt)
        if row["kind"] not in (RANGE, FIX):
            _learn(reference, noise_score, weights[3], doubt)
        learnt[VALUES_SEEN] += 1
        gain = max(NOISE_LEARNING, 3 / (learnt[VALUES_SEEN] + 10))
        least = -np.log(max(row["interval_s"] / NOISE_LASTS_S, 1.0))
        learnt[NOISE] = min(max(learnt[NOISE] + gain * noise_score, least), MOST_NOISE)
        misfit = 1.0 if abs(state[row["link"]]) > MISFIT_M else doubt
        learnt[MISFIT] += (misfit - learnt[MISFIT]) / MISFIT_VALUES
        learnt[GOOD_VALUES] += 1 - 3 * misfit
        learnt[LOG_WEIGHT] += np.log(total)
