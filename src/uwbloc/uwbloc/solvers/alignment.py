"""Laying one set of points on another, in space or in time."""

from typing import NamedTuple

import numpy as np

from uwbloc.kernels import Array
from uwbloc.models.rotations import yaw_rotation
from uwbloc.solvers.least_squares import cauchy, robust_std

_REWEIGHTINGS = 10
_LEAST_STD_M = 0.02


class FloorMove(NamedTuple):
    """p -> R(yaw) p + shift, after y has changed its sign if it is `mirrored`."""

    yaw_rad: float
    shift_m: Array
    mirrored: bool = False

    def __call__(self, points_m: Array) -> Array:
        moved_m: Array = points_m * (1, -1 if self.mirrored else 1, 1) @ yaw_rotation(self.yaw_rad).T + self.shift_m
        return moved_m


def fit_floor(
    points_m: Array, targets_m: Array, *, mirrored: bool = False, robust: bool = False, shares: Array | None = None
) -> FloorMove:
    """The move that best lays points (n, 3) on their targets, seen from above. It leaves heights as they are.

    With points as complex numbers about their means, yaw = arg Σ w conj(p) t. `shares` are the weights to start from.
    """
    points = points_m[:, 0] + (-1j if mirrored else 1j) * points_m[:, 1]
    targets = targets_m[:, 0] + 1j * targets_m[:, 1]
    weights = shares = np.ones(len(points)) if shares is None else shares
    for _ in range(_REWEIGHTINGS if robust else 1):
        centre, target_centre = np.average(points, weights=weights), np.average(targets, weights=weights)
        yaw_rad = float(np.angle(np.sum(weights * np.conj(points - centre) * (targets - target_centre))))
        shift = target_centre - np.exp(1j * yaw_rad) * centre
        misses_m = np.abs(np.exp(1j * yaw_rad) * points + shift - targets)
        weights = shares * cauchy(misses_m / max(robust_std(misses_m) / 2, _LEAST_STD_M))[1]
    return FloorMove(yaw_rad, np.array((shift.real, shift.imag, 0.0)), mirrored)


def spreads(points_m: Array) -> Array:
    """The RMS distance of points from their centre along each principal axis, the smallest first."""
    centred_m = points_m - points_m.mean(axis=0)
    spreads_m: Array = np.sqrt(np.maximum(np.linalg.eigvalsh(centred_m.T @ centred_m / len(points_m)), 0.0))
    return spreads_m


def turned_misfit(points_m: Array, targets_m: Array) -> Array:
    """The least Σ |R p - t|² over rotations R, for each of several sets of points (..., n, 3) (Kabsch)."""
    cross = np.swapaxes(points_m, -1, -2) @ targets_m
    singular = np.linalg.svd(cross, compute_uv=False)
    singular[..., 2] *= np.sign(np.linalg.det(cross))
    misfit: Array = np.sum(points_m**2, axis=(-1, -2)) + np.sum(targets_m**2, axis=(-1, -2)) - 2 * singular.sum(axis=-1)
    return misfit
