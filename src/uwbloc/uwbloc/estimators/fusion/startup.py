"""A position from the latest radio values alone, though half of them be wrong."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion.plane import Plane, in_a_line
from uwbloc.estimators.fusion.radio import Value
from uwbloc.estimators.fusion.ranging import FIX, RANGE
from uwbloc.estimators.fusion.state import MISFIT, POSITION, Belief, observe
from uwbloc.kernels import Array
from uwbloc.site.model import Body, Side

_SEEDS = 48
_SCALES_M = (8.0, 4.0, 2.0, 1.0, 1.0, 0.5, 0.5, 0.3, 0.3, 0.3, 0.3, 0.3)
_AGREES_M = 0.5
_AGREES_SHARE = 0.05  # of a range, on top of that
_CONSISTENT = 16.0  # squared, in deviations
_OTHER_SIDE_COST = 1.5
_LEAST_CLEARANCE_M = 0.3


class Fix(NamedTuple):
    """A position that the values agree on."""

    position_m: Array
    covariance: Array
    agreement: float  # the share of the values that fit it
    plane: Plane | None
    reach_m: float  # the mean distance to the anchors
    in_a_line: bool  # of the anchors


def move_to(belief: Belief, fix: Fix) -> None:
    """A belief that had only grown vague takes the fix as a measurement, so that the smoother bridges the silence."""
    off_m, spread = fix.position_m - belief.state[:3], belief.covariance[:3, :3] + fix.covariance + 1e-9 * np.eye(3)
    if not belief.is_trusted or belief.learnt[MISFIT] > 0.25 or off_m @ np.linalg.solve(spread, off_m) > _CONSISTENT:
        belief.overwrite(POSITION, fix.position_m, fix.covariance)
        return
    variances, axes = np.linalg.eigh(fix.covariance)
    observe(belief.state, belief.covariance, axes.T @ np.eye(3, len(belief.state)), off_m @ axes, variances + 1e-9)


class Problem:
    """Values as arrays. The heading is unknown, so only the height of each tag on the body counts."""

    def __init__(self, values: Sequence[Value], body: Body) -> None:
        lifts_m = np.array([(0.0, 0.0, body.tags[value.tag].position_m[2]) for value in values])
        kinds = np.array([value.kind for value in values])
        self._height_m = body.height_m
        self._free = np.array((1.0, 1.0, body.height_m is None))
        self._axes = np.array([value.anchor_m for value in values]) * (kinds == FIX)[:, None]
        self._ends_m = np.array([(value.anchor_m, value.reference_m) for value in values]) - lifts_m[:, None]
        self._signs = np.stack((1.0 * (kinds != FIX), -1.0 * ((kinds != FIX) & (kinds != RANGE))), axis=1)
        self._values_m = np.array([value.value_m for value in values]) - np.sum(self._axes * lifts_m, axis=1)
        self._tolerances_m = _AGREES_M + _AGREES_SHARE * self._values_m * (kinds == RANGE)
        self._anchors_m = np.unique(self._ends_m[self._signs != 0], axis=0)
        self._has_ranges = bool(np.any(kinds == RANGE))
        self._has_fixes = bool(np.any(kinds == FIX))
        names = {name for value in values for name in (value.anchor, value.reference)} - {""}
        self.redundancy = int(len(names) - self._free.sum() - (not self._has_ranges and not self._has_fixes))
        self.redundancy += self._has_fixes

    def agreement(self, position_m: Array) -> float:
        """The share of the values that fit a position."""
        return float(np.mean(abs(self._linearise(position_m[None])[0]) < self._tolerances_m))

    def solve(self, side: Side | None) -> Fix:
        """Graduated non-convexity from many seeds. Of flat anchors it takes the `side`, or the one that fits better."""
        positions_m = self._seeds()
        for scale_m in _SCALES_M:
            residuals_m, jacobians = self._linearise(positions_m)
            weights = 1 / (1 + (residuals_m / (scale_m * self._tolerances_m / _AGREES_M)) ** 2) ** 2
            weighted = (jacobians * weights[..., None]).transpose(0, 2, 1)
            information = weighted @ jacobians + 1e-3 * np.eye(3)
            steps_m = np.linalg.solve(information, weighted @ residuals_m[..., None])[..., 0]
            positions_m += steps_m / np.maximum(np.linalg.norm(steps_m, axis=1, keepdims=True) / (4 * scale_m), 1)
        misfits = (self._linearise(positions_m)[0] / self._tolerances_m) ** 2
        costs = np.sum(misfits / (misfits + 0.25), axis=1) * min(1.0, 16 / len(self._values_m))
        plane = Plane.through(self._anchors_m, side) if self._height_m is None and not self._has_fixes else None
        if plane:
            wrong_side = (positions_m - plane.point_m) @ plane.normal < 0
            costs[wrong_side] += math.inf if side and not wrong_side.all() else _OTHER_SIDE_COST
        best = int(np.argmin(costs))
        position_m = positions_m[best]
        if plane:
            clearance_m = plane.clearance_m(position_m)
            if not side and clearance_m < -_LEAST_CLEARANCE_M:
                plane, clearance_m = plane._replace(normal=-plane.normal), -clearance_m
            # In the plane itself no range says which way to go.
            position_m = position_m + plane.normal * (max(abs(clearance_m), _LEAST_CLEARANCE_M) - clearance_m)
        covariance = np.linalg.inv(information[best] * min(1.0, 8 / len(self._values_m)) / _AGREES_M**2 + np.eye(3) / 4)
        covariance += np.eye(3) * np.mean(self._tolerances_m) ** 2
        covariance *= np.outer(self._free, self._free)
        reach_m = np.linalg.norm(self._anchors_m - position_m, axis=1).sum() / max(len(self._anchors_m), 1)
        return Fix(
            position_m, covariance, self.agreement(position_m), plane, float(reach_m), in_a_line(self._anchors_m)
        )

    def _linearise(self, positions_m: Array) -> tuple[Array, Array]:
        separations_m = positions_m[:, None, None] - self._ends_m
        distances_m = np.maximum(np.sqrt(np.einsum("snek,snek->sne", separations_m, separations_m)), 1e-6)
        expected_m = np.einsum("sne,ne->sn", distances_m, self._signs) + positions_m @ self._axes.T
        jacobians = np.einsum("snek,sne->snk", separations_m, self._signs / distances_m) + self._axes
        return self._values_m - expected_m, jacobians * self._free

    def _seeds(self) -> Array:
        """Points among the anchors and far around them."""
        if self._has_fixes:
            along_axes = [self._values_m[self._axes[:, axis] != 0] for axis in range(3)]
            seeds_m = np.array([[np.median(values_m) if len(values_m) else 0.0 for values_m in along_axes]])
        else:
            centre_m = self._anchors_m.mean(axis=0)
            size_m = max(np.ptp(self._anchors_m, axis=0).max() / 2, np.median(abs(self._values_m)), 1.0)
            reach_m = size_m * np.geomspace(0.3, 1.5 if self._has_ranges else 8.0, _SEEDS)[:, None]
            seeds_m = centre_m + np.random.default_rng(0).normal(size=(_SEEDS, 3)) * reach_m * (0.7, 0.7, 0.4)
        if self._height_m is not None:
            seeds_m[:, 2] = self._height_m
        return seeds_m
