"""Many runs along one path, all stepped together by the estimators' own equations."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.published.hotspot import equations
from uwbloc.estimators.published.hotspot.equations import Fix
from uwbloc.estimators.published.hotspot.settings import BlendSettings
from uwbloc.estimators.published.hotspot.table import ErrorTable, read_twice
from uwbloc.experiments.hotspot.published import STEP_S
from uwbloc.kernels import Array

METHODS = ("LinHPS", "AREKF", "HIREKF", "HNCEKF", "HCEKF")

_RUNS_AT_ONCE = 1000
_SAMPLES = 10


class Outcome(NamedTuple):
    """The first two axes of each array are the velocity's variance and the method."""

    mean_error_m: Array  # eq. 53
    length_m: Array  # eq. 54
    rmse_m: Array  # eq. 55, at each point of the path
    worst_m: Array  # the largest error of any run
    samples_m: Array  # the tracks of a few runs: (variances, methods, points, runs, 2)


def run(table: ErrorTable, path_m: Array, variances: Sequence[float], runs: int, seed: int) -> Outcome:
    """Every method and every variance gets the same random numbers."""
    dice = np.random.default_rng(seed)
    sums = np.zeros((3, len(variances), len(METHODS), len(path_m)))
    worst_m = np.zeros((len(variances), len(METHODS)))
    for done in range(0, runs, _RUNS_AT_ONCE):
        shape = len(path_m), min(runs - done, _RUNS_AT_ONCE)
        draws = dice.standard_normal((*shape, len(table.hotspot.anchors)))
        solved_m = table.hotspot.simulate_fixes(path_m[:, None], draws)
        fixes = [Fix(each, *read_twice(table.errors, each)) for each in solved_m]
        true_mps = np.diff(path_m, axis=0, prepend=path_m[:1])[:, None] / STEP_S
        noise = dice.standard_normal((*shape, 2))
        tracks_m = np.array([follow(fixes, true_mps + np.sqrt(each) * noise, each) for each in variances])
        errors_m = np.linalg.norm(tracks_m - path_m[:, None], axis=-1)
        strides_m = np.linalg.norm(np.diff(tracks_m, axis=2, prepend=tracks_m[:, :, :1]), axis=-1)
        sums += [each.sum(axis=-1) for each in (errors_m, strides_m, errors_m**2)]
        worst_m = np.maximum(worst_m, errors_m.max(axis=(2, 3)))
    error_m, stride_m, square_m2 = sums / runs
    samples_m = tracks_m[..., :_SAMPLES, :].copy()
    return Outcome(error_m.mean(axis=-1), stride_m.sum(axis=-1), np.sqrt(square_m2), worst_m, samples_m)


def follow(fixes: Sequence[Fix], velocities_mps: Array, variance: float) -> Array:
    """The planar tracks of all `METHODS`, with the paper's settings: (methods, points, ..., 2)."""
    settings = BlendSettings()
    arekf = hirekf = equations.first_belief(fixes[0])
    hncekf = hcekf = equations.position_of(arekf)
    points = [[arekf.state[..., :2]] * len(METHODS)]
    for fix, moved_m in zip(fixes[1:], STEP_S * velocities_mps[1:], strict=True):
        arekf = equations.arekf(arekf, fix, STEP_S, settings.forgetting)
        radio = equations.arekf(hirekf, fix, STEP_S, settings.forgetting)
        hirekf = equations.hirekf(hirekf, radio, moved_m, settings.radio_weight)
        hncekf = equations.hncekf(hncekf, fix, moved_m, STEP_S**2 * variance, settings.forgetting)
        hcekf = equations.hcekf(hcekf, fix, moved_m, STEP_S**2 * variance)
        points.append(
            [each[..., :2] for each in (fix.position_m, arekf.state, hirekf.state, hncekf.state, hcekf.state)]
        )
    return np.swapaxes(points, 0, 1)
