"""Straight legs between waypoints, as a vehicle drives them."""

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.interpolate import CubicHermiteSpline, PPoly

from uwbloc.kernels import Array

_SHARPEST_RAD = math.radians(136)  # beyond this a rounded corner would stay far from its waypoint
_STRAIGHT_RAD = 1e-4
_PLUMB = 0.01  # the sine of the angle from the vertical, within which a leg is a lift's
_KNOTS, _STEPS_PER_KNOT = 32, 16
_LEAST_STRAIGHT = 1e-3  # of a leg, the share that is left between two corners


class _Knots(NamedTuple):
    """Points of a curve, with the way to each and the direction there."""

    ways_m: Array
    points_m: Array
    tangents: Array


class Legs:
    """A path as a function of the way along it.

    Where a corner cannot be rounded the body must stop, and turn on the spot. `turns_rad` has these turns by the way to
    them, and the yaws of `at` leave them out.
    """

    def __init__(self, points_m: Array, radius_m: float, *, closed: bool) -> None:
        if closed and not np.array_equal(points_m[0], points_m[-1]):
            points_m = np.vstack((points_m, points_m[0]))
        steps_m = np.diff(points_m, axis=0)
        lengths_m = np.linalg.norm(steps_m, axis=1)
        directions = steps_m / lengths_m[:, None]
        is_lift = np.hypot(directions[:, 0], directions[:, 1]) < _PLUMB
        self._headings_rad = _headings(directions, is_lift)
        corners: list[_Knots | None] = []
        turns_rad = []
        for leg in range(len(directions)):
            pair = [leg - 1, leg]
            turn_rad = math.remainder(self._headings_rad[leg] - self._headings_rad[leg - 1], math.tau)
            stops = is_lift[pair].any() or abs(turn_rad) > _SHARPEST_RAD or not (leg or closed)
            corners.append(None if stops else _corner(directions[pair], radius_m, lengths_m[pair].min() / 2))
            turns_rad.append(None if corners[-1] else turn_rad)
        ends = itertools.pairwise([*corners, corners[0]])
        pieces = [_leg(points_m[leg : leg + 2], directions[leg], *each) for leg, each in enumerate(ends)]
        self.marks_m: list[float] = np.cumsum([0.0, *(piece.x[-1] for piece in pieces)]).tolist()
        starts_m = [mark_m + piece.x[:-1] for mark_m, piece in zip(self.marks_m, pieces, strict=False)]
        self._curve = PPoly(np.hstack([piece.c for piece in pieces]), np.hstack([*starts_m, self.marks_m[-1]]))
        later_rad = [*turns_rad[1:], turns_rad[0] if closed else None]
        self.turns_rad = {at: turn for at, turn in zip(self.marks_m[1:], later_rad, strict=True) if turn is not None}
        self._turned_rad = np.cumsum([self.turns_rad.get(mark_m, 0.0) for mark_m in self.marks_m[:-1]])
        self._is_lift = is_lift
        self._wraps = closed and not self.turns_rad

    def at(self, along_m: Array) -> tuple[Array, Array]:
        """The positions and the yaws."""
        along_m = along_m % self.marks_m[-1] if self._wraps else along_m
        legs = np.searchsorted(self.marks_m[1:-1], along_m, side="right")
        tangents = self._curve(along_m, 1)
        yaws_rad = np.where(self._is_lift[legs], self._headings_rad[legs], np.arctan2(tangents[:, 1], tangents[:, 0]))
        return self._curve(along_m), yaws_rad - self._turned_rad[legs]


def _headings(directions: Array, is_lift: Array) -> Array:
    """In a lift the body faces the way that it came in, or at the start the way that it will go out."""
    driven = np.maximum.accumulate(np.where(is_lift, np.argmin(is_lift), np.arange(len(directions))))
    headings_rad: Array = np.arctan2(directions[driven, 1], directions[driven, 0])
    return headings_rad


def _corner(directions: Array, radius_m: float, room_m: float) -> _Knots | None:
    """A corner at the origin. Its curvature is half a sine wave, so that the rate of turn never jumps."""
    before, after = directions
    angle_rad = math.acos(np.clip(before @ after, -1, 1))
    if angle_rad < _STRAIGHT_RAD:
        return _Knots(np.zeros(1), np.zeros((1, 3)), after[None])
    if not radius_m or angle_rad > _SHARPEST_RAD:
        return None
    inward = (after - before * math.cos(angle_rad)) / math.sin(angle_rad)
    shares = np.linspace(0, 1, _KNOTS * _STEPS_PER_KNOT + 1)
    turned_rad = angle_rad * (1 - np.cos(math.pi * shares)) / 2
    tangents = np.outer(np.cos(turned_rad), before) + np.outer(np.sin(turned_rad), inward)
    points = cumulative_trapezoid(tangents, shares, axis=0, initial=0)
    cut = float(np.linalg.norm(points[-1]) / np.linalg.norm(before + after))  # off each leg, by a corner of length 1
    length_m = min(math.pi / 2 * angle_rad * radius_m, (1 - _LEAST_STRAIGHT) * room_m / cut)
    kept = slice(None, None, _STEPS_PER_KNOT)
    return _Knots(length_m * shares[kept], length_m * (points[kept] - cut * before), tangents[kept])


def _leg(ends_m: Array, direction: Array, first: _Knots | None, last: _Knots | None) -> CubicHermiteSpline:
    """From the middle of one corner to the middle of the next."""
    sharp = _Knots(np.zeros(1), np.zeros((1, 3)), direction[None])
    out = _Knots(*(each[len(each) // 2 :] for each in first or sharp))
    into = _Knots(*(each[: len(each) // 2 + 1] for each in last or sharp))
    points_m = out.points_m + ends_m[0], into.points_m + ends_m[1]
    straight_m = np.linalg.norm(points_m[1][0] - points_m[0][-1])
    ways_m = np.hstack((out.ways_m, out.ways_m[-1] + straight_m + into.ways_m)) - out.ways_m[0]
    return CubicHermiteSpline(ways_m, np.vstack(points_m), np.vstack((out.tangents, into.tangents)))
