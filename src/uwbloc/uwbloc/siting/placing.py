"""Where the tag was at each reading: on a path that is being solved for, or where the truth says."""

from typing import NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from uwbloc.kernels import Array, Indices, Mask
from uwbloc.siting.readings import Readings
from uwbloc.siting.walk import Walk, turned

_RATE_SPAN_S = 0.1
_LONGEST_TRUTH_GAP_S = 1.0


class Placed(NamedTuple):
    """Positions (n, 3), the k unknowns that each depends on (n, k), and its derivatives by them (n, 3, k)."""

    positions_m: Array
    places: Indices
    slopes: Array


class OnPath:
    """tag = p + R(yaw) lever, with the pose (p, yaw) taken between two knots."""

    def __init__(self, walk: Walk, readings: Readings, poses: Indices) -> None:
        before, shares = walk.hang(readings) if len(readings) else (np.empty(0, dtype=np.int64), np.empty(0))
        self._places = np.hstack((poses[before], poses[before + 1]))
        self._shares = shares[:, None]
        self._levers_m = walk.levers_m[readings.tags]

    def __call__(self, state: Array) -> Placed:
        ends = state[self._places]
        poses = (1 - self._shares) * ends[:, :4] + self._shares * ends[:, 4:]
        arms_m = turned(self._levers_m, poses[:, 3])
        slopes = np.tile(np.eye(3, 4), (len(poses), 1, 1))
        slopes[:, 0, 3], slopes[:, 1, 3] = -arms_m[:, 1], arms_m[:, 0]
        shares = self._shares[:, :, None]
        return Placed(
            poses[:, :3] + arms_m, self._places, np.concatenate(((1 - shares) * slopes, shares * slopes), axis=2)
        )


class OnTruth:
    """tag = p + v delay, since the radio stamps its readings a little later or earlier than the truth does."""

    def __init__(self, walk: Walk, readings: Readings, truths: dict[str, Array], delay: Indices) -> None:
        self._positions_m, self._velocities_mps = np.full((2, len(readings), 3), np.nan)
        self._delay = delay
        for body in walk.bodies:
            for tag, mount_m in walk.log.tags_of(body).items() if body.name in truths else ():
                rows, truth = readings.tags == tag, truths[body.name]
                times_s, path_m = readings.times_s[rows], point_on(truth, np.array(mount_m))
                early, now, late = (sampled(truth[:, 0], path_m, times_s + s * _RATE_SPAN_S) for s in (-0.5, 0, 0.5))
                self._positions_m[rows] = np.where(covers(truth[:, 0], times_s)[:, None], now, np.nan)
                self._velocities_mps[rows] = (late - early) / _RATE_SPAN_S

    def __call__(self, state: Array) -> Placed:
        positions_m = self._positions_m + self._velocities_mps * state[self._delay]
        return Placed(positions_m, np.full((len(positions_m), 1), self._delay), self._velocities_mps[:, :, None])


def point_on(poses: Array, mount_m: Array) -> Array:
    """The path of a point of a body, from rows of (time, position, quaternion). With no quaternion, only z counts."""
    path_m: Array = poses[:, 1:4] + mount_m * (0.0, 0.0, 1.0)
    if (known := np.isfinite(poses[:, 4])).any():
        path_m[known] = poses[known, 1:4] + Rotation.from_quat(poses[known, 4:]).apply(mount_m)
    return path_m


def sampled(times_s: Array, values: Array, wanted_s: Array) -> Array:
    """The rows at other times, by linear interpolation."""
    return np.column_stack([np.interp(wanted_s, times_s, column) for column in values.T])


def covers(times_s: Array, wanted_s: Array) -> Mask:
    """Whether each wanted time lies between two rows with no gap between them. A single row stands for all time."""
    if len(times_s) == 1:
        return np.ones(len(wanted_s), dtype=bool)
    longest_s = max(_LONGEST_TRUTH_GAP_S, 3 * float(np.median(np.diff(times_s))))
    found: Mask = np.diff(times_s, prepend=-np.inf, append=np.inf)[np.searchsorted(times_s, wanted_s)] <= longest_s
    return found
