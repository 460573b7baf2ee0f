"""The radio's equations of `sensors.radio.equations`, for every reading of a path at once.

    value = d + c'φ + b_anchor

A reading hangs on its nearest knot, as the filter's does on its step.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.batch.readings import Readings
from uwbloc.estimators.fusion.batch.trajectory import Trajectory
from uwbloc.kernels import Array, Indices, Mask
from uwbloc.models.ranging import bias_features, predict_ranges
from uwbloc.models.rotation_arrays import turned
from uwbloc.solvers.least_squares import Term


class Ends(NamedTuple):
    """The unknowns at the two ends of each reading. Held ones serve for what is known."""

    coefficients: Indices  # (n, 9): c
    anchors: Indices  # (n, 2, 3): the positions of the anchor and of the reference
    offsets: Indices  # (n, 2): their offsets
    mounts_m: Array  # (n, 3): the tag's lever arm, which is known
    further: Sequence[tuple[Indices, Array]] = ()  # (n, k) each: any other biases, and what each is multiplied by


class Ranging:
    """Of a row that `is_fix`, the anchor's position is the axis."""

    def __init__(self, trajectory: Trajectory, readings: Readings, ends: Ends, is_fix: Mask | None = None) -> None:
        self.trajectory, self.readings, self.ends = trajectory, readings, ends
        self._is_fix = np.zeros(len(readings), bool) if is_fix is None else is_fix
        self.knots = trajectory.nearest(readings.times_s)
        self._ages_s = (readings.times_s - trajectory.times_s[self.knots])[:, None]
        rates_radps = trajectory.start.turns_rad / trajectory.steps_s[:, None]
        self._turns_rad = self._ages_s * rates_radps[trajectory.start.before(readings.times_s)]
        known = np.isfinite(readings.powers_dbm)
        excess_db = readings.powers_dbm - (readings.powers_dbm[known].mean() if known.any() else 0.0)
        self._excess_db = np.nan_to_num(excess_db).clip(-p.LINEAR_POWER_DB, p.LINEAR_POWER_DB)

    def tags_m(self, state: Array) -> tuple[Array, Array]:
        """Where the tag was at each reading, and its lever arm in the site's axes."""
        trajectory, knots = self.trajectory, self.knots
        arms_m = turned(trajectory.rotations(state)[0][knots], self.ends.mounts_m)
        arms_m += np.cross(self._turns_rad, arms_m)
        ahead_m = (self._ages_s - state[trajectory.latency]) * state[trajectory.velocities[knots]]
        return state[trajectory.positions[knots]] + ahead_m + arms_m, arms_m

    def misfit(self, state: Array) -> Term:
        """Predicted less measured, in metres. As in the filter, the features count as given."""
        trajectory, knots, ends, is_tdoa = self.trajectory, self.knots, self.ends, ~self.readings.are_ranges
        (rotations, lefts), (tags_m, arms_m) = (each[knots] for each in trajectory.rotations(state)), self.tags_m(state)
        predicted_m, gradients, features = (
            np.zeros(len(knots)),
            np.zeros(tags_m.shape),
            np.zeros(ends.coefficients.shape),
        )
        slopes: list[tuple[Indices, Array]] = []
        signs = np.column_stack((1.0 - self._is_fix, -1.0 * is_tdoa))
        for side in range(1 + is_tdoa.any()):
            distances_m, directions = predict_ranges(tags_m, state[ends.anchors[:, side]])
            bearings = -np.einsum("ni,nij->nj", directions, rotations)
            features += signs[:, side, None] * bias_features(distances_m, bearings, self._excess_db)
            directions *= (signs[:, side] * (1 + state[ends.coefficients[:, 1]]))[:, None]
            predicted_m += signs[:, side] * distances_m
            gradients += directions
            slopes.append((ends.anchors[:, side], -directions))
        gradients[self._is_fix] = state[ends.anchors[self._is_fix, 0]]
        biases = [(ends.coefficients, features), (ends.offsets, signs), *ends.further]
        predicted_m += sum((state[places] * factors).sum(axis=1) for places, factors in biases)
        predicted_m += self._is_fix * (gradients * tags_m).sum(axis=1)
        by_attitude = np.einsum("ni,nij->nj", np.cross(arms_m, gradients), lefts)
        by_pose = np.hstack((gradients, (self._ages_s - state[trajectory.latency]) * gradients, by_attitude))
        by_latency = -(gradients * state[trajectory.velocities[knots]]).sum(axis=1, keepdims=True)
        slopes += [(trajectory.places[knots], by_pose), (trajectory.latency, by_latency), *biases]
        return Term(predicted_m - self.readings.values_m, slopes)
