"""Where a body truly is, as a function of time."""

import itertools
import math

import numpy as np
from scipy.interpolate import CubicSpline, PPoly

from uwbloc.kernels import Array
from uwbloc.measurements import Vector
from uwbloc.simulation.description import Route
from uwbloc.simulation.legs import Legs

_SAMPLES_PER_SPAN = 64
_TURN_S = 1.0  # to face about at the end of a path that returns
_PIVOT_RADPS2 = math.pi / 2  # a right angle on the spot takes two seconds
_FOREVER_M = 1e12


class Trajectory:
    """A level body on a route. Times are seconds from the start, and come as arrays."""

    def __init__(self, route: Route, height_m: float | None = None, floor_m: float = 0.0) -> None:
        self._route = route
        height_m = (height_m or 0.0) if route.height_m is None else route.height_m
        self._points_m = np.array([(*point, floor_m + height_m)[:3] for point in route.points_m], dtype=float)
        self._curve: _Spline | Legs | None = None
        if len(self._points_m) > 1:
            closed, radius_m = route.then == "loop", route.corner_radius_m
            if radius_m is None:
                self._curve = _Spline(self._points_m, closed=closed)
            else:
                self._curve = Legs(self._points_m, radius_m, closed=closed)
            self._timetable = _Timetable(route, self._curve.marks_m, self._curve.turns_rad)

    def pose(self, times_s: Array) -> tuple[Array, Array]:
        """The positions (n, 3) and the yaws (n,), which may jump by whole turns."""
        route = self._route
        if self._curve is None:
            positions_m, yaws_rad = np.tile(self._points_m, (len(times_s), 1)), np.zeros(len(times_s))
        else:
            along_m, turned_rad = self._timetable.at(times_s - route.wait_s)
            positions_m, yaws_rad = self._curve.at(along_m)
            yaws_rad += turned_rad
        if route.heading_deg is not None:
            yaws_rad = np.full(len(times_s), math.radians(route.heading_deg))
        positions_m[:, 2] += route.bounce_m * np.sin(math.pi * route.bounce_rate_hz * times_s) ** 2
        return positions_m, yaws_rad + math.radians(route.spin_degps) * times_s

    def point(self, times_s: Array, mount_m: Vector) -> Array:
        """The positions of a point that is fixed to the body."""
        positions_m, yaws_rad = self.pose(times_s)
        return positions_m + turned(np.tile(mount_m, (len(times_s), 1)), yaws_rad)


def turned(vectors: Array, yaws_rad: Array | float) -> Array:
    """Each row, turned about z by its own angle."""
    flat = (vectors[:, 0] + 1j * vectors[:, 1]) * np.exp(1j * yaws_rad)
    return np.column_stack((flat.real, flat.imag, vectors[:, 2]))


def wrapped(angles_rad: Array) -> Array:
    """The same angles between -pi and pi."""
    return (angles_rad + math.pi) % math.tau - math.pi


class _Spline:
    """The cubic spline through the points, as a function of the way along it. `marks_m` has the way to each point."""

    def __init__(self, points_m: Array, *, closed: bool) -> None:
        if closed and not np.array_equal(points_m[0], points_m[-1]):
            points_m = np.vstack((points_m, points_m[0]))
        ends = "periodic" if closed else "not-a-knot"
        chords_m = _way_along(points_m)
        spans = np.linspace(0, len(points_m) - 1, (len(points_m) - 1) * _SAMPLES_PER_SPAN + 1)
        dense_m = CubicSpline(chords_m, points_m, bc_type=ends)(np.interp(spans, np.arange(len(points_m)), chords_m))
        dense_m[[0, -1]] = points_m[[0, -1]]
        ways_m = _way_along(dense_m)
        self._curve = CubicSpline(ways_m, dense_m, bc_type=ends)
        self.marks_m: list[float] = ways_m[::_SAMPLES_PER_SPAN].tolist()
        self.turns_rad: dict[float, float] = {}  # it has no corner to stop at

    def at(self, along_m: Array) -> tuple[Array, Array]:
        tangents = self._curve(along_m, 1)
        return self._curve(along_m), np.arctan2(tangents[:, 1], tangents[:, 0])


def _way_along(points_m: Array) -> Array:
    return np.concatenate(([0.0], np.cumsum(np.linalg.norm(np.diff(points_m, axis=0), axis=1))))


class _Timetable:
    """One pass of a route as phases of constant acceleration, along the curve and about the vertical."""

    def __init__(self, route: Route, marks_m: list[float], turns_rad: dict[float, float]) -> None:
        self._route = route
        self._phases: list[tuple[float, float, float]] = []  # seconds, m/s² and rad/s²
        pauses_s = dict(zip(marks_m, route.pauses_s, strict=False))
        stops_m = sorted({0.0, marks_m[-1], *turns_rad, *(mark_m for mark_m, pause_s in pauses_s.items() if pause_s)})
        self._repeats = route.then != "stop"
        if route.then == "loop" and not any(route.pauses_s) and not turns_rad:
            stops_m, self._repeats = [0.0, _FOREVER_M], False
        for way_m in (stops_m, stops_m[::-1]) if route.then == "return" else (stops_m,):
            for start_m, end_m in itertools.pairwise(way_m):
                self._phases.append((pauses_s.get(start_m, 0.0), 0.0, 0.0))
                self._travel(end_m - start_m)
                self._pivot(turns_rad.get(end_m, 0.0) * math.copysign(1, end_m - start_m))
            if route.then == "return":
                turn_radps2 = 4 * math.pi / _TURN_S**2
                self._phases += [(_TURN_S / 2, 0.0, turn_radps2), (_TURN_S / 2, 0.0, -turn_radps2)]
        phases = np.array([phase for phase in self._phases if phase[0] > 1e-9])
        ends_s = np.concatenate(([0.0], np.cumsum(phases[:, 0])))
        self._duration_s = float(ends_s[-1])
        self._progress = PPoly(phases[None, :, 1:], ends_s).antiderivative(2)

    def at(self, times_s: Array) -> tuple[Array, Array]:
        """The way along the curve, and how far the body has turned from the curve's direction."""
        times_s = np.maximum(times_s, 0.0)
        times_s = times_s % self._duration_s if self._repeats else np.minimum(times_s, self._duration_s)
        along_m, turned_rad = self._progress(times_s).T
        return along_m, turned_rad

    def _pivot(self, angle_rad: float) -> None:
        half_s, push = math.sqrt(abs(angle_rad) / _PIVOT_RADPS2), math.copysign(_PIVOT_RADPS2, angle_rad)
        self._phases += [(half_s, 0.0, push), (half_s, 0.0, -push)]

    def _travel(self, way_m: float) -> None:
        """From rest to rest."""
        acceleration = self._route.acceleration_mps2
        speed_mps = min(self._route.speed_mps, math.sqrt(abs(way_m) * acceleration))
        ramp_s, push = speed_mps / acceleration, math.copysign(acceleration, way_m)
        self._phases += [(ramp_s, push, 0.0), (abs(way_m) / speed_mps - ramp_s, 0.0, 0.0), (ramp_s, -push, 0.0)]
