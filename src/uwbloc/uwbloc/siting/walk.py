"""The shape of the problem: which readings are used, and how they hang on the bodies' paths.

A path is a level pose (x, y, z, yaw) at each of a series of knots, and straight between them.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.kernels import Array, Indices
from uwbloc.site.model import Body
from uwbloc.siting.log import Log
from uwbloc.siting.readings import Readings, group_numbers

KNOT_PERIOD_S = 0.25
_MEDIAN_PERIOD_S = 0.1  # a link's readings within this time have much the same error
_STRETCH_S = 5.0
_READINGS_PER_KNOT = 60  # about as much work as a knot
_LONGEST_ODOMETRY_GAP_S = 2.0


class Steps(NamedTuple):
    """What the odometry says of the way from a knot to the next, in the axes of the first."""

    knots: Indices
    moves_m: Array
    turns_rad: Array


@dataclass(frozen=True)
class Walk:
    """Knots are in the order of their bodies, and then of time."""

    log: Log
    bodies: list[Body]
    readings: Readings
    between: Readings
    knot_times_s: Array
    knot_bodies: Indices
    tag_bodies: Indices  # by radio
    levers_m: Array  # by radio: from the point that the path follows to the tag
    steps: Steps

    @classmethod
    def of(cls, log: Log, *, max_knots: int = 3000, odometry: bool = True) -> "Walk":
        """A log that is too long is thinned to short stretches, spread evenly over it."""
        bodies = log.bodies
        tag_bodies, levers_m = np.zeros(len(log.radios), dtype=np.int64), np.zeros((len(log.radios), 3))
        driven = {body.name for body in bodies if odometry and (body.name, "odometry") in log.motion}
        for number, body in enumerate(bodies):
            tags = log.tags_of(body)
            tag_bodies[list(tags)] = number
            levers_m[list(tags)] = np.array(list(tags.values())) - (
                0.0 if body.name in driven else centre_of(log, body)
            )
        readings = _thinned(log.readings.medians(_MEDIAN_PERIOD_S), tag_bodies, max_knots)
        slots = np.column_stack((tag_bodies[readings.tags], readings.times_s // KNOT_PERIOD_S)).astype(np.int64)
        knot_bodies, knot_slots = np.unique(np.vstack((slots, np.add(slots, (0, 1)))), axis=0).reshape(-1, 2).T
        times_s = knot_slots.astype(np.float64) * KNOT_PERIOD_S
        parts = [Steps(np.empty(0, dtype=np.int64), np.empty((0, 3)), np.empty(0))] + [
            _steps(log, body, np.flatnonzero(knot_bodies == number), times_s)
            for number, body in enumerate(bodies)
            if body.name in driven
        ]
        knots, moves_m, turns_rad = map(np.concatenate, zip(*parts, strict=True))
        between = log.between.medians(np.inf)
        return cls(
            log, bodies, readings, between, times_s, knot_bodies, tag_bodies, levers_m, Steps(knots, moves_m, turns_rad)
        )

    def knots_of(self, body: int) -> Indices:
        """The knots of the n-th body."""
        return np.flatnonzero(self.knot_bodies == body)

    def hang(self, readings: Readings) -> tuple[Indices, Array]:
        """For each reading, the knot before it and the share of the way to the next: NaN in a gap of the path."""
        before = np.zeros(len(readings), dtype=np.int64)
        for body in np.unique(self.knot_bodies):
            rows, knots = self.tag_bodies[readings.tags] == body, self.knots_of(body)
            found = np.searchsorted(self.knot_times_s[knots], readings.times_s[rows], side="right") - 1
            before[rows] = knots[found.clip(0, len(knots) - 2)]
        start_s, end_s = self.knot_times_s[before], self.knot_times_s[before + 1]
        inside = (start_s <= readings.times_s) & (readings.times_s <= end_s) & (end_s - start_s < 1.5 * KNOT_PERIOD_S)
        inside &= self.knot_bodies[before] == self.tag_bodies[readings.tags]
        return before, np.where(inside, (readings.times_s - start_s) / KNOT_PERIOD_S, np.nan)

    def has_heading(self, body: int) -> bool:
        """Whether the n-th body's yaw shows in its odometry or in its tags' ranges."""
        return self.has_odometry(body) or bool(np.any(self.levers_m[self.tag_bodies == body, :2]))

    def has_odometry(self, body: int) -> bool:
        """Whether the n-th body's odometry is used."""
        return body in self.knot_bodies[self.steps.knots]


def centre_of(log: Log, body: Body) -> Array:
    """The point amid a body's tags, at the height of its origin. Its path can be found without the body's heading."""
    centre_m: Array = np.mean(list(log.tags_of(body).values()), axis=0) * (1.0, 1.0, 0.0)
    return centre_m


def level_poses(odometry: Array, times_s: Array) -> Array:
    """The poses (x, y, z, yaw) at these times, from rows of (time, position, quaternion). The yaw does not wrap."""
    forward = Rotation.from_quat(odometry[:, 4:]).apply((1.0, 0.0, 0.0))
    columns = (*odometry[:, 1:4].T, np.unwrap(np.arctan2(forward[:, 1], forward[:, 0])))
    return np.column_stack([np.interp(times_s, odometry[:, 0], column) for column in columns])


def turned(vectors: Array, yaws_rad: Array | float) -> Array:
    """Each row (x, y, z), turned about z."""
    cos, sin = np.cos(yaws_rad), np.sin(yaws_rad)
    x, y, z = vectors.T
    return np.column_stack((cos * x - sin * y, sin * x + cos * y, z))


def _thinned(readings: Readings, tag_bodies: Indices, max_knots: int) -> Readings:
    bodies = tag_bodies[readings.tags]
    knots = max(
        len(np.unique(group_numbers(bodies, readings.times_s // KNOT_PERIOD_S))), len(readings) / _READINGS_PER_KNOT
    )
    if knots <= max_knots:
        return readings
    stretches = group_numbers(readings.times_s // _STRETCH_S, bodies)
    count = stretches.max() + 1
    return readings[np.isin(stretches, np.linspace(0, count - 1, max(round(count * max_knots / knots), 2)).round())]


def _steps(log: Log, body: Body, knots: Indices, knot_times_s: Array) -> Steps:
    odometry = log.motion[body.name, "odometry"]
    times_s = knot_times_s[knots] - body.odometry.time_offset_s
    poses = level_poses(odometry, times_s)
    after = np.searchsorted(odometry[:, 0], times_s)
    covered = np.diff(odometry[:, 0], prepend=-np.inf, append=np.inf)[after] <= _LONGEST_ODOMETRY_GAP_S
    kept, changes = covered[:-1] & covered[1:], np.diff(poses, axis=0)
    return Steps(knots[:-1][kept], turned(changes[:, :3], -poses[:-1, 3])[kept], changes[kept, 3])
