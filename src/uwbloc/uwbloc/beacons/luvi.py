"""Choi, Lim and Ko, "LUVI: Lightweight UWB-VIO based relative positioning for AR-IoT applications".

A few virtual anchors are selected, and the differences of their ranges are solved as if they were TDoAs. The odometry
is trusted. The covariance, the status and the third dimension are additions. So is this: differences say little of a
beacon that the virtual anchors do not yet surround, and until they do, their ranges are solved as ranges.
"""

import math
from collections import defaultdict
from typing import ClassVar

import numpy as np

from uwbloc.beacons import geometry
from uwbloc.beacons.estimate import MAX_STD_M, NO_POINTS, BeaconEstimate, BeaconStatus, Expectation
from uwbloc.beacons.selection import select_at_random, select_on_grid
from uwbloc.beacons.settings import BeaconSettings
from uwbloc.beacons.virtual_anchors import AnchorRing, AnchorTable, VirtualAnchor, Waypoint
from uwbloc.kernels import Array, Indices
from uwbloc.models.ranging import predict_ranges
from uwbloc.solvers.bounds import range_bound, tdoa_bound
from uwbloc.solvers.hyperbolic import chan, taylor

_MIN_RISE_M = 0.3  # the deviation of the path from its best plane, for a height to be solved
_MIN_COUNT_IN_SPACE = 6
_UNKNOWN_HEIGHT_STD_M = 1.5
_MAX_MISFIT_STDS = 10.0
_MAX_DILUTION = 2.0  # of the differences' precision: beyond it, the virtual anchors are all on one side of the beacon
_RANGE_OFFSET_M = 0.15  # an uncalibrated antenna's, which differences cancel and ranges do not
_STEPS = 10


