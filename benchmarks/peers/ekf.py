"""A constant-velocity EKF for each tag. The body's pose is fitted to the tags afterwards."""

from time import perf_counter

import numpy as np
import pandas as pd
from gtsam import Rot3
from numba import njit

from peers.recording import XYZ, Recording, Result
from uwbloc.kernels import Array

_GATES = {"gated": 3.0, "ungated": np.inf}


@njit
def _filter(rows: Array, anchors_m: Array, start_m: Array, variances: Array, setting: tuple[float, ...]) -> Array:
    """The state after each row of (time, tag, a, b, value)."""
    density, sigma_m, gate = setting
    state, covariance, states = np.concatenate((start_m, np.zeros(3))), np.diag(variances), np.empty((len(rows), 6))
    densities = np.diag(density**2 * (variances[:3] > 0))
    for index, row in enumerate(rows):
        step_s = row[0] - rows[max(index - 1, 0), 0]
        motion = np.eye(6) + step_s * np.eye(6, 6, 3)
        noise = np.kron(np.array(((step_s**3 / 3, step_s**2 / 2), (step_s**2 / 2, step_s))), densities)
        state, covariance = motion @ state, motion @ covariance @ motion.T + noise
        miss_m, jacobian = row[4], np.zeros(6)
        for anchor, sign in ((int(row[3]), 1.0), (int(row[2]), -1.0)):
            if anchor >= 0:
                away_m = state[:3] - anchors_m[anchor]
                miss_m -= sign * np.linalg.norm(away_m)
                jacobian[:3] += sign * away_m / np.linalg.norm(away_m)
        cross = covariance @ jacobian
        spread = jacobian @ cross + sigma_m**2
        if miss_m**2 <= gate**2 * spread:
            state, covariance = state + cross * miss_m / spread, covariance - np.outer(cross, cross) / spread
        states[index] = state
    return states


def ekf(recording: Recording, density: float, sigma_m: float, gate: str) -> Result:
    """The track at up to 50 Hz."""
    radio, began = recording.radio, perf_counter()
    times_s = radio.time.groupby((radio.time * 50).round()).max().to_numpy()
    variances = np.kron(np.square(recording.start_sigmas), (1.0, 1.0, recording.height_m is None))
    tags_m, setting = [], (float(density), float(sigma_m), _GATES[gate])
    for tag, lever_m in enumerate(recording.levers_m):
        rows = np.ascontiguousarray(radio[radio.tag == tag].to_numpy(float))
        states = _filter(rows, recording.anchors_m, recording.start.transformFrom(lever_m), variances, setting)
        last = (np.searchsorted(rows[:, 0], times_s, "right") - 1).clip(0)
        tags_m.append(states[last, :3] + states[last, 3:] * (times_s - rows[last, 0])[:, None])
    return Result(_body_track(recording, times_s, np.array(tags_m)), perf_counter() - began)


def _body_track(recording: Recording, times_s: Array, tags_m: Array) -> pd.DataFrame:
    rotation = recording.start.rotation()
    levers_m = recording.levers_m @ (Rot3.Yaw(-rotation.yaw()) * rotation).matrix().T
    track = pd.DataFrame(np.c_[times_s, tags_m.mean(0) - [0, 0, levers_m[:, 2].mean()]], columns=["time", *XYZ])
    if len(levers_m) == 1:
        return track
    flat_m = levers_m @ [1, 1j, 0]
    yaws_rad = np.angle((flat_m - flat_m.mean()).conj() @ (tags_m @ [1, 1j, 0]))
    shifts_m = flat_m.mean() * np.exp(1j * yaws_rad)
    turn = {"qx": 0, "qy": 0, "qz": np.sin(yaws_rad / 2), "qw": np.cos(yaws_rad / 2)}
    return track.assign(x=track.x - shifts_m.real, y=track.y - shifts_m.imag, **turn)
