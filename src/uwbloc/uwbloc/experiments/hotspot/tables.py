"""The study's figures, beside the published ones."""

from collections.abc import Mapping, Sequence

import numpy as np

from uwbloc.experiments.hotspot import published
from uwbloc.experiments.hotspot.monte_carlo import METHODS, Outcome
from uwbloc.experiments.hotspot.study import Study
from uwbloc.experiments.results import Table, beside
from uwbloc.kernels import Array
from uwbloc.outputs.page import number

_VARIANCES = [f"1e{np.log10(each):.0f}" for each in published.VELOCITY_VARIANCES]
_SHOWN = (1, 3)  # the variances of the shorter tables: a good velocity and a poor one


def gains(values: Array) -> Array:
    """The % by which the three hybrids are below LinHPS, and then below AREKF, from a value for each method."""
    return 100 * (1 - np.concatenate((values[..., 2:] / values[..., :1], values[..., 2:] / values[..., 1:2]), axis=-1))


def all_tables(study: Study) -> list[Table]:
    """In the paper's order."""
    errors = {name: each.mean_error_m for name, each in study.paths.items()}
    lengths = {name: each.length_m for name, each in study.paths.items()}
    subsets = {", ".join(map(str, key)) if len(key) < 12 else "all 12": each for key, each in study.subsets.items()}
    return [
        _gain_table("Table II: gain in mean error (%)", errors, published.ERROR_GAINS, study.runs),
        _gain_table("Table III: gain in path length (%)", lengths, published.LENGTH_GAINS, study.runs),
        _error_table("Mean error, and the worst of any run (m)", "path", study.paths, with_worst=True),
        _length_table(study),
        _bound_table(study),
        _error_table(
            "Fig. 11: mean error with seven anchors (m)",
            "anchors",
            subsets,
            note="The first seven are the paper's choice. The others have the least Cramér-Rao bound along the path.",
        ),
        _error_table(
            "Fig. 12: mean error with the hotspot moved (m)",
            "distance (m)",
            {number(distance_m, 1): each for distance_m, each in study.moves.items()},
        ),
    ]


def _gain_table(
    title: str, values: Mapping[str, Array], papers: Mapping[str, Sequence[Sequence[float]]], runs: int
) -> Table:
    header = ["path", "σ²", *(f"{method} on {base}" for base in METHODS[:2] for method in METHODS[2:])]
    rows = [
        [name, variance, *(beside(our, their, 1) for our, their in zip(ours, theirs, strict=True))]
        for name in values
        for variance, ours, theirs in zip(_VARIANCES, gains(values[name]), papers[name], strict=True)
    ]
    return Table(title, header, rows, f"{runs:,} runs of each case. σ² is the velocity's variance in m²/s².", labels=2)


def _error_table(
    title: str, label: str, outcomes: Mapping[str, Outcome], note: str = "", *, with_worst: bool = False
) -> Table:
    rows = []
    for name, outcome in outcomes.items():
        for row in range(len(_VARIANCES)) if with_worst else _SHOWN:
            pairs = zip(outcome.mean_error_m[row], outcome.worst_m[row], strict=True)
            rows.append(
                [name, _VARIANCES[row], *(number(mean) + f" / {worst:.1f}" * with_worst for mean, worst in pairs)]
            )
    return Table(title, [label, "σ²", *METHODS], rows, note, labels=2)


def _length_table(study: Study) -> Table:
    rows = []
    for name, outcome in study.paths.items():
        true_m = np.linalg.norm(np.diff(published.path(name), axis=0), axis=1).sum()
        for row in _SHOWN:
            excesses = (number(100 * (length_m / true_m - 1), 1) for length_m in outcome.length_m[row])
            rows.append([name, _VARIANCES[row], beside(true_m, published.LENGTHS_M[name], 2), *excesses])
    return Table("Error of the path's length (%)", ["path", "σ²", "true length (m)", *METHODS], rows, labels=2)


def _bound_table(study: Study) -> Table:
    single = [number(each.mean()) for each in (study.bound_m, *study.solvers_m.values())]
    rmses_m = study.paths["first"].rmse_m.mean(axis=-1)
    return Table(
        "Fig. 10: RMSE along the first path (m)",
        ["σ²", "bound", *study.solvers_m, *METHODS],
        [[variance, *single, *map(number, row)] for variance, row in zip(_VARIANCES, rmses_m, strict=True)],
        "The Cramér-Rao bound is that of one epoch with the height unknown. A filter has many, so it can do better.",
    )