class Luvi:
    """A `Locator` that solves each beacon on its own."""

    ROBUST: ClassVar[bool] = False

    def __init__(self, settings: BeaconSettings, range_std_m: float) -> None:
        self.range_std_m = range_std_m
        self._settings = settings
        self._rings: dict[str, AnchorRing] = defaultdict(lambda: AnchorRing(settings.capacity))
        self._estimates: dict[str, BeaconEstimate] = {}
        self._selected_m: dict[str, Array] = {}
        self._changed: dict[str, None] = {}  # a set, in a repeatable order
        self._dice = np.random.default_rng(0)

    def move(self, waypoint: Waypoint) -> None:
        """The virtual anchors hold all that this method takes from the odometry."""

    def add(self, anchor: VirtualAnchor) -> None:
        self._rings[anchor.beacon].add(anchor)
        self._changed[anchor.beacon] = None

    def forget(self, beacon: str) -> None:
        for known in (self._rings, self._estimates, self._selected_m, self._changed):
            known.pop(beacon, None)

    def refresh(self, *, final: bool = False) -> list[BeaconEstimate]:  # noqa: ARG002
        fresh = {beacon: self._estimate(beacon) for beacon in self._changed}
        self._estimates |= fresh
        self._changed = {}
        return list(fresh.values())

    def expect(self, anchor: VirtualAnchor) -> Expectation | None:
        estimate = self._estimates.get(anchor.beacon)
        if estimate is None or estimate.position_m is None:
            return None
        axes = 3 if estimate.height_known else 2
        range_m = math.dist(estimate.position_m[:axes].tolist(), anchor.position_m[:axes])
        return Expectation(range_m, math.hypot(self.range_std_m, estimate.horizontal_std_m))

    def virtual_anchors(self, beacon: str) -> tuple[Array, Array]:
        stored_m = self._rings[beacon].table().positions_m if beacon in self._rings else NO_POINTS
        return stored_m, self._selected_m.get(beacon, NO_POINTS)

    def _estimate(self, beacon: str) -> BeaconEstimate:
        table = self._rings[beacon].table()
        self._selected_m.pop(beacon, None)
        if refusal := geometry.unplaceable(beacon, table):
            return refusal
        axes = 3 if self._settings.count >= _MIN_COUNT_IN_SPACE and _fills_space(table.positions_m) else 2
        chosen = select(table.positions_m[:, :axes], table.ranges_m, self._settings, self._dice)
        self._selected_m[beacon] = table.positions_m[chosen]
        anchors_m, ranges_m = table.positions_m[chosen, :axes], table.ranges_m[chosen]
        return self._judge(beacon, table, anchors_m, ranges_m)

    def _judge(self, beacon: str, table: AnchorTable, anchors_m: Array, ranges_m: Array) -> BeaconEstimate:
        """The covariance is the selection's bound, at the noise that its residuals show if that is the larger."""
        axes = anchors_m.shape[1]
        starts_m = geometry.both_sides(table)[:, :axes]
        best_m, rival_m = sorted(
            (_fit_ranges(start_m, anchors_m, ranges_m) for start_m in starts_m),
            key=lambda point_m: _misfit(point_m, anchors_m, ranges_m),
        )
        surrounded = np.trace(tdoa_bound(best_m, anchors_m, 1.0, axes)[:2, :2]) <= _MAX_DILUTION**2
        point_m = solve(anchors_m, ranges_m, self._settings) if surrounded else best_m
        both_m = np.array([np.append(each, table.positions_m[:, 2].mean())[:3] for each in (point_m, rival_m)])

        misfit = _misfit(point_m, anchors_m, ranges_m)
        variance = max(self.range_std_m**2, misfit / max(len(ranges_m) - axes, 1))
        if variance > (_MAX_MISFIT_STDS * self.range_std_m) ** 2:
            return BeaconEstimate(beacon, BeaconStatus.INCONSISTENT, candidates_m=both_m[:1])
        lead_m2 = (_misfit(rival_m, anchors_m, ranges_m) - misfit) / 2
        if lead_m2 < geometry.DECISIVE_COST * variance and math.dist(best_m, rival_m) > MAX_STD_M:
            if lead_m2 < geometry.DECISIVE_COST * self.range_std_m**2:
                return geometry.mirrored(beacon, both_m, table)
            return geometry.uncertain(beacon, both_m[0], table.positions_m[-1])  # better ranges would have decided
        covariance = np.eye(3) * _UNKNOWN_HEIGHT_STD_M**2
        bound = (tdoa_bound if surrounded else range_bound)(point_m, anchors_m, math.sqrt(variance), axes)
        covariance[:axes, :axes] = np.minimum(bound, 1e12) + np.eye(axes) * (0.0 if surrounded else _RANGE_OFFSET_M**2)
        estimate = BeaconEstimate(beacon, BeaconStatus.PLACED, both_m[0], covariance, height_known=axes == 3)
        return geometry.placed_if_certain(estimate, table.positions_m[-1])


def select(points_m: Array, ranges_m: Array, settings: BeaconSettings, dice: np.random.Generator) -> Indices:
    """The virtual anchors that go to the solver."""
    if settings.selection == "grid":
        return select_on_grid(points_m, ranges_m, settings.count)
    if settings.selection == "random":
        return select_at_random(len(ranges_m), settings.count, dice)
    return np.arange(len(ranges_m), dtype=np.int64)


def solve(anchors_m: Array, ranges_m: Array, settings: BeaconSettings) -> Array:
    """Equations 3 to 8. A range is a pseudorange whose offset happens to be zero, and that is not made use of."""
    return chan(anchors_m, ranges_m) if settings.solver == "chan" else taylor(anchors_m, ranges_m)


def _fit_ranges(point_m: Array, anchors_m: Array, ranges_m: Array) -> Array:
    """Gauss-Newton steps on the ranges themselves, lightly damped."""
    for _ in range(_STEPS):
        distances_m, directions = predict_ranges(point_m, anchors_m)
        normal = directions.T @ directions + 0.01 * np.eye(len(point_m))
        step_m = np.linalg.solve(normal, directions.T @ (ranges_m - distances_m))
        point_m = point_m + step_m
        if np.abs(step_m).max() < 1e-4:
            break
    return point_m


def _misfit(point_m: Array, anchors_m: Array, ranges_m: Array) -> float:
    return float(np.sum((predict_ranges(point_m, anchors_m)[0] - ranges_m) ** 2))


def _fills_space(points_m: Array) -> bool:
    return bool(np.linalg.eigvalsh(np.cov(points_m.T))[0] > _MIN_RISE_M**2)
