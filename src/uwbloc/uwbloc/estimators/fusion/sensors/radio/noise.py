"""A radio's white noise, which has a heavy tail on the long side and a level that adapts.

It is a mixture of Gaussians: a core, a wider shoulder, a long path, for a TDoA a long path to the reference, and
outliers. A value that is probably an outlier pulls less and narrows the covariance less, so there is no gate that could
lock the filter out.
"""

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.layout import POSITION
from uwbloc.estimators.fusion.sensors.radio.values import TDOA
from uwbloc.kernels import Array, Indices, Records, equation, kernel

CORE, SHOULDER, LONG_PATH, LONG_REFERENCE, OUTLIER = range(5)

LINK = np.dtype(
    [
        ("noise_level", float),  # the logarithm of its white variance over that of all links
        ("bias_level", float),  # likewise, of the variance of its bias
        ("blocked", float),  # the probability that its bias is a large and lasting one
        ("unmapped_m2", float),  # the variance of what the error map says of it
        ("mean_innovation", float),  # normalised
        ("long_paths", float),  # its share of them, less the usual one
        ("nlos_by_power", float),  # the probability that it is obstructed, by its powers
        ("outlier_probability", float),  # of its last value
        ("last_unexplained_m", float),  # what the update left of that value's innovation
        ("unexplained_m", float),  # the running mean of that
        ("short_s", float),  # for how much longer that and its biases together have been far too short than not
    ]
)
KIT = np.dtype(
    [
        ("link_variance", float),  # of a clear link's bias
        ("nlos_share", float),  # of the links
        ("usual_power_dbm", float),
        ("powers", float),  # how many that is the mean of
        ("confirmed_s", float),  # when the values last agreed with the state
        ("monitored_s", float),  # when `integrity.monitor` last set the following
        ("has_fit", float),  # whether enough anchors fit to bear the position out
        ("redundancy", float),  # how many more anchors are heard than it takes to fix the position
        ("alignment", float),  # 1 if all anchors lie in one direction, and 0 if they are all around
        ("obstructed", float),  # the share of the anchors that are
        ("inherited", float),  # that share at the place that this one branched from, which fades
        ("rise_evidence", float),  # against the stated height
        ("widening", float, (3, 3)),  # the position's further covariance, by the residuals
    ]
)


@equation
def nlos_by_power(power_gaps_db: Array) -> Array:
    """NaN where a power is unknown."""
    logits = np.minimum((p.NLOS_GAP_DB - power_gaps_db) / p.NLOS_GAP_WIDTH_DB, 100.0)
    probabilities: Array = 1 / (1 + np.exp(logits))
    return probabilities


@equation
def components(variances: Array, long: Array, long_reference: Array, garbage: Array) -> Array:
    """The mixture, by the core's variance, the shares of long paths, and the share of the rest that is nonsense."""
    noise = np.zeros((3, len(variances), OUTLIER + 1))
    shares, means_m, widths_m2 = noise[0], noise[1], noise[2]
    shares[:, LONG_PATH], shares[:, LONG_REFERENCE], shares[:, OUTLIER] = long, long_reference, p.OUTLIER_SHARE
    shares[:, OUTLIER] += garbage * (1 - shares.sum(axis=1))
    inliers = 1 - shares.sum(axis=1)
    shares[:, CORE], shares[:, SHOULDER] = inliers * (1 - p.SHOULDER_SHARE), inliers * p.SHOULDER_SHARE
    means_m[:, LONG_PATH], means_m[:, LONG_REFERENCE] = p.LONG_PATH_M, -p.LONG_PATH_M
    widths_m2[:] = np.outer(variances, np.array((1.0, p.SHOULDER_WIDTH**2, 1.0, 1.0, p.OUTLIER_WIDTH**2)))
    widths_m2 += np.array((0.0, 0.0, p.LONG_PATH_STD_M**2, p.LONG_PATH_STD_M**2, p.OUTLIER_STD_M**2))
    return noise


