"""A body's path as unknowns: a position, a velocity and an attitude at each of a series of knots."""

from typing import NamedTuple

import numpy as np

from uwbloc.estimators.fusion.batch.process import Clock
from uwbloc.kernels import Array, Indices, Mask
from uwbloc.models.rotation_arrays import exp_rotations, log_rotations
from uwbloc.site.model import Body
from uwbloc.solvers.least_squares import Unknowns


class Path(NamedTuple):
    """Rows at times that strictly increase."""

    times_s: Array
    positions_m: Array
    velocities_mps: Array
    rotations: Array

    @property
    def turns_rad(self) -> Array:
        """From each row to the next, as rotation vectors in the site frame."""
        return log_rotations(self.rotations[1:] @ self.rotations[:-1].transpose(0, 2, 1))

    def before(self, times_s: Array) -> Indices:
        """The row that starts the interval of each time."""
        rows: Indices = (np.searchsorted(self.times_s, times_s, "right") - 1).clip(0, len(self.times_s) - 2)
        return rows

    def at(self, times_s: Array) -> "Path":
        """At other times, with an acceleration and a rate of turn that are steady between two rows."""
        rows = self.before(times_s)
        ages_s, steps_s = (times_s - self.times_s[rows])[:, None], np.diff(self.times_s)[rows, None]
        shares = (ages_s / steps_s).clip(0, 1)
        changes_mps = np.diff(self.velocities_mps, axis=0)[rows]
        velocities_mps = self.velocities_mps[rows] + shares * changes_mps
        positions_m = self.positions_m[rows] + shares * np.diff(self.positions_m, axis=0)[rows]
        positions_m += (ages_s - shares * steps_s) * velocities_mps - shares * (1 - shares) * steps_s / 2 * changes_mps
        rotations = exp_rotations(shares * self.turns_rad[rows])[0] @ self.rotations[rows]
        return Path(times_s, positions_m, velocities_mps, rotations)


class Freedom(NamedTuple):
    """Which parts of a path are solved for."""

    position: tuple[bool, bool, bool] = (False, False, False)
    velocity: tuple[bool, bool, bool] = (False, False, False)
    attitude: tuple[bool, bool, bool] = (False, False, False)

    @classmethod
    def of(cls, body: Body, *, oriented: bool, inertial: bool = False, aloft: bool = False) -> "Freedom":
        axes = True, True, aloft or body.height_m is None
        return cls(axes, axes if body.motion != "static" else cls().velocity, (inertial, inertial, oriented))


class Trajectory:
    """R = exp(θ) R₀, with R₀ the start's. The radio is a `latency` behind the clock of the knots."""

    def __init__(self, unknowns: Unknowns, start: Path, freedom: Freedom, *, has_latency: bool = False) -> None:
        self.start, self.freedom, self.times_s = start, freedom, start.times_s
        self.steps_s: Array = np.diff(self.times_s)
        values = np.hstack((start.positions_m, start.velocities_mps, np.zeros((len(self.times_s), 3))))
        self.places = unknowns.add(values, np.ravel(freedom), self.times_s[:, None])
        self.positions, self.velocities, self.attitudes = np.split(self.places, 3, axis=1)
        self.latency = unknowns.add(np.zeros(1), has_latency)
        speeds_mps = np.linalg.norm(start.velocities_mps[1:] + start.velocities_mps[:-1], axis=1) / 2
        changes = self.steps_s, speeds_mps * self.steps_s, np.linalg.norm(start.turns_rad, axis=1)
        _, travels_m, turns_rad = (np.append(0.0, np.cumsum(each)) for each in changes)
        self.clock = Clock(self.times_s, travels_m, turns_rad)
        self._turned: tuple[Array | None, tuple[Array, Array]] = None, (start.rotations, start.rotations)

    def hold_heights(self, unknowns: Unknowns, knots: Mask) -> None:
        """Keep the start's z and its rate at these."""
        unknowns.free[self.positions[knots, 2]] = unknowns.free[self.velocities[knots, 2]] = False

    def rotations(self, state: Array) -> tuple[Array, Array]:
        """R at each knot, and the small rotation in the site frame that a change of θ adds to it."""
        if self._turned[0] is not state:  # several factors ask about the same state
            turns, jacobians = exp_rotations(state[self.attitudes])
            self._turned = state, (turns @ self.start.rotations, jacobians)
        return self._turned[1]

    def path(self, state: Array) -> Path:
        """On the clock of the knots."""
        return Path(self.times_s, state[self.positions], state[self.velocities], self.rotations(state)[0])

    def nearest(self, times_s: Array) -> Indices:
        """The knot that is nearest to each time."""
        return np.searchsorted(self.times_s[:-1] + self.steps_s / 2, times_s)

    def covered(self, starts_s: Array, ends_s: Array) -> Mask:
        """Which intervals between knots lie wholly within spans that follow one another without a gap."""
        if not len(starts_s):
            return np.zeros(len(self.steps_s), bool)
        totals_s = np.cumsum(ends_s - starts_s)
        edges_s, sums_s = np.column_stack((starts_s, ends_s)), np.column_stack((totals_s - ends_s + starts_s, totals_s))
        return np.diff(np.interp(self.times_s, edges_s.ravel(), sums_s.ravel())) > self.steps_s - 1e-6
