"""All the cases of the paper's section VI."""

import dataclasses
from typing import NamedTuple, get_args

import numpy as np

from uwbloc.estimators.published.hotspot.settings import Solver
from uwbloc.estimators.published.hotspot.table import Hotspot, arrival_errors
from uwbloc.estimators.published.hotspot.table_file import model_table
from uwbloc.experiments.hotspot import monte_carlo, published
from uwbloc.experiments.hotspot.monte_carlo import Outcome
from uwbloc.kernels import Array
from uwbloc.solvers.bounds import best_subset, least_rms_error, tdoa_bound

_SOLVER_RUNS = 2000


class Study(NamedTuple):
    """All but `paths` is on the first path."""

    runs: int
    paths: dict[str, Outcome]
    bound_m: Array  # of one epoch, at each point
    solvers_m: dict[str, Array]  # the RMSE of one epoch, at each point
    subsets: dict[tuple[int, ...], Outcome]  # by the anchors' indices: all, the paper's seven, and the bound's seven
    moves: dict[float, Outcome]  # by the distance of the moved hotspot


def run_study(runs: int, seed: int) -> Study:
    """Run every case."""
    hotspot, first_m = published.hotspot(), published.path("first")

    def outcome(anchors: Hotspot, path_m: Array) -> Outcome:
        return monte_carlo.run(model_table(anchors), path_m, published.VELOCITY_VARIANCES, runs, seed)

    paths = {name: outcome(hotspot, published.path(name)) for name in published.LENGTHS_M}
    anchors_m, points_m = np.array(published.ANCHORS_M), np.insert(first_m, 2, hotspot.height_m, axis=1)
    stds_m = arrival_errors(np.linalg.norm(points_m[:, None] - anchors_m, axis=-1))[1]
    bound_m = least_rms_error(tdoa_bound(points_m, anchors_m, stds_m)[:, :2, :2])
    subsets = {tuple(range(len(anchors_m))): paths["first"]}
    for indices in (published.BEST_SEVEN, tuple(best_subset(points_m, anchors_m, len(published.BEST_SEVEN)))):
        subsets[indices] = outcome(published.hotspot(indices), first_m)
    moves = {}
    for move_m in published.MOVES_M:  # moving the hotspot is moving the path the other way
        distance_m = float(np.linalg.norm(first_m[published.MEASURED_POINT] - hotspot.centre_m - move_m))
        moves[distance_m] = outcome(hotspot, first_m - move_m) if any(move_m) else paths["first"]
    solvers_m = _solver_errors(hotspot, first_m, min(runs, _SOLVER_RUNS), seed)
    return Study(runs, paths, bound_m, solvers_m, subsets, dict(sorted(moves.items())))


def _solver_errors(hotspot: Hotspot, path_m: Array, runs: int, seed: int) -> dict[str, Array]:
    draws = np.random.default_rng(seed).standard_normal((runs, len(path_m), len(hotspot.anchors)))
    errors_m = {}
    for solver in get_args(Solver)[1:]:
        fixes_m = dataclasses.replace(hotspot, solver=solver).simulate_fixes(path_m, draws)
        errors_m[solver.title()] = np.sqrt(np.sum((fixes_m[..., :2] - path_m) ** 2, axis=-1).mean(axis=0))
    return errors_m