@kernel
def mixture(values: Records, history: Records, links: Records, second_order_m2: Array) -> tuple[Array, Array, float]:
    """The `noise`, `common` and `nonlinearity` of a `Linearization`. An epoch's TDoAs share their reference's noise."""
    link, reference = values["link"].astype(np.int64), values["reference_link"].astype(np.int64)
    level, is_tdoa = values["variance"] * np.exp(history["noise_level"]), 1.0 * (values["form"] == TDOA)
    variances, common = level * np.exp(links["noise_level"][link]), np.diag(second_order_m2)
    if is_tdoa.any():
        reference_stds_m, times_s = (
            np.sqrt(is_tdoa * level * np.exp(links["noise_level"][reference])),
            values["time_s"].copy(),
        )
        shared = (reference.reshape(-1, 1) == reference) & (times_s.reshape(-1, 1) == times_s)
        is_alone = shared.sum(axis=1) == 1
        variances += is_alone * reference_stds_m**2
        common += shared * np.outer(reference_stds_m * ~is_alone, reference_stds_m)
    long = np.fmax(
        p.LONG_PATH_SHARE + links["long_paths"][link], p.NLOS_LONG_PATH_SHARE * nlos_by_power(values["power_gap_db"])
    )
    # Where most values are nonsense, those that seem to fit may do so by chance.
    garbage = p.GARBAGE_EVIDENCE * max(history["outliers"] - p.USUAL_OUTLIERS, 0.0)
    noise = components(
        variances, long, is_tdoa * (p.LONG_PATH_SHARE + links["long_paths"][reference]), garbage + 0 * long
    )
    return noise, common, (second_order_m2 / variances).max()


@equation
def _follow(means: Array, links: Indices, samples: Array, gain: float) -> None:
    """Move each link's running mean towards its samples."""
    counts = np.bincount(links, None, len(means))
    sums = np.bincount(links, samples, len(means))
    means += (1 - (1 - gain) ** counts) * (sums / np.maximum(counts, 1) - means)


