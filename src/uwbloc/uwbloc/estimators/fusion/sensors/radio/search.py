"""Positions from the latest radio values alone, though half of them be wrong.

Each seed first fits a random subset of the values, as in RANSAC, and then all of them under `integrity.misfit`. So the
local optima that it finds are the different sets of anchors that could be the bad ones.
"""

import itertools
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.height import Heights
from uwbloc.estimators.fusion.initialization import Fix
from uwbloc.estimators.fusion.layout import YAW
from uwbloc.estimators.fusion.sensors.radio.biases import scale_std
from uwbloc.estimators.fusion.sensors.radio.integrity import misfit
from uwbloc.estimators.fusion.sensors.radio.values import FIX, RANGE, TDOA
from uwbloc.estimators.fusion.state import State
from uwbloc.kernels import Array, Mask, Records
from uwbloc.models.ranging import predict_ranges


class Known(NamedTuple):
    """What a state can tell a search."""

    rotation: Array | None = None  # without it, a tag's height on the body alone counts
    noise_level: float = 0.0
    kit: tuple[Array, Array] | None = None  # the means and variances of the offset and the scale
    speed_mps: float = 0.0

    @classmethod
    def by(cls, state: State, offset: int) -> "Known":
        """`offset` is the column of the kit's."""
        noise_level, variances = min(state.history["noise_level"], p.MOST_SEARCH_NOISE), np.diag(state.covariance)
        if not state.knows_sensors:
            return cls(noise_level=noise_level)
        is_oriented = state.oriented and state.is_trusted and variances[YAW] < p.KNOWN_YAW_STD_RAD**2
        kit = state.mean[offset : offset + 2].copy(), p.FIX_INFLATION * variances[offset : offset + 2]
        return cls(state.attitude if is_oriented else None, noise_level, kit, state.speed_mps)


def _latest(values: Records) -> list[int]:
    """The row of each link's last value. A range that has just leapt up came by a long path, and is passed over."""
    rows: dict[tuple[float, float], tuple[int, float, float]] = {}
    fields = (values[name].tolist() for name in ("link", "reference_link", "time_s", "value_m", "form"))
    for row, (link, reference, time_s, value_m, form) in enumerate(zip(*fields, strict=True)):
        _, last_s, last_m = rows.get((link, reference), (row, time_s, value_m))
        if form != RANGE or time_s - last_s > p.RESIDUAL_MEMORY_S or value_m - last_m < p.BLOCKED_M:
            rows[link, reference] = row, time_s, value_m
    return sorted(row for row, _, _ in rows.values())


