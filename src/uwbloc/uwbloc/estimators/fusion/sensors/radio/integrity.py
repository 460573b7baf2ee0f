"""Integrity monitoring: the raw residuals at the pose, which no bias state of a link or an anchor may hide.

    r = b_link + b_anchor + e        ΔP = G diag(r²) G'

e is the running mean of what an update leaves unexplained. G is the least-squares gain of the links that are heard, and
only the part of r beyond a fit counts, so ΔP is how far off the position is if the wrong anchors have been blamed.
"""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.kernels import Array, Records, equation, kernel
from uwbloc.models.ranging import predict_ranges

HEARD = np.dtype([("link", float), ("link_column", float), ("anchor_column", float), ("at_m", float, 3)])


@equation
def misfit(residuals_m: Array, stds_m: Array, two_sided: Array) -> tuple[Array, Array]:
    """The negative log likelihood of lasting residuals over that of none, and the probability that each is an inlier.

    An obstruction only lengthens a range, so a short one is far less likely than a long one. A TDoA is `two_sided`.
    """
    sizes_m, peaks = np.abs(residuals_m), 1 / (np.sqrt(2 * np.pi) * stds_m)
    inliers = peaks * np.exp(-((residuals_m / stds_m) ** 2) / 2)
    long = p.BLOCKED_SHARE / p.BLOCKED_M * np.maximum(two_sided, residuals_m > 0) / (1 + sizes_m / p.BLOCKED_M) ** 2
    totals = inliers + long + p.MISPLACED_DENSITY_PER_M
    return np.maximum(np.log(peaks / totals), 0.0), inliers / totals


@kernel
def monitor(
    mean: Array,
    covariance: Array,
    processes: Records,
    histories: Records,
    kits: Records,
    links: Records,
    heard: Records,
    free: Array,
    is_tdoa: float,
    offset: int,
) -> float:
    """Judge a state by the links that are HEARD, and give its misfit's cost. `free` says along which axes the body moves."""
    history, kit, numbers = histories[0], kits[0], heard["link"].astype(np.int64)
    anchors = heard["anchor_column"].astype(np.int64)
    residuals_m = mean[heard["link_column"].astype(np.int64)] + mean[anchors] + links["unexplained_m"][numbers]
    residuals_m -= is_tdoa * np.sort(residuals_m)[(len(numbers) - 1) // 2]  # TDoAs cannot see what all links share
    links["residual_m"][numbers] = residuals_m
    votes = 1 / np.bincount(anchors)[anchors]  # an anchor has one, whatever the number of tags
    std_m = np.sqrt(p.FIT_STD_M**2 + p.NOISE_STD_M**2 * np.exp(history["noise_level"]) / 4)
    misfits = np.abs(residuals_m) > p.MISFIT_STDS * std_m
    costs, inliers = misfit(residuals_m, std_m + 0 * votes, 0 * votes)
    cost = votes @ costs
    cost += (
        mean[offset] ** 2 / p.OFFSET_STD_M**2
        + mean[offset + 1] ** 2 / max(processes["variance"][offset + 1], p.SCALE_STD**2)
    ) / 2
    history["misfitting"] = misfitting = np.floor(votes @ (1.0 * misfits) + 0.5)
    kit["redundancy"] = np.floor(votes.sum() + 0.5) - free.sum() - is_tdoa

    jacobian = np.ones((len(numbers), 4))  # by the position, and by an offset that all share
    jacobian[:, :3] = predict_ranges(mean[POSITION], heard["at_m"])[1] * free
    # Seen from afar, the anchors share the tag's antenna pattern and its reflections, which change as it moves. Their
    # offset then cannot be told from the distance, and what seems to tell it must not add up.
    kit["alignment"] = (((votes @ jacobian)[:3] ** 2).sum() / votes.sum() ** 2) ** p.ALIGNMENT_POWER
    processes["per_m"][offset : offset + 2] = p.OFFSET_PER_M * kit["alignment"]
    priors = np.array((p.WIDEST_GAIN_M, p.WIDEST_GAIN_M, p.WIDEST_GAIN_M, p.OFFSET_STD_M + 1e3 * is_tdoa)) ** -2
    weighted = jacobian.T * votes * (inliers + p.OUTLIER_WEIGHT) / std_m**2
    gains = np.linalg.solve(weighted @ jacobian + np.diag(priors), weighted)[:3]
    excess_m = p.MISFIT_WIDENING * np.minimum(np.maximum(np.abs(residuals_m) - std_m, 0.0), p.BLOCKED_M)
    hidden_m2 = p.STEADY_STD_M**2 + p.HIDDEN_STD_M**2 * max(1 - votes @ inliers / votes.sum() - p.OUTLIER_WEIGHT, 0.0)
    spread_m = gains * np.sqrt((excess_m**2 + hidden_m2) / votes)
    # The estimate takes a kit to be calibrated until it has moved, but the covariance must allow that it is not.
    shift = covariance[POSITION, offset] / covariance[offset, offset]
    doubted_m2 = (history["travelled_m"] == 0) * max(
        p.LEAST_RIVAL_SHARE * (2 * p.OFFSET_STD_M) ** 2 - covariance[offset, offset], 0.0
    )
    kit["widening"][:] = spread_m @ spread_m.T + doubted_m2 * np.outer(shift, shift)
    kit["has_fit"] = not misfitting or kit["redundancy"] - misfitting >= min(misfitting, p.MOST_WITNESSES)
    return float(cost)
