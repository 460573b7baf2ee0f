"""How far a track is from the truth. Neither is shifted, turned or delayed to fit the other."""

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.kernels import Array, Indices
from uwbloc.measurements import NS_PER_S, TruePose
from uwbloc.outputs.tracks import Track, Trajectory, tracks_of, truths_of

AXES = {"2D": [0, 1], "3D": [0, 1, 2], "x": [0], "y": [1], "z": [2]}
_CHI_SQUARED_95 = {1: 3.841, 2: 5.991, 3: 7.815}


class Statistics(NamedTuple):
    """Of a set of values. rms² = avg² + std²."""

    avg: float
    std: float
    rms: float
    p95: float
    worst: float

    @classmethod
    def of(cls, values: Array) -> "Statistics":
        """All NaN if there is no value."""
        if not len(values):
            return cls(*(np.nan,) * 5)
        figures = values.mean(), values.std(), np.sqrt(np.mean(values**2)), np.percentile(values, 95), values.max()
        return cls(*map(float, figures))


@dataclass(frozen=True)
class Errors:
    """Estimate minus truth, at each of a track's rows that the truth covers. `axes` is always a key of `AXES`."""

    stamps_ns: Indices
    vectors_m: Array
    covariances: Array

    def sizes_m(self, axes: str) -> Array:
        """The length of each error in these axes; along one axis, its absolute value."""
        sizes: Array = np.linalg.norm(self.vectors_m[:, AXES[axes]], axis=1)
        return sizes

    def statistics(self, axes: str) -> Statistics:
        """Of `sizes_m`, with every row counting the same."""
        return Statistics.of(self.sizes_m(axes))

    def share_inside_95(self, axes: str) -> float:
        """How often the truth is inside the track's own 95% region: 0.95 if that is honest, NaN if there is none."""
        columns = AXES[axes]
        variances, directions = np.linalg.eigh(self.covariances[:, columns][:, :, columns])
        along = np.einsum("nij,ni->nj", directions, self.vectors_m[:, columns])
        inside = np.sum(along**2 / np.maximum(variances, 1e-18), axis=1) <= _CHI_SQUARED_95[len(columns)]
        return float(inside.mean()) if variances.any() else np.nan

    @classmethod
    def pooled(cls, runs: Iterable["Errors"]) -> "Errors":
        """The errors of one or more runs or bodies, as one set."""
        stamps_ns, vectors_m, covariances = zip(*((r.stamps_ns, r.vectors_m, r.covariances) for r in runs), strict=True)
        return cls(np.concatenate(stamps_ns), np.concatenate(vectors_m), np.concatenate(covariances))


def errors_of(track: Track, truth: Trajectory, skip_s: float = 0.0) -> Errors:
    """Compare every row, whatever its status, but for the first `skip_s`. A truth of one row stands for all time."""
    rows = track.stamps_ns >= track.stamps_ns[0] + round(skip_s * NS_PER_S)
    if len(truth.stamps_ns) > 1:
        rows &= truth.covers(track.stamps_ns)
    stamps_ns = track.stamps_ns[rows]
    return Errors(stamps_ns, track.positions_m[rows] - truth.at(stamps_ns), track.covariances[rows])


def evaluate(estimates: Iterable[Estimate], truth: Iterable[TruePose], skip_s: float = 0.0) -> dict[str, Errors]:
    """The errors of each body that has both estimates and a truth."""
    tracks = tracks_of(estimates)
    return {body: errors_of(tracks[body], path, skip_s) for body, path in truths_of(truth, tracks).items()}
