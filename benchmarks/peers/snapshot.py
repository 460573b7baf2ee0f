"""Robust least squares for the planar pose, on each epoch alone."""

import itertools
from time import perf_counter

import numpy as np
import pandas as pd
from scipy.optimize import least_squares

from peers.recording import QUATERNION, XYZ, Recording, Result
from uwbloc.kernels import Array

_FLAT = np.array((1, 1j, 0))
_MOST_EPOCHS = 1000


def has_whole_epochs(recording: Recording) -> bool:
    """Whether each epoch gives the pose, and they are few enough to solve from six starts each."""
    tags = recording.radio.groupby("time").tag.nunique()
    return recording.height_m is not None and len(tags) <= _MOST_EPOCHS and tags.median() >= 3


def snapshot(recording: Recording, offset_m: float, sigma_m: float) -> Result:
    """A row for each epoch. `offset_m` is taken off every range."""
    rows, began = [], perf_counter()
    for time_s, epoch in recording.radio.groupby("time"):
        anchors_m, levers_m = recording.anchors_m[epoch.b], recording.levers_m[epoch.tag]
        given = levers_m, anchors_m - (0, 0, recording.height_m), epoch.value.to_numpy() - offset_m
        places_m = anchors_m.mean(axis=0) @ _FLAT + epoch.value.median() * np.exp((0j, 2j, 4j))
        starts = ((place_m.real, place_m.imag, yaw_rad) for place_m, yaw_rad in itertools.product(places_m, (0, 3)))
        fits = (least_squares(_residuals, start, loss="huber", f_scale=sigma_m, args=given) for start in starts)
        x, y, yaw_rad = min(fits, key=lambda fit: fit.cost).x
        rows.append((time_s, x, y, recording.height_m, 0, 0, np.sin(yaw_rad / 2), np.cos(yaw_rad / 2)))
    return Result(pd.DataFrame(rows, columns=["time", *XYZ, *QUATERNION]), perf_counter() - began)


def _residuals(pose: Array, levers_m: Array, anchors_m: Array, ranges_m: Array) -> Array:
    level_m = complex(*pose[:2]) + levers_m @ _FLAT * np.exp(1j * pose[2]) - anchors_m @ _FLAT
    return np.hypot(abs(level_m), levers_m[:, 2] - anchors_m[:, 2]) - ranges_m
