"""Learning how large the Gauss-Markov states are: how lively the body is, and which links are obstructed."""

import numpy as np

from uwbloc.estimators.fusion.state import (
    FIXED_SIZE,
    LINK_VARIANCE,
    OBSTRUCTION,
    OFFSET,
    OFFSET_VARIANCE,
    SCALE,
    SCALE_VARIANCE,
    TRAVELLED,
    Records,
    shift,
)
from uwbloc.kernels import Array, kernel

GROUP = np.dtype([("first", np.int64), ("end", np.int64), ("least", float), ("most", float), ("per_s", float)])

MOST_SURPRISE = 20.0
LEAST_HEARD = 0.1

CALIBRATED_KITS = 0.9  # their share
CALIBRATED_OFFSET_STD_M = 0.02
CALIBRATED_SCALE_SHARE = 0.25  # of the deviation for other kits
CALIBRATION_SHOWS_M = 0.5

LINK_LEARNING_PER_S = 0.3
LEAST_LINK_STD_M = 0.03
MOST_LINK_STD_M = 0.2
BLOCKED_STD_M = 0.15
LEAST_OBSTRUCTION = 0.03
MOST_OBSTRUCTION = 0.4
OBSTRUCTED_SHARE_BY_POWER = 0.4
OBSTRUCTED_M = 0.3
OBSTRUCTED_STD_M = 0.4
MISPLACED_SHARE = 0.003
MISPLACED_STD_M = 1.0
SPREAD_LEARNING = 0.25  # for each time that the link's error is renewed
SPREAD_BY_OBSTRUCTION = 4.0
SPREAD_PULL = 0.1
LEAST_SPREAD = -0.5
MOST_SPREAD = 4.0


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
def mix_prior(
    state: Array, covariance: Array, process: Records, index: int, mixture: tuple[Array, Array, Array]
) -> tuple[Array, Array, Array]:
    """Give one state a prior that is a mixture of (shares, means, variances), by expectation propagation.

    The Gaussian prior that the filter has used is divided out, the rest is multiplied by the mixture, and the Gaussian
    prior that gives the same moments takes the old one's place. Minka, "Expectation Propagation for Approximate
    Bayesian Inference". Gives, for each part of the mixture: its weight, and by its variance the gradient of the log
    likelihood and the precision of what was measured. The weights are zero if too little was measured.
    """
    shares, means, variances = mixture
    variance = covariance[index, index]
    heard = 1 / variance - 1 / process["unobserved"] if variance > 0 else 0.0  # the information from measurements alone
    if heard * np.max(variances) < LEAST_HEARD:
        return 0 * shares, 0 * shares, 0 * shares
    measured = (state[index] / variance - process["mean"] / process["unobserved"]) / heard
    spreads = variances + 1 / heard
    slopes = (measured - means) / spreads
    exponents = -slopes * (measured - means) / 2
    weights = shares * np.exp(exponents - np.max(exponents)) / np.sqrt(spreads)
    weights /= np.sum(weights)
    slope = weights @ slopes
    curvature = max(weights @ (1 / spreads - slopes**2) + slope**2, weights @ (1 / np.maximum(spreads, spreads[1])))
    prior_variance = 1 / curvature - 1 / heard
    process["variance"] = process["unobserved"] = prior_variance
    process["mean"] = measured - slope / curvature
    narrowing = variance - 1 / (heard + 1 / prior_variance)
    step = measured - slope / heard - state[index]
    shift(state, covariance, covariance[index].copy(), step / variance, narrowing / variance**2)
    return weights, slopes**2 - 1 / spreads, 1 / spreads


@kernel
def adapt_calibration(state: Array, covariance: Array, processes: Records, learnt: Array) -> None:
    """Until the body has moved, a common offset or scale is hard to tell from a position: ask for evidence of one."""
    share = CALIBRATED_KITS * np.exp(-((learnt[TRAVELLED] / CALIBRATION_SHOWS_M) ** 2))
    shares, means = np.array((share, 1 - share)), np.zeros(2)
    offsets = np.array((CALIBRATED_OFFSET_STD_M**2, learnt[OFFSET_VARIANCE]))
    scales = learnt[SCALE_VARIANCE] * np.array((CALIBRATED_SCALE_SHARE**2, 1.0))
    mix_prior(state, covariance, processes[OFFSET], OFFSET, (shares, means, offsets))
    mix_prior(state, covariance, processes[SCALE], SCALE, (shares, means, scales))


@kernel
def adapt_links(state: Array, covariance: Array, processes: Records, learnt: Array, step_s: float) -> None:
    """Take each link as clear, obstructed or misplaced, and learn how common and how large such errors are."""
    score = information = obstructed_links = links = 0.0
    means_m = np.array((0.0, OBSTRUCTED_M, 0.0))
    for index in FIXED_SIZE + np.flatnonzero(processes["is_link"][FIXED_SIZE:]):
        link = processes[index]
        clear = learnt[LINK_VARIANCE] * np.exp(link["spread"]) + (link["blocked"] * BLOCKED_STD_M) ** 2
        obstructed = learnt[OBSTRUCTION] + OBSTRUCTED_SHARE_BY_POWER * link["blocked"]
        shares = np.array((1 - obstructed - MISPLACED_SHARE, obstructed, MISPLACED_SHARE))
        variances = clear + np.array((0.0, OBSTRUCTED_STD_M**2, MISPLACED_STD_M**2))
        weights, gradients, precisions = mix_prior(state, covariance, link, int(index), (shares, means_m, variances))
        if np.sum(weights) == 0:
            continue
        own_score = clear * (weights @ gradients) + SPREAD_BY_OBSTRUCTION * (1 - weights[0] - obstructed)
        link["spread"] += min(step_s * link["rate"] * SPREAD_LEARNING, 0.3) * (own_score - SPREAD_PULL * link["spread"])
        link["spread"] = min(max(link["spread"], LEAST_SPREAD), MOST_SPREAD)
        score += weights[0] * clear * gradients[0]
        information += weights[0] * clear * precisions[0]
        obstructed_links, links = obstructed_links + weights[1], links + 1
    gain = step_s * LINK_LEARNING_PER_S
    clear = learnt[LINK_VARIANCE] * np.exp(min(gain * score / (information + 1), 0.5))
    learnt[LINK_VARIANCE] = min(max(clear, LEAST_LINK_STD_M**2), MOST_LINK_STD_M**2)
    obstructed = learnt[OBSTRUCTION] + gain * (obstructed_links - links * learnt[OBSTRUCTION]) / max(links, 1)
    learnt[OBSTRUCTION] = min(max(obstructed, LEAST_OBSTRUCTION), MOST_OBSTRUCTION)
