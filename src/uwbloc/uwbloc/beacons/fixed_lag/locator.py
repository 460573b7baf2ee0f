"""When the window is solved, how a beacon gets into it, and what is said of each beacon."""

import math
from collections import defaultdict
from collections.abc import Mapping
from typing import ClassVar

import numpy as np

from uwbloc.beacons import geometry
from uwbloc.beacons.estimate import MAX_STD_M, NO_POINTS, BeaconEstimate, BeaconStatus, Expectation
from uwbloc.beacons.fixed_lag import model
from uwbloc.beacons.fixed_lag.noise import learnt_noise, range_noise
from uwbloc.beacons.fixed_lag.odometries import ODOMETRIES
from uwbloc.beacons.fixed_lag.window import HEIGHT_GUESS_STD_M, Fit, Problem, Window, slid
from uwbloc.beacons.settings import BeaconSettings
from uwbloc.beacons.virtual_anchors import AnchorRing, AnchorTable, VirtualAnchor, Waypoint
from uwbloc.kernels import Array
from uwbloc.site.model import Motion, Side

_KNOT_S, _KNOT_M = 1.0, 0.1  # a knot takes both, so the window stands still while the device does
_MAX_KNOTS, _KEPT_KNOTS = 90, 70
_SOLVE_PERIOD_S = 2.0
_TRIALS_PER_SOLVE = 2
_STEPS, _TRIAL_STEPS = 4, 15
_MIN_SPACING_S = 0.04  # faster ranges share their errors, and would only shorten the time that the ring holds
_SLACK = 2.0  # a placed beacon stays so until it is this much less certain than a new one must be
_LATEST_RANGES, _OUTLIER_STDS, _MOST = 50, 5.0, 0.8  # ranges contradict a beacon when most of the latest are outliers
_MIN_STD_M = 0.02  # no amount of ranging averages away an antenna's pattern
_MAX_ADMITTED_STD = 0.15  # of the distance: beyond it, a beacon's ranges are too far from linear to be marginalised


