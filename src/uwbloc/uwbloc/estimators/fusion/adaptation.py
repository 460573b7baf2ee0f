"""Learning how large the Gauss-Markov states are: how lively the body is, and which links are obstructed."""

import numpy as np

from uwbloc.estimators.fusion.state import FIXED_SIZE, LINK_VARIANCE, Records, shift
from uwbloc.kernels import Array, kernel

GROUP = np.dtype([("first", np.int64), ("end", np.int64), ("least", float), ("most", float), ("per_s", float)])

MOST_SURPRISE = 20.0
LINK_LEARNING_PER_S = 0.1
LEAST_LINK_STD_M = 0.02
MOST_LINK_STD_M = 0.2
OBSTRUCTED_SHARE = 0.1
OBSTRUCTED_SHARE_BY_POWER = 0.5
OBSTRUCTED_M = 0.25
OBSTRUCTED_STD_M = 0.3
MISPLACED_SHARE = 0.01
MISPLACED_STD_M = 1.0


@kernel
def _surprise(estimates: Array, explained: Array) -> float:
    """|x̂|² over what the model expects of it, less one: for any state E[x̂²] = its unobserved variance less P."""
    return float(min(np.sum(estimates**2) / max(np.sum(explained), 1e-12) - 1, MOST_SURPRISE))


@kernel
def adapt_motion(state: Array, covariance: Array, processes: Records, groups: Records, step_s: float) -> None:
    """Raise the variance of each GROUP of states whose estimates are larger than it explains, or else lower it."""
    explained = processes["unobserved"] - np.diag(covariance)
    for group in groups:
        first, end = group["first"], group["end"]
        change = np.exp(min(step_s * group["per_s"] * _surprise(state[first:end], explained[first:end]), 2.0))
        processes["variance"][first:end] = min(
            max(processes["variance"][first] * change, group["least"]), group["most"]
        )


@kernel
def adapt_links(state: Array, covariance: Array, processes: Records, learnt: Array, step_s: float) -> None:
    """Give each link's error a prior with a heavy tail on the long side, by expectation propagation.

    The Gaussian prior that the filter has used for the link is divided out, the rest is multiplied by a mixture (clear,
    obstructed, anchor misplaced), and the Gaussian prior that gives the same moments takes the old one's place. Minka,
    "Expectation Propagation for Approximate Bayesian Inference".
    """
    clear = learnt[LINK_VARIANCE]
    means_m = np.array((0.0, OBSTRUCTED_M, 0.0))
    variances = np.array((clear, clear + OBSTRUCTED_STD_M**2, clear + MISPLACED_STD_M**2))
    score = information = 0.0
    for index in FIXED_SIZE + np.flatnonzero(processes["is_link"][FIXED_SIZE:]):
        link, variance = processes[index], covariance[index, index]
        heard = 1 / variance - 1 / link["unobserved"]  # the information from measurements alone
        if heard * variances[2] < 1:
            continue
        heard_m = (state[index] / variance - link["mean"] / link["unobserved"]) / heard
        obstructed = OBSTRUCTED_SHARE + OBSTRUCTED_SHARE_BY_POWER * link["blocked"]
        shares = np.array((1 - obstructed - MISPLACED_SHARE, obstructed, MISPLACED_SHARE))
        spreads = variances + 1 / heard
        slopes = (heard_m - means_m) / spreads
        exponents = -slopes * (heard_m - means_m) / 2
        weights = shares * np.exp(exponents - np.max(exponents)) / np.sqrt(spreads)
        weights /= np.sum(weights)
        slope = weights @ slopes
        curvature = max(
            weights @ (1 / spreads - slopes**2) + slope**2,
            1 / spreads[1] * weights[0] + weights[1:] @ (1 / spreads[1:]),
        )
        prior_variance = 1 / curvature - 1 / heard
        link["variance"] = link["unobserved"] = prior_variance
        link["mean"] = heard_m - slope / curvature
        new_variance = 1 / (heard + 1 / prior_variance)
        step_m = heard_m - slope / heard - state[index]
        shift(state, covariance, covariance[index].copy(), step_m / variance, (variance - new_variance) / variance**2)
        score += weights[0] * clear * (slopes[0] ** 2 - 1 / spreads[0])
        information += weights[0] * clear / spreads[0]
    clear *= np.exp(min(step_s * LINK_LEARNING_PER_S * score / (information + 1), 0.5))
    learnt[LINK_VARIANCE] = min(max(clear, LEAST_LINK_STD_M**2), MOST_LINK_STD_M**2)