class RadioSearch:
    """The unknowns are the position, and the kit's offset and scale. z is one of `heights_m`, if there are any."""

    def __init__(
        self, values: Records, heights_m: tuple[float, ...], known: Known, heights: Heights | None = None
    ) -> None:
        self._known, self._heights = known, heights  # with those, a free height is tried too
        rotation, self._kit = known.rotation, known.kit
        self.values, self._heights_m, forms = values, heights_m, values["form"]
        self._lever_arms_m = (
            values["lever_arm_m"] * (0, 0, 1) if rotation is None else values["lever_arm_m"] @ rotation.T
        )
        unplaced_m = values["lever_arm_m"][:, :2] * (rotation is None)
        self._unplaced_m2 = float(np.sum(unplaced_m.mean(axis=0) ** 2)) / 2
        self._free = np.array((1.0, 1.0, not heights_m))
        self._axes = values["at_m"] * (forms == FIX)[:, None]
        self._signs = np.stack((1.0 * (forms != FIX), -1.0 * (forms == TDOA)), axis=1)
        self._is_range, self._is_tdoa = 1.0 * (forms == RANGE), 1.0 * (forms != RANGE)
        self._values_m = values["value_m"] - np.sum(self._axes * self._lever_arms_m, axis=1)
        columns = np.stack((values["anchor_column"], values["reference_anchor_column"]), axis=1)
        self.anchor_columns, first, ends = np.unique(columns, return_index=True, return_inverse=True)
        self._ends = ends.reshape(-1, 2)
        self._anchors_m = np.stack((values["at_m"], values["reference_at_m"]), axis=1).reshape(-1, 3)[first]
        self._votes = min(len(first) / len(values), 1.0)  # an anchor has one, however many values it is in
        moved_m = max(p.SEARCH_SPEED_MPS, known.speed_mps) * np.minimum(
            values["time_s"].max() - values["time_s"], p.SEARCH_SPANS_S[0]
        )
        variances = p.FIT_STD_M**2 * (1 - self._signs[:, 1]) + moved_m**2 + unplaced_m.var(axis=0).sum()
        self._stds_m = np.sqrt(variances + values["variance"] * np.exp(known.noise_level) / 2)

    @classmethod
    def of(cls, values: Records, now_s: float, heights: Heights, known: Known) -> "RadioSearch | None":
        """Of each link's last value, in the shortest span in which every anchor has had its turn."""
        for span_s in p.SEARCH_SPANS_S:
            recent = values[now_s - values["time_s"] <= span_s]
            is_epoch = len(recent) >= 3 and recent["time_s"][-1] == recent["time_s"][-3]
            latest = _latest(recent)
            if is_epoch or len(latest) < len(recent):
                anchors = len({*recent["anchor_column"], *recent["reference_anchor_column"]})
                unknowns = 2 + (not heights.is_stated) + np.all(recent["form"] == TDOA)
                doubted = heights if heights.is_stated and anchors > unknowns + (not heights.has_levels) else None
                return cls(recent[latest], heights.choices_m, known, doubted) if anchors >= unknowns else None
        return None

    @cached_property
    def reach_m(self) -> float:
        """The usual distance to the anchors."""
        size_m = np.ptp(self._anchors_m, axis=0).max() / 2
        return float(max(np.median(abs(self._values_m)) if self._is_range.any() else size_m, 1.0))

    def cost(self, position_m: Array) -> float:
        return float(self._solve(position_m[None], self._anchors_m[None], np.zeros(3))[1].min())

    def fixes(self) -> list[Fix]:
        return self._fixes

    @cached_property
    def _fixes(self) -> list[Fix]:
        fixes, heights = self._optima(), self._heights
        if not heights or not (heights.has_levels or not fixes or fixes[0].cost > p.WRONG_HEIGHT_COST):
            return fixes
        aloft = [each for each in RadioSearch(self.values, (), self._known).fixes() if each.cost < p.CLEAN_COST]
        held = [each for each in fixes if not heights.is_aloft(each.position_m)]
        # One that may as well be on a level adds nothing: that height is given up if need be.
        aloft = [
            each
            for each in aloft
            if all(math.dist(each.position_m, other.position_m) > p.AMBIGUOUS_M for other in held[:1])
        ]
        return sorted(held + aloft, key=lambda fix: fix.cost + heights.cost(fix.position_m)) or fixes

    def _optima(self) -> list[Fix]:
        seeds_m, rng = self._seeds(p.SEARCH_SEEDS), np.random.default_rng(0)
        least, count = self._free.sum() + 1 + self._is_tdoa.min(), len(self._values_m)
        sizes = np.resize((count, least, least, max(least, count / 2)), len(seeds_m))[:, None]
        subsets = rng.random((len(seeds_m), count)).argsort(axis=1) < sizes
        unknowns, costs, residuals_m, information = self._solve(
            self._approach(seeds_m, self._anchors_m[None], subsets), self._anchors_m[None], self._free
        )
        positions_m = unknowns[:, :3]
        costs = costs + p.SIDE_COST * (positions_m[:, 2] > self._anchors_m[:, 2].max() + p.ABOVE_M) * self._free[2]
        fixes: list[Fix] = []
        while len(fixes) <= 2 * p.MOST_PLACES and np.isfinite(costs[best := int(np.argmin(costs))]):
            covariance = np.linalg.inv(information[best])[:3, :3]
            covariance += np.diag((self._unplaced_m2, self._unplaced_m2, 0.0))
            agreement = float(np.mean(abs(residuals_m[best]) < p.MISFIT_STDS * self._stds_m))
            covariance *= np.outer(self._free, self._free)
            fixes.append(
                Fix(positions_m[best], covariance, float(costs[best]), agreement, residuals_m[best], unknowns[best, 3:])
            )
            costs[np.linalg.norm(positions_m - positions_m[best], axis=1) < 2 * p.SAME_PLACE_M + p.FIT_STD_M] = np.inf
        return fixes

    def swaps(self, suspects: list[int]) -> dict[tuple[int, int], tuple[float, Array]]:
        """The least cost and its position with two anchors exchanged, by their indices in `anchor_columns`."""
        pairs, seeds_m = list(itertools.combinations(suspects, 2)), self._seeds(p.SWAP_SEEDS)
        anchors_m = np.tile(self._anchors_m, (len(pairs), 1, 1))
        for each_m, pair in zip(anchors_m, pairs, strict=True):
            each_m[list(pair)] = each_m[list(pair[::-1])]
        anchors_m = np.repeat(anchors_m, len(seeds_m), axis=0)
        near_m = self._approach(np.tile(seeds_m, (len(pairs), 1)), anchors_m, np.ones(len(self._values_m), bool))
        unknowns, costs, *_ = self._solve(near_m, anchors_m, self._free)
        bests = costs.reshape(len(pairs), -1).argmin(axis=1) + len(seeds_m) * np.arange(len(pairs))
        return {pair: (float(costs[best]), unknowns[best, :3]) for pair, best in zip(pairs, bests, strict=True)}

    def _linearize(self, positions_m: Array, anchors_m: Array) -> tuple[Array, Array]:
        tags_m = (positions_m[:, None] + self._lever_arms_m)[:, :, None]
        distances_m, directions = predict_ranges(tags_m, anchors_m[:, self._ends])
        distances_m = np.einsum("sne,ne->sn", distances_m, self._signs)
        jacobians = np.empty((*distances_m.shape, 5))
        jacobians[..., :3] = np.einsum("snek,ne->snk", directions, self._signs) + self._axes
        jacobians[..., 3], jacobians[..., 4] = self._is_range, distances_m
        return self._values_m - distances_m - positions_m @ self._axes.T, jacobians

    def _approach(self, positions_m: Array, anchors_m: Array, subsets: Mask) -> Array:
        """Graduated non-convexity, from far off."""
        for scale_m in p.SEARCH_SCALES_M:
            residuals_m, jacobians = self._linearize(positions_m, anchors_m)
            jacobians = jacobians[..., :3] * self._free
            weights = subsets / (1 + (residuals_m / (scale_m * max(self.reach_m / p.SEARCH_SCALES_M[0], 1))) ** 2)
            weighted = (jacobians * weights[..., None]).transpose(0, 2, 1)
            steps_m = np.linalg.solve(weighted @ jacobians + 1e-3 * np.eye(3), weighted @ residuals_m[..., None])[
                ..., 0
            ]
            positions_m = positions_m + steps_m / np.maximum(np.linalg.norm(steps_m, axis=1) / self.reach_m, 1)[:, None]
        return positions_m

    def _solve(self, positions_m: Array, anchors_m: Array, free: Array) -> tuple[Array, Array, Array, Array]:
        """Iteratively reweighted least squares. Gives the unknowns, costs, residuals and information matrices."""
        means, variances = self._kit or (np.zeros(2), np.array((p.OFFSET_STD_M, scale_std(self.reach_m))) ** 2)
        unknowns, free = np.hstack((positions_m, np.tile(means, (len(positions_m), 1)))), np.append(free, (1.0, 1.0))
        priors = np.diag(np.append(np.full(3, p.FIX_PRIOR_STD_M**-2), 1 / variances))
        for width in (*p.SEARCH_WIDTHS, 0.0):
            residuals_m, jacobians = self._linearize(unknowns[:, :3], anchors_m)
            residuals_m -= (jacobians[..., 3:] @ unknowns[:, 3:, None])[..., 0]
            jacobians *= free
            stds_m = np.hypot(self._stds_m, max(width - 1, 0) * jacobians[..., 4] * variances[1] ** 0.5) * (width or 1)
            costs, inliers = misfit(residuals_m, stds_m, self._is_tdoa)
            weighted = (jacobians * (self._votes * inliers / stds_m**2)[..., None]).transpose(0, 2, 1)
            information, pulls = weighted @ jacobians + priors, priors[:, 3:] @ (unknowns[:, 3:] - means)[..., None]
            if width:
                unknowns += np.linalg.solve(information, weighted @ residuals_m[..., None] - pulls)[..., 0]
        costs = self._votes * costs.sum(axis=1) + ((unknowns[:, 3:] - means) ** 2 / variances).sum(axis=1) / 2
        return unknowns, costs, residuals_m, information

    def _seeds(self, count: int) -> Array:
        """Points among the anchors and far around them."""
        if self._axes.any():
            along_axes = [self._values_m[self._axes[:, axis] != 0] for axis in range(3)]
            seeds_m = np.array([[np.median(values_m) if len(values_m) else 0.0 for values_m in along_axes]])
        else:
            most = p.SEED_REACH[1 if self._is_range.any() else 2]
            reach_m = self.reach_m * np.geomspace(p.SEED_REACH[0], most, count)[:, None] * p.SEED_AXES
            seeds_m = self._anchors_m.mean(axis=0) + np.random.default_rng(0).normal(size=reach_m.shape) * reach_m
        if self._heights_m:
            seeds_m = np.resize(seeds_m, (max(len(seeds_m), len(self._heights_m)), 3))
            seeds_m[:, 2] = np.random.default_rng(0).permutation(np.resize(self._heights_m, len(seeds_m)))
        return seeds_m
