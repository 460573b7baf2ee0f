"""The time offsets of a body's motion sensors, against its path by the radio.

Each sensor gives a curve that is the path but for a turn and a slow drift. In each window of a few seconds the drift is
taken away as a polynomial and the turn by Kabsch's method; the offset is the one that leaves the least misfit.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import cumulative_trapezoid
from scipy.spatial.transform import Rotation

from uwbloc.kernels import Array
from uwbloc.models.rotations import exp_rotation, rotation_of
from uwbloc.site.model import Sensor
from uwbloc.siting.placing import covers, point_on, sampled
from uwbloc.solvers.alignment import turned_misfit

MAX_OFFSET_S = 1.0
_TRIED_S = np.linspace(-MAX_OFFSET_S, MAX_OFFSET_S, 201)
_WINDOW_S = np.linspace(0.0, 8.0, 33)
_LEAST_WINDOWS, _MOST_WINDOWS = 4, 150
_IMU_PERIOD_S = 0.02
_DRIFT_DEGREES = {"imu": 3, "odometry": 0, "velocity": 0}  # gravity and a gyroscope's bias make a cubic
_WORST_STD_S = 0.04
_LEAST_STD_S = 0.003
_CONTRAST = 0.7  # the misfit at the best offset, at most, as a share of that at the worst
_RESAMPLINGS = 200


class Delay(NamedTuple):
    """What to add to a sensor's stamps, and its deviation."""

    offset_s: float
    std_s: float


def find_delay(kind: str, sensor: Sensor, rows: Array, path: Array, point_m: Array) -> Delay | None:
    """`rows` are as in `Log.motion`, and `path` holds (time, position) of the body's `point_m`.

    None if the motion does not show it: at a steady speed on a line or a circle, one moment is like another.
    """
    starts_s = path[np.unique(path[:, 0] // (_WINDOW_S[-1] / 2), return_index=True)[1], 0]
    times_s = starts_s[:, None] + _WINDOW_S
    whole = covers(path[:, 0], times_s) & covers(rows[:, 0], times_s - MAX_OFFSET_S)
    times_s = times_s[np.all(whole & covers(rows[:, 0], times_s + MAX_OFFSET_S), axis=1)]
    if len(times_s) < _LEAST_WINDOWS:
        return None
    times_s = times_s[:: len(times_s) // _MOST_WINDOWS + 1]
    basis = np.vander(_WINDOW_S, _DRIFT_DEGREES[kind] + 1)
    detrend = np.eye(len(_WINDOW_S)) - basis @ np.linalg.pinv(basis)

    def windows(curve: Array, offset_s: float) -> Array:
        shapes_m: Array = detrend @ sampled(curve[:, 0], curve[:, 1:], times_s.ravel() - offset_s).reshape(
            *times_s.shape, 3
        )
        return shapes_m

    curve, seen_m = _curve(kind, sensor, rows, point_m), windows(path, 0.0)
    misfits = np.array([turned_misfit(windows(curve, offset_s), seen_m) for offset_s in _TRIED_S])
    return _least(np.log(np.maximum(misfits, 0.0) + 1e-4))


def _least(scores: Array) -> Delay | None:
    """Of the log misfits by offset and window. The deviation comes from resampling the windows."""
    count = scores.shape[1]
    mean = scores.mean(axis=1)
    draws = np.random.default_rng(0).multinomial(count, np.full(count, 1 / count), _RESAMPLINGS)
    std_s = float(np.std(_TRIED_S[np.argmin(scores @ draws.T, axis=0)])) * 2**0.5  # the windows overlap by half
    best = int(mean.argmin())
    if best in {0, len(mean) - 1} or std_s > _WORST_STD_S or mean[best] - mean.max() > np.log(_CONTRAST):
        return None
    curvature, slope, _ = np.polyfit(_TRIED_S[best - 1 : best + 2], mean[best - 1 : best + 2], 2)
    return Delay(float(-slope / (2 * curvature)), max(std_s, _LEAST_STD_S))


def _curve(kind: str, sensor: Sensor, rows: Array, point_m: Array) -> Array:
    """Rows of (time, position) of a point of the body, by this sensor alone."""
    if kind == "odometry":
        return np.column_stack((rows[:, 0], point_on(rows, point_m)))
    if kind == "velocity":
        return np.column_stack(
            (rows[:, 0], np.cumsum(rows[:, 1:] * np.diff(rows[:, :1], axis=0, prepend=rows[:1, :1]), axis=0))
        )
    times_s = rows[np.unique(rows[:, 0] // _IMU_PERIOD_S, return_index=True)[1], 0]
    sums = cumulative_trapezoid(rows[:, 1:], rows[:, 0], axis=0, initial=0)
    changes = np.diff(sampled(rows[:, 0], sums, times_s), axis=0)
    rotations = [np.eye(3)]
    for turn_rad in changes[:, 3:]:
        rotations.append(rotations[-1] @ exp_rotation(turn_rad))
    attitudes = Rotation.from_matrix(rotations)
    kicks_mps = (attitudes[:-1] * Rotation.from_rotvec(changes[:, 3:] / 2)).apply(changes[:, :3])
    velocities_mps = np.cumsum(np.vstack((np.zeros(3), kicks_mps)), axis=0)
    arm_m = rotation_of(sensor.orientation).T @ (point_m - sensor.position_m)
    positions_m = cumulative_trapezoid(velocities_mps, times_s, axis=0, initial=0) + attitudes.apply(arm_m)
    return np.column_stack((times_s, positions_m))
