"""What a radio value should read, with all its biases.

    range = d + c'φ + b_anchor + b_link

d is the distance from the tag to the anchor, and φ are the features of `models.ranging.bias_features`. b_link is
multipath or NLOS, which lasts until the body moves on. A TDoA is the difference of two such ranges, and one axis of a
position fix is that axis of the tag's position plus a b_link of its own.
"""

import numpy as np

from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.rest import is_at_rest
from uwbloc.estimators.fusion.sensors.radio.noise import mixture
from uwbloc.estimators.fusion.sensors.radio.values import FIX, TDOA
from uwbloc.estimators.fusion.state import attitude_of
from uwbloc.kernels import Array, Indices, Records, equation, kernel
from uwbloc.models.ranging import bias_features, predict_ranges, range_hessians

KIT_SIZE, TAG_SIZE = 4, 5  # the two parts of c
_POSE = at.indices(at.POSITION, at.VELOCITY, at.ATTITUDE, at.LATENCY)
_FEATURES = slice(len(_POSE), len(_POSE) + KIT_SIZE + TAG_SIZE)


@equation
def _legs(
    tags_m: Array, seen_from_m: Array, ends_m: Array, rotation: Array, excess_db: Array
) -> tuple[Array, Array, Array, Array]:
    """The distances, and as seen from the point of linearisation: their Jacobians, Hessians and features."""
    seen_m, directions = predict_ranges(seen_from_m, ends_m)
    distances_m = seen_m if seen_from_m is tags_m else predict_ranges(tags_m, ends_m)[0]
    features = bias_features(seen_m, -directions @ rotation, excess_db)
    return distances_m, directions, range_hessians(seen_m, directions), features


@kernel
def linearize(
    mean: Array,
    covariance: Array,
    rotation: Array,
    histories: Records,
    kits: Records,
    links: Records,
    values: Records,
    kit_column: int,
    now_s: float,
    oriented: bool,
) -> tuple[Array, Indices, Array, Array, Array, float, float]:
    """The fields of the VALUEs' `Linearization`. The second-order term that its Jacobian leaves out counts as noise.

    The features count as given: they change too slowly with the pose to say anything about it.

    At rest, the Jacobian stays that of the place where the body stopped (Huang, Mourikis and Roumeliotis's
    first-estimates Jacobian). Otherwise the estimate's own jitter would pass for motion, and so for evidence about the
    biases that only motion can tell from a position. They would then carry the position off, by metres in an hour.
    """
    history, kit = histories[0], kits[0]
    count, rotation, velocity_mps = len(values), attitude_of(mean, rotation), mean[at.VELOCITY]
    mounts_m = values["lever_arm_m"] * np.array((1.0 * oriented, 1.0 * oriented, 1.0))
    ages_s = (values["time_s"] - now_s - mean[at.LATENCY.start]).reshape(-1, 1)
    lever_arms_m = mounts_m @ rotation.T
    seen_from_m = tags_m = mean[at.POSITION] + ages_s * velocity_mps + lever_arms_m
    if is_at_rest(history):
        rotation = history["held_rotation"].copy()
        lever_arms_m = mounts_m @ rotation.T
        seen_from_m = history["held_m"] + lever_arms_m

    if not kit["powers"] and not np.isnan(values["power_dbm"][0]):
        kit["usual_power_dbm"] = np.nanmean(values["power_dbm"])
    excess_db = np.minimum(
        np.maximum(values["power_dbm"] - kit["usual_power_dbm"], -p.LINEAR_POWER_DB), p.LINEAR_POWER_DB
    )
    excess_db[np.isnan(values["power_dbm"])] = 0.0
    predicted_m, gradients, hessians, features = _legs(tags_m, seen_from_m, values["at_m"], rotation, excess_db)
    is_tdoa, is_fix = 1.0 * (values["form"] == TDOA), values["form"] == FIX
    if is_tdoa.any():
        second = _legs(tags_m, seen_from_m, values["reference_at_m"], rotation, excess_db)
        predicted_m = predicted_m - is_tdoa * second[0]
        gradients -= is_tdoa.reshape(-1, 1) * second[1]
        hessians -= is_tdoa.reshape(-1, 1, 1) * second[2]
        features -= is_tdoa.reshape(-1, 1) * second[3]
    for row in np.flatnonzero(is_fix):
        gradients[row], hessians[row], features[row] = values["at_m"][row], 0.0, 0.0
        predicted_m[row] = gradients[row] @ tags_m[row]

    columns, jacobian = np.empty((count, _FEATURES.stop + 4), np.int64), np.empty((count, _FEATURES.stop + 4))
    columns[:, : _FEATURES.start], jacobian[:, _FEATURES] = _POSE, features
    columns[:, _FEATURES] = kit_column + np.arange(KIT_SIZE + TAG_SIZE)
    columns[:, _FEATURES.stop - TAG_SIZE : _FEATURES.stop] = values["tag_column"].copy().reshape(-1, 1) + np.arange(
        TAG_SIZE
    )
    columns[:, -4], columns[:, -3] = values["anchor_column"], values["link_column"]
    columns[:, -2], columns[:, -1] = values["reference_anchor_column"], values["reference_link_column"]
    jacobian[:, -4], jacobian[:, -3], jacobian[:, -2], jacobian[:, -1] = 1.0 - is_fix, 1.0, -is_tdoa, -is_tdoa
    biases = mean[columns[:, _FEATURES.start :].ravel()].reshape(count, -1)
    predicted_m = predicted_m + (jacobian[:, _FEATURES.start :] * biases) @ np.ones(biases.shape[1])

    jacobian[:, at.POSITION], jacobian[:, at.VELOCITY] = gradients, ages_s * gradients
    for axis in range(3):  # the lever arm's cross product with the gradient
        a, b = (axis + 1) % 3, (axis + 2) % 3
        jacobian[:, at.ATTITUDE.start + axis] = (
            lever_arms_m[:, a] * gradients[:, b] - lever_arms_m[:, b] * gradients[:, a]
        )
    jacobian[:, len(_POSE) - 1] = -(gradients @ velocity_mps)
    bends = (hessians.reshape(-1, 3) @ covariance[at.POSITION, at.POSITION].copy()).reshape(-1, 3, 3)
    second_order_m2 = (bends * bends.transpose(0, 2, 1)).reshape(count, -1) @ np.ones(bends[0].size) / 2
    noise, common, nonlinearity = mixture(values, history, links, second_order_m2)
    return values["value_m"] - predicted_m, columns, jacobian, noise, common, np.log(p.WILD_DENSITY_PER_M), nonlinearity
