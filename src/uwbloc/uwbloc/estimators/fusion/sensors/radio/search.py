"""A position from the latest radio values alone, though half of them be wrong."""

import math

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.initialization import Fix
from uwbloc.estimators.fusion.sensors.radio.plane import Plane
from uwbloc.estimators.fusion.sensors.radio.values import FIX, RANGE, TDOA
from uwbloc.kernels import Array, Records
from uwbloc.models.ranging import predict_ranges
from uwbloc.site.model import Body, Side


class RadioSearch:
    """The heading is unknown, so only the height of each tag on the body counts."""

    def __init__(self, values: Records, body: Body, side: Side | None) -> None:
        lifts_m, forms = values["lever_arm_m"] * (0, 0, 1), values["form"]
        self.plane: Plane | None = None  # once it is solved
        self._side, self._height_m, self._forms = side, body.height_m, forms
        self._free = np.array((1.0, 1.0, body.height_m is None))
        self._axes = values["at_m"] * (forms == FIX)[:, None]
        self._ends_m = np.stack((values["at_m"], values["reference_at_m"]), axis=1) - lifts_m[:, None]
        self._signs = np.stack((1.0 * (forms != FIX), -1.0 * (forms == TDOA)), axis=1)
        self._values_m = values["value_m"] - np.sum(self._axes * lifts_m, axis=1)
        self._tolerances_m = p.AGREES_M + p.AGREES_SHARE * self._values_m * (forms == RANGE)
        self.anchors_m = np.unique(self._ends_m[self._signs != 0], axis=0)

    @classmethod
    def of(cls, values: Records, now_s: float, body: Body, side: Side | None) -> "RadioSearch | None":
        """Of the shortest span in which every anchor has had its turn, if those anchors are enough."""
        for span_s in p.SEARCH_SPANS_S:
            recent = values[now_s - values["time_s"] <= span_s]
            is_epoch = len(recent) >= 3 and recent["time_s"][-1] == recent["time_s"][-3]
            if is_epoch or len(set(zip(recent["link"], recent["reference_link"], strict=True))) < len(recent):
                anchors = len({*recent["anchor_column"], *recent["reference_anchor_column"]})
                unknowns = 2 + (body.height_m is None) + np.all(recent["form"] == TDOA)
                return cls(recent, body, side) if anchors >= unknowns else None
        return None

    def agreement(self, position_m: Array) -> float:
        """The share of the values that fit a position."""
        return float(np.mean(abs(self._linearize(position_m[None])[0]) < self._tolerances_m))

    def reach_m(self, fix: Fix) -> float:
        """The mean distance to the anchors."""
        return float(predict_ranges(fix.position_m, self.anchors_m)[0].sum() / max(len(self.anchors_m), 1))

    def solve(self) -> Fix:
        """Graduated non-convexity from many seeds. Of flat anchors it takes the given side, or the one that fits."""
        positions_m, count = self._seeds(), len(self._values_m)
        for scale_m in p.SEARCH_SCALES_M:
            residuals_m, jacobians = self._linearize(positions_m)
            weights = 1 / (1 + (residuals_m / (scale_m * self._tolerances_m / p.AGREES_M)) ** 2) ** 2
            weighted = (jacobians * weights[..., None]).transpose(0, 2, 1)
            information = weighted @ jacobians + 1e-3 * np.eye(3)
            steps_m = np.linalg.solve(information, weighted @ residuals_m[..., None])[..., 0]
            strides = np.linalg.norm(steps_m, axis=1, keepdims=True) / (p.SEARCH_STRIDE * scale_m)
            positions_m += steps_m / np.maximum(strides, 1)
        misfits = (2 * self._linearize(positions_m)[0] / self._tolerances_m) ** 2
        costs = np.sum(misfits / (misfits + 1), axis=1) * min(1.0, p.SEARCH_VOTES / count)
        plane = Plane.through(self.anchors_m, self._side) if self._height_m is None and FIX not in self._forms else None
        if plane:
            wrong_side = (positions_m - plane.point_m) @ plane.normal < 0
            costs[wrong_side] += math.inf if self._side and not wrong_side.all() else p.OTHER_SIDE_COST
        best = int(np.argmin(costs))
        position_m = positions_m[best]
        if plane:
            clearance_m = plane.clearance_m(position_m)
            if not self._side and clearance_m < -p.LEAST_CLEARANCE_M:
                plane, clearance_m = plane._replace(normal=-plane.normal), -clearance_m
            position_m = position_m + plane.normal * (max(abs(clearance_m), p.LEAST_CLEARANCE_M) - clearance_m)
        information = information[best] * min(1.0, p.FIX_VOTES / count) / p.AGREES_M**2
        covariance = np.linalg.inv(information + np.eye(3) / p.FIX_PRIOR_STD_M**2)
        covariance += np.eye(3) * np.mean(self._tolerances_m) ** 2
        self.plane = plane
        return Fix(position_m, covariance * np.outer(self._free, self._free), self.agreement(position_m))

    def _linearize(self, positions_m: Array) -> tuple[Array, Array]:
        distances_m, directions = predict_ranges(positions_m[:, None, None], self._ends_m)
        predicted_m = np.einsum("sne,ne->sn", distances_m, self._signs) + positions_m @ self._axes.T
        jacobians = np.einsum("snek,ne->snk", directions, self._signs) + self._axes
        return self._values_m - predicted_m, jacobians * self._free

    def _seeds(self) -> Array:
        """Points among the anchors and far around them."""
        if FIX in self._forms:
            along_axes = [self._values_m[self._axes[:, axis] != 0] for axis in range(3)]
            seeds_m = np.array([[np.median(values_m) if len(values_m) else 0.0 for values_m in along_axes]])
        else:
            size_m = max(np.ptp(self.anchors_m, axis=0).max() / 2, np.median(abs(self._values_m)), 1.0)
            most = p.SEED_REACH[1 if RANGE in self._forms else 2]
            reach_m = size_m * np.geomspace(p.SEED_REACH[0], most, p.SEARCH_SEEDS)[:, None] * p.SEED_AXES
            seeds_m = self.anchors_m.mean(axis=0) + np.random.default_rng(0).normal(size=reach_m.shape) * reach_m
        if self._height_m is not None:
            seeds_m[:, 2] = self._height_m
        return seeds_m