@kernel
def adapt_noise(
    mean: Array,
    histories: Records,
    kits: Records,
    links: Records,
    values: Records,
    jacobian: Array,
    noise: Array,
    innovations: Array,
    variances: Array,
    weights: Array,
) -> None:
    """Climb the likelihood of the innovations by the noise levels, and keep count of how the values fit."""
    history, kit = histories[0], kits[0]
    link, is_tdoa, count = values["link"].astype(np.int64), values["form"] == TDOA, len(values)
    normalised = np.minimum(
        np.maximum(innovations / np.sqrt(variances[:, CORE]), -p.MOST_INNOVATION_STDS), p.MOST_INNOVATION_STDS
    )
    _follow(links["mean_innovation"], link, normalised, p.MEAN_INNOVATION_LEARNING)
    gradients = jacobian[:, POSITION].copy()
    history["maneuver_statistic"][:] += (normalised - links["mean_innovation"][link]) @ gradients
    history["maneuver_variance"][:] += (gradients**2).sum(axis=0)

    # The gradient of the log likelihood by the logarithm of the white variance.
    slopes = weights * (((innovations.reshape(-1, 1) - noise[1]) / variances) ** 2 - 1 / variances)
    scores = noise[2, :, CORE] * (slopes @ np.array((1.0, p.SHOULDER_WIDTH**2, 1.0, 1.0, 0.0)))
    scores, outliers = np.minimum(scores, p.MOST_NOISE_SCORE), 1 - weights[:, CORE] - weights[:, SHOULDER]
    legs = np.concatenate((link, values["reference_link"][is_tdoa].astype(np.int64)))
    own_scores = np.concatenate((scores, scores[is_tdoa])) / p.LINK_NOISE_SHRINKAGE
    _follow(links["noise_level"], legs, own_scores, p.LINK_NOISE_LEARNING * p.LINK_NOISE_SHRINKAGE)
    links["noise_level"][:] = np.maximum(links["noise_level"], p.LEAST_LINK_NOISE)
    long_paths = np.concatenate((weights[:, LONG_PATH], weights[:, LONG_REFERENCE][is_tdoa])) - p.LONG_PATH_SHARE
    _follow(links["long_paths"], legs, p.LONG_PATH_EVIDENCE * long_paths, p.LONG_PATH_LEARNING)
    links["outlier_probability"][legs] = np.concatenate((outliers, outliers[is_tdoa]))

    # An obstruction only lengthens, so a TDoA's excess is its anchor's and a shortfall is its reference's.
    left_m = (weights * (noise[1] + (innovations.reshape(-1, 1) - noise[1]) * noise[2] / variances)).sum(axis=1)
    left_m += (1 - weights.sum(axis=1)) * innovations
    left_m = np.concatenate((np.where(is_tdoa, np.maximum(left_m, 0.0), left_m), np.maximum(-left_m[is_tdoa], 0.0)))
    before_m, last_m = links["last_unexplained_m"][legs], links["unexplained_m"][legs]
    links["last_unexplained_m"][legs] = left_m
    is_spike = np.abs(before_m) < np.abs(left_m) - p.RESIDUAL_STEP_M  # which does not last
    left_m[is_spike] = before_m[is_spike]
    left_m = np.minimum(np.maximum(left_m, -p.MOST_RESIDUAL_M), p.MOST_RESIDUAL_M)
    left_m = np.minimum(np.maximum(left_m, last_m - p.RESIDUAL_STEP_M), last_m + p.RESIDUAL_STEP_M)
    _follow(links["unexplained_m"], legs, left_m, min(max(values["interval_s"][-1], 0.002) / p.RESIDUAL_MEMORY_S, 0.5))

    seen = history["values"] + np.arange(1, count + 1)
    gains = np.maximum(p.NOISE_LEARNING, p.FIRST_NOISE_LEARNING[0] / (seen + p.FIRST_NOISE_LEARNING[1]))
    least = -np.log(max(values["interval_s"][-1] / p.NOISE_LASTS_S, 1.0))
    history["noise_level"] = min(
        max(history["noise_level"] + gains @ scores / max(gains.sum(), 1.0), least), p.MOST_NOISE
    )
    misfits = np.maximum(outliers, np.abs(mean[values["link_column"].astype(np.int64)]) > p.MISFIT_M)
    history["outliers"] += (1 - (1 - 1 / p.MISFIT_VALUES) ** count) * (outliers.mean() - history["outliers"])
    history["misfit"] += (1 - (1 - 1 / p.MISFIT_VALUES) ** count) * (misfits.mean() - history["misfit"])
    # At the place where it began, a steady misfit may as well mean that the place is wrong.
    if history["travelled_m"] or history["misfit_cost"] < p.CLEAN_COST or kit["redundancy"] >= p.AMPLE_REDUNDANCY:
        history["inlier_lead"] += (
            (count - p.OUTLIER_PENALTY * misfits.sum()) * min(values["interval_s"].max(), 1.0) / p.TRUST_INTERVAL_S
        )
    history["most_lead"] = max(history["most_lead"], history["inlier_lead"])
    history["values"] += count
    if history["misfit"] < p.SILENT_MISFIT and kit["has_fit"]:
        kit["confirmed_s"] = values["time_s"][-1]

    powers_dbm = values["power_dbm"][~np.isnan(values["power_dbm"])]
    if len(powers_dbm):
        kit["powers"] += len(powers_dbm)
        kit["usual_power_dbm"] += (powers_dbm - kit["usual_power_dbm"]).sum() / kit["powers"]
        known = ~np.isnan(values["power_gap_db"])
        _follow(links["nlos_by_power"], link[known], nlos_by_power(values["power_gap_db"])[known], p.NLOS_GAP_LEARNING)