class BeaconFusion:
    """A `Locator`: a fixed-lag smoother over the path and all the beacons whose side of it is decided."""

    ROBUST: ClassVar[bool] = True

    def __init__(self, settings: BeaconSettings, range_std_m: float, motion: Motion, side: Side | None) -> None:
        self.range_std_m = range_std_m
        self._odometry = ODOMETRIES[motion]
        self._side = 1.0 if (side or ("above" if motion == "drone" else "below")) == "below" else -1.0
        self._noise = model.Noise(range_std_m, self._odometry.position_m, self._odometry.heading_rad)
        self._rings: dict[str, AnchorRing] = defaultdict(lambda: AnchorRing(settings.capacity))
        self._stored_s: dict[str, float] = {}
        self._tried_s: dict[str, float] = {}
        self._placed: dict[str, tuple[Array, float]] = {}  # a beacon's unknowns in the present frame, and its deviation
        self._window: Window | None = None
        self._new: list[Waypoint] = []  # the last committed knot, and those after it; the very last is provisional
        self._heard = False

    def move(self, waypoint: Waypoint) -> None:
        if self._window is None:
            self._window = Window.starting(waypoint, self._odometry)
        if len(self._new) > 1 and not _spans_a_step(*self._new[-2:]):
            self._new.pop()
        self._new.append(waypoint)

    def add(self, anchor: VirtualAnchor) -> None:
        if anchor.time_s - self._stored_s.get(anchor.beacon, -math.inf) >= _MIN_SPACING_S:
            self._rings[anchor.beacon].add(anchor)
            self._stored_s[anchor.beacon] = anchor.time_s
            self._heard = True

    def forget(self, beacon: str) -> None:
        for known in (self._rings, self._stored_s, self._tried_s, self._placed):
            known.pop(beacon, None)
        if self._window and beacon in self._window.planes_m:
            self._window = self._window.without_beacon(beacon)

    def refresh(self, *, final: bool = False) -> list[BeaconEstimate]:
        if self._window is None or len(self._new) < 2 or not (final or self._is_due(self._window)):
            return []
        window = self._window.continued(np.array(self._new[1:]))
        self._new, self._heard = self._new[-2:], False
        tables = {beacon: ring.table() for beacon, ring in self._rings.items()}
        fit = Problem(window, tables, self._noise).solve(self._side, _STEPS)
        fit, waiting = self._admit(fit, tables, len(tables) if final else _TRIALS_PER_SOLVE)
        estimates = [self._judge(fit, beacon) for beacon in fit.window.planes_m]
        self._placed = {
            each.beacon: (fit.present.mean[fit.window.places_of(each.beacon)], each.horizontal_std_m)
            for each in estimates
            if each.status is BeaconStatus.PLACED
        }
        if estimates:
            self._noise = learnt_noise(fit, self._odometry)
        self.range_std_m = self._noise.range_m
        self._window = self._slide(fit.window, tables)
        return estimates + waiting

    def expect(self, anchor: VirtualAnchor) -> Expectation | None:
        if self._window is None or anchor.beacon not in self._placed:
            return None
        (unknowns, std_m), window = self._placed[anchor.beacon], self._window
        x_m, y_m, z_m = anchor.position_m
        distance_m = float(model.distances(unknowns, complex(x_m, y_m), z_m - window.planes_m[anchor.beacon]))
        solved_s, *solved_m, _ = window.waypoints[-1].tolist()
        way_m = math.dist(solved_m, (x_m, y_m))
        moving_s = min(abs(anchor.time_s - solved_s), way_m / _KNOT_M)
        slip = self._noise.heading_rad * math.sqrt(moving_s)
        std_m = math.hypot(self._noise.range_m, std_m, self._noise.position_m * math.sqrt(moving_s), slip * way_m)
        return Expectation((1 + window.values[model.RANGE_SCALE]) * distance_m + unknowns[model.OFFSET], std_m)

    def virtual_anchors(self, beacon: str) -> tuple[Array, Array]:
        if self._window is None or len(self._window.knots) < 2 or beacon not in self._rings:
            return NO_POINTS, NO_POINTS
        table = self._rings[beacon].table()
        stored_m = self._window.in_odometry(self._window.straightened(table).positions_m)
        return stored_m, NO_POINTS

    def _is_due(self, window: Window) -> bool:
        """Without ranges, the path must still be solved now and then, or its new knots would pile up."""
        waited_s = self._new[-1].time_s - window.waypoints[-1, 0]
        return bool(self._heard and waited_s >= _SOLVE_PERIOD_S) or len(self._new) > _MAX_KNOTS - _KEPT_KNOTS

    def _admit(self, fit: Fit, tables: Mapping[str, AnchorTable], trials: int) -> tuple[Fit, list[BeaconEstimate]]:
        """Try the beacons that are not in the window, in turns. Give the fit with those that got in, and the others."""
        waiting = []
        for beacon in sorted(
            set(tables) - set(fit.window.planes_m), key=lambda name: (self._tried_s.get(name, 0), name)
        ):
            table = fit.window.straightened(tables[beacon])
            table = table._replace(positions_m=fit.window.in_odometry(table.positions_m))
            if refusal := geometry.unplaceable(beacon, table):
                waiting.append(refusal)
            elif trials > 0:
                trials -= 1
                self._tried_s[beacon] = self._new[-1].time_s
                outcome = self._try_both_sides(fit.window, tables, beacon, table)
                if isinstance(outcome, Fit):
                    fit = outcome
                else:
                    waiting.append(outcome)
        return fit, waiting

    def _try_both_sides(
        self, window: Window, tables: Mapping[str, AnchorTable], beacon: str, table: AnchorTable
    ) -> Fit | BeaconEstimate:
        """The whole problem is solved for each side, since drift could make a bend that seems to decide."""
        guesses_m = geometry.both_sides(window.straightened(tables[beacon]))
        problems = (Problem(window.with_beacon(beacon, guess_m), tables, self._noise) for guess_m in guesses_m)
        best, rival = sorted(
            (each.solve(self._side, _TRIAL_STEPS) for each in problems), key=lambda fit: fit.solution.cost
        )
        noise_m = range_noise(best)
        understated = max(noise_m / self._noise.range_m, 1.0)
        if not window.planes_m:
            self._noise = self._noise._replace(range_m=noise_m)
        both_m = np.array([_position(fit, beacon) for fit in (best, rival)])
        lead = (rival.solution.cost - best.solution.cost) / understated**2
        if lead < geometry.DECISIVE_COST and math.dist(*both_m[:, :2]) > MAX_STD_M:
            return geometry.mirrored(beacon, both_m, table)
        estimate = self._estimate(best, beacon)
        distance_m = math.dist(both_m[0, :2], self._new[-1][1:3])
        if estimate.horizontal_std_m * understated > max(MAX_STD_M, _MAX_ADMITTED_STD * distance_m):
            return geometry.uncertain(beacon, both_m[0], table.positions_m[-1])
        return best

    def _judge(self, fit: Fit, beacon: str) -> BeaconEstimate:
        slack = _SLACK if beacon in self._placed else 1.0
        estimate = geometry.placed_if_certain(self._estimate(fit, beacon), fit.window.waypoints[-1, 1:3], slack)
        if estimate.status is BeaconStatus.PLACED:
            return estimate
        own = fit.problem.seen.beacons == list(fit.window.planes_m).index(beacon)
        latest = np.abs(fit.solution.terms[0].residuals[own][-_LATEST_RANGES:])
        if len(latest) == _LATEST_RANGES and np.mean(latest > _OUTLIER_STDS) > _MOST:
            return estimate._replace(status=BeaconStatus.INCONSISTENT, move_towards_rad=None)
        return estimate

    def _estimate(self, fit: Fit, beacon: str) -> BeaconEstimate:
        places = fit.window.places_of(beacon)
        covariance = fit.present.covariance[places, places][:3, :3] + np.eye(3) * _MIN_STD_M**2
        height_known = bool(covariance[2, 2] < (HEIGHT_GUESS_STD_M / 4) ** 2)
        position_m = _position(fit, beacon)
        if not height_known:  # it may be on the other side of the device's plane
            covariance[2, 2] += (position_m[2] - fit.window.planes_m[beacon]) ** 2
        device_m = np.append(fit.window.waypoints[-1, 1:3], fit.window.planes_m[beacon])
        away_m, blame = position_m - device_m, self._odometry.blame
        position_m = position_m + blame * fit.window.values[model.RANGE_SCALE] * away_m
        covariance += blame * (1 - blame) * self._odometry.ratio_std**2 * np.outer(away_m, away_m)
        return BeaconEstimate(beacon, BeaconStatus.PLACED, position_m, covariance, height_known)

    def _slide(self, window: Window, tables: Mapping[str, AnchorTable]) -> Window:
        if len(window.knots) <= _MAX_KNOTS:
            return window
        window = slid(window, tables, self._noise, len(window.knots) - _KEPT_KNOTS)
        for ring in self._rings.values():
            ring.drop_until(window.waypoints[0, 0])
        return window


def _position(fit: Fit, beacon: str) -> Array:
    window = fit.window
    position_m: Array = window.in_odometry(window.values[None, window.places_of(beacon)])[0, :3]
    position_m[2] += window.planes_m[beacon]
    return position_m


def _spans_a_step(start: Waypoint, end: Waypoint) -> bool:
    return end.time_s - start.time_s >= _KNOT_S and math.hypot(end.x_m - start.x_m, end.y_m - start.y_m) >= _KNOT_M
