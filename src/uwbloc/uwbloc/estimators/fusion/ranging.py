"""What a radio value should read, with all its systematic errors.

    range = (1 + s) d + o + o_tag + o_anchor + e_link + c' φ

d is the distance from the tag to the anchor, s a scale, the o are offsets, and e is an error that persists on the link
until the body moves on. The features φ are those that a UWB radio's delay is known to depend on: the azimuth and
elevation at the antenna (Ledergerber and D'Andrea, "Ultra-Wideband Range Measurement Model with Gaussian Processes"),
and the signal's strength (Decawave, APS011). A TDoA is the difference of two such ranges, and one axis of a position
fix is that axis of the tag's position plus an e of its own.
"""

import numpy as np

from uwbloc.estimators.fusion.state import (
    AT_REST_AFTER_S,
    ATTITUDE,
    ELEVATION,
    HELD,
    HELD_ATTITUDE,
    LATENCY,
    OFFSET,
    POSITION,
    POWER,
    RADIO,
    REFERENCE,
    SCALE,
    STILL_S,
    TAG_SIZE,
    USUAL_POWER,
    VELOCITY,
    Records,
)
from uwbloc.kernels import Array, kernel
from uwbloc.models.rotations import skew

RANGE, TDOA, FIRST_TDOA, NEXT_TDOA, FIX = range(5)  # FIRST and NEXT share a reference anchor

ROW = np.dtype(
    [
        ("kind", np.int64),
        ("age_s", float),  # how long after the belief's time it was measured
        ("interval_s", float),  # since the link's last value
        ("value_m", float),
        ("variance", float),  # the nominal one, of its white noise
        ("power_dbm", float),  # NaN if unknown
        ("power_gap_db", float),  # total less first path; likewise
        ("lever_m", float, 3),
        ("tag", np.int64),  # this and the other integers are indices of states
        ("anchor_m", float, 3),  # for a fix, the axis
        ("anchor", np.int64),
        ("link", np.int64),
        ("reference_m", float, 3),  # of a TDoA, the anchor whose distance is subtracted
        ("reference", np.int64),
        ("reference_link", np.int64),
    ]
)

LINEAR_POWER_DB = 15.0  # the delay changes with the power only this far from the usual one


@kernel
def _add_range(jacobian: Array, sign: float, to_anchor_m: Array, rotation: Array, tag: int) -> Array:
    """Add a range, with its features, to the Jacobian. Gives its Hessian by the tag's position."""
    distance_m = max(float(np.sqrt(to_anchor_m @ to_anchor_m)), 1e-3)
    direction = to_anchor_m / distance_m
    x, y, z = direction @ rotation
    jacobian[POSITION : POSITION + 3] -= sign * direction
    jacobian[OFFSET] += sign
    jacobian[SCALE] += sign * distance_m
    jacobian[ELEVATION] += sign * z * z
    jacobian[tag : tag + TAG_SIZE] += sign * np.array((1.0, x, y, x * x - y * y, 2 * x * y))
    hessian: Array = sign / distance_m * (np.eye(3) - np.outer(direction, direction))
    return hessian


@kernel
def expect(state: Array, rotation: Array, row: Records, learnt: Array) -> tuple[float, Array, Array]:
    """The value that a ROW should have, its Jacobian by the state, and its Hessian by the position.

    The features count as given: they change too slowly with the pose to say anything about it.

    At rest, the Jacobian stays that of the place where the body stopped (Huang, Mourikis and Roumeliotis's
    first-estimates Jacobian). Otherwise the estimate's own jitter would pass for motion, and so for evidence about the
    errors that only motion can tell from a position. They would then carry the position off, by metres in an hour.
    """
    jacobian = np.zeros(len(state))
    tag = int(row["tag"])
    lever_m = rotation @ row["lever_m"]
    by_attitude = -skew(lever_m)
    age_s, velocity = row["age_s"] - state[LATENCY], state[VELOCITY : VELOCITY + 3]
    tag_m = state[POSITION : POSITION + 3] + age_s * velocity + lever_m + by_attitude @ state[ATTITUDE : ATTITUDE + 3]
    seen_from_m = tag_m
    if learnt[STILL_S] >= AT_REST_AFTER_S:
        rotation = learnt[HELD_ATTITUDE : HELD_ATTITUDE + 9].copy().reshape(3, 3)
        lever_m = rotation @ row["lever_m"]
        seen_from_m, by_attitude = learnt[HELD : HELD + 3] + lever_m, -skew(lever_m)
    jacobian[row["link"]] = 1.0
    if row["kind"] == FIX:
        jacobian[POSITION : POSITION + 3] = row["anchor_m"]
        geometry_m, hessian = row["anchor_m"] @ tag_m, np.zeros((3, 3))
    else:
        geometry_m = np.sqrt(np.sum((row["anchor_m"] - tag_m) ** 2))
        hessian = _add_range(jacobian, 1.0, row["anchor_m"] - seen_from_m, rotation, tag)
        jacobian[row["anchor"]] = 1.0
        if row["kind"] != RANGE:
            geometry_m -= np.sqrt(np.sum((row["reference_m"] - tag_m) ** 2))
            hessian += _add_range(jacobian, -1.0, row["reference_m"] - seen_from_m, rotation, tag)
            jacobian[row["reference"]] = jacobian[row["reference_link"]] = -1.0
            jacobian[REFERENCE] = row["kind"] != TDOA
        elif not np.isnan(row["power_dbm"]):
            jacobian[POWER] = min(max(row["power_dbm"] - learnt[USUAL_POWER], -LINEAR_POWER_DB), LINEAR_POWER_DB)
    expected_m = geometry_m + jacobian[RADIO:] @ state[RADIO:]
    gradient = jacobian[POSITION : POSITION + 3]
    jacobian[VELOCITY : VELOCITY + 3] = age_s * gradient
    jacobian[ATTITUDE : ATTITUDE + 3] = gradient @ by_attitude
    jacobian[LATENCY] = -(gradient @ velocity)
    return expected_m, jacobian, hessian
