"""The bias and covariance of a hotspot's fixes, by distance and bearing (section IV). All is in the hotspot's frame."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache, cached_property
from typing import TypeAlias

import numpy as np

from uwbloc.estimators.published.hotspot.settings import Solver
from uwbloc.kernels import Array
from uwbloc.measurements import Vector
from uwbloc.models.ranging import predict_ranges
from uwbloc.solvers.hyperbolic import chan, linhps, taylor

Errors: TypeAlias = tuple[Array, Array]  # biases (..., 3) and covariances (..., 3, 3)

DISTANCES_M = np.arange(2.0, 21.0)
BEARINGS = 180

_SOLVERS: dict[Solver, Callable[[Array, Array], Array]] = {"linhps": linhps, "chan": chan, "taylor": taylor}
_LEAST_STD_M = 0.015  # the paper's line reaches this at 50 m, and zero at 100 m
_FLAT_M = 1e-3
_LEAST_DRAWS = 256


def arrival_errors(distances_m: Array) -> tuple[Array, Array]:
    """The mean 0.0042 d + 0.01 m and the deviation 0.0302 m - 0.0003 d of a DW1000 in line of sight (eqs. 10, 11)."""
    return 0.0042 * distances_m + 0.01, np.maximum(0.0302 - 0.0003 * distances_m, _LEAST_STD_M)


@dataclass(frozen=True)
class Hotspot:
    """Anchors that are fixed to each other, the solver of their epochs, and what its errors depend on."""

    anchors: tuple[tuple[str, Vector], ...]
    height_m: float = 1.5  # of the tag
    solver: Solver = "linhps"
    std_m: float | None = None  # None for the paper's

    @cached_property
    def anchors_m(self) -> Array:
        return np.array([position_m for _, position_m in self.anchors], dtype=float)

    @cached_property
    def centre_m(self) -> Array:
        """The centre of gravity, in the plane."""
        centre_m: Array = self.anchors_m[:, :2].mean(axis=0)
        return centre_m

    @cached_property
    def is_level(self) -> bool:
        """Whether all anchors are at one height, and so say nothing of the tag's."""
        return bool(np.ptp(self.anchors_m[:, 2]) < _FLAT_M)

    @cached_property
    def can_fix(self) -> bool:
        """Whether there are five anchors that span space, or four that span a level plane."""
        axes = 2 if self.is_level else 3
        spread_m = self.anchors_m - self.anchors_m.mean(axis=0)
        return len(self.anchors) >= axes + 2 and int(np.linalg.matrix_rank(spread_m, tol=_FLAT_M)) >= axes

    def solve(self, pseudoranges_m: Array) -> Array:
        """The fixes of epochs (..., n). Only LinHPS can do without the height."""
        return _SOLVERS["linhps" if self.is_level else self.solver](self.anchors_m, pseudoranges_m)

    def simulate_fixes(self, points_m: Array, draws: Array) -> Array:
        """The fixes of a tag at planar points (..., 2), under the noise model, given standard normal draws (..., n)."""
        distances_m = predict_ranges(self._lifted(points_m)[..., None, :], self.anchors_m)[0]
        mean_m, std_m = arrival_errors(distances_m)
        return self.solve(distances_m + mean_m + (self.std_m or std_m) * draws)

    def errors(self, points_m: Array) -> Errors:
        """The sample mean and covariance of simulated fixes (eqs. 29-32), at planar points (..., 2)."""
        draws = _balanced_draws(len(self.anchors))
        fixes_m = self.simulate_fixes(points_m[..., None, :], draws)
        mean_m = fixes_m.mean(axis=-2)
        spread_m = fixes_m - mean_m[..., None, :]
        covariance = np.swapaxes(spread_m, -1, -2) @ spread_m / len(draws)
        return mean_m - self._lifted(points_m), covariance + _FLAT_M**2 * np.eye(3)

    def _lifted(self, points_m: Array) -> Array:
        return np.concatenate((points_m[..., :2], np.full_like(points_m[..., :1], self.height_m)), axis=-1)


@dataclass(frozen=True)
class ErrorTable:
    """A hotspot's errors on a grid of distances from its centre, and of bearings that divide the circle evenly."""

    hotspot: Hotspot
    distances_m: Array
    biases_m: Array  # (distances, bearings, 3)
    covariances: Array  # (distances, bearings, 3, 3)

    @classmethod
    def simulate(cls, hotspot: Hotspot, distances_m: Array = DISTANCES_M, bearings: int = BEARINGS) -> "ErrorTable":
        """The table of the noise model."""
        angles = np.arange(bearings) * 2 * np.pi / bearings
        circle = np.column_stack((np.cos(angles), np.sin(angles)))
        biases, covariances = zip(
            *(hotspot.errors(hotspot.centre_m + each * circle) for each in distances_m), strict=True
        )
        return cls(hotspot, distances_m, np.array(biases), np.array(covariances))

    def __deepcopy__(self, memo: object) -> "ErrorTable":
        return self  # never changed, and estimators are copied often

    def cell_of(self, points_m: Array) -> tuple[Array, Array]:
        """The fractional row and column of planar points (eqs. 33, 34). Distances saturate at both ends."""
        offsets_m = points_m[..., :2] - self.hotspot.centre_m
        x, y = offsets_m[..., 0], offsets_m[..., 1]
        rows = np.interp(np.hypot(x, y), self.distances_m, np.arange(len(self.distances_m)))
        return rows, np.arctan2(y, x) / (2 * np.pi) * self.biases_m.shape[1]

    def errors(self, points_m: Array) -> Errors:
        """Interpolate between the four cells round each planar point (eq. 35)."""
        rows, columns = self.cell_of(points_m)
        row, column = np.minimum(rows.astype(int), len(self.distances_m) - 2), np.floor(columns).astype(int)
        outward, onward = rows - row, columns - column
        weights = np.array(
            ((1 - outward) * (1 - onward), (1 - outward) * onward, outward * (1 - onward), outward * onward)
        )
        corners = np.array((row, row, row + 1, row + 1)), np.array((column, column + 1) * 2) % self.biases_m.shape[1]
        return (
            np.einsum("c...,c...i->...i", weights, self.biases_m[corners]),
            np.einsum("c...,c...ij->...ij", weights, self.covariances[corners]),
        )


def read_twice(errors: Callable[[Array], Errors], fixes_m: Array) -> Errors:
    """The errors of fixes, read at where the first reading's bias says that the tag really is (eqs. 35-38)."""
    return errors(fixes_m - errors(fixes_m)[0])


@cache
def _balanced_draws(size: int) -> Array:
    """Normal draws in opposite pairs, of exactly unit covariance: the linear part of an error has no sampling noise."""
    half = np.linalg.qr(np.random.default_rng(0).standard_normal((max(_LEAST_DRAWS // 2, 2 * size), size)))[0]
    draws: Array = np.vstack((half, -half)) * np.sqrt(len(half))
    return draws
