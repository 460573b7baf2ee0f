"""Learning how large the Gauss-Markov states are, and giving one a prior that is not Gaussian."""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.kernels import Array, Records, kernel

NOISE_GROUP = np.dtype(
    [("start", np.int64), ("stop", np.int64), ("least_std", float), ("most_std", float), ("per_s", float)]
)


@kernel
def adapt_process_noise(mean: Array, covariance: Array, processes: Records, groups: Records, step_s: float) -> None:
    """Raise the variance of each NOISE_GROUP of states whose estimates are larger than it explains, or else lower it.

    For any state of zero mean, E[x̂²] is its prior variance less its posterior one.
    """
    explained = processes["prior_variance"] - np.diag(covariance)
    for group in groups:
        block = slice(group["start"], group["stop"])
        surprise = min((mean[block] ** 2).sum() / max(explained[block].sum(), 1e-12) - 1, p.MOST_SURPRISE)
        growth = np.exp(min(step_s * group["per_s"] * surprise, p.MOST_LOG_GROWTH))
        variance = max(processes["variance"][group["start"]] * growth, group["least_std"] ** 2)
        processes["variance"][block] = min(variance, group["most_std"] ** 2)


@kernel
def mix_prior(
    mean: Array, covariance: Array, process: Records, column: int, mixture: tuple[Array, Array, Array]
) -> tuple[Array, Array, Array]:
    """Give one state a prior that is a mixture of (shares, means, variances), by expectation propagation.

    The Gaussian prior that the filter has used is divided out, the rest is multiplied by the mixture, and the Gaussian
    prior that gives the same moments takes the old one's place. Minka, "Expectation Propagation for Approximate
    Bayesian Inference". Gives, for each component: its weight, and by its variance the gradient of the log likelihood
    and the precision of what was measured. The weights are zero if too little was measured.
    """
    shares, means, variances = mixture
    variance = covariance[column, column]
    information = 1 / variance - 1 / process["prior_variance"] if variance > 0 else 0.0  # from measurements alone
    if information * process["prior_variance"] < p.LEAST_INFORMATION:
        return 0 * shares, 0 * shares, 0 * shares
    measured = (mean[column] / variance - process["mean"] / process["prior_variance"]) / information
    totals = variances + 1 / information
    scores = (measured - means) / totals
    exponents = -scores * (measured - means) / 2
    weights = shares * np.exp(exponents - exponents.max()) / np.sqrt(totals)
    weights /= weights.sum()
    score = weights @ scores
    curvature = max(weights @ (1 / totals - scores**2) + score**2, weights @ (1 / np.maximum(totals, totals[1])))
    process["variance"] = process["prior_variance"] = prior_variance = 1 / curvature - 1 / information
    process["mean"] = measured - score / curvature
    gain = covariance[column] / variance
    mean += (measured - score / information - mean[column]) * gain
    covariance -= (variance - 1 / (information + 1 / prior_variance)) * np.outer(gain, gain)
    return weights, scores**2 - 1 / totals, 1 / totals
