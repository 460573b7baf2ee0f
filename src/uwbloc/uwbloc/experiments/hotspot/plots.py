"""The paper's figures 7 to 12, from the study."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uwbloc.experiments.hotspot import published
from uwbloc.experiments.hotspot.monte_carlo import METHODS
from uwbloc.experiments.hotspot.published import VELOCITY_VARIANCES
from uwbloc.experiments.hotspot.study import Study
from uwbloc.kernels import Array
from uwbloc.outputs.plots import INK, colour, new_figure

_VARIANCE = "variance of the velocity (m²/s²)"


def all_plots(study: Study) -> list[tuple[Figure, str]]:
    """Each with its caption."""
    return [
        (
            _tracks(study),
            "Fig. 7: ten runs along each path, with a velocity of variance 0.1 m²/s². Triangles are anchors.",
        ),
        (_errors_and_lengths(study), "Figs. 8 and 9: the mean error and the mean length of the track."),
        (_bound(study), "Fig. 10: the RMSE on the first path, and the Cramér-Rao bound of one epoch."),
        (_subsets(study), "Fig. 11: all twelve anchors, the paper's best seven, and the seven with the least bound."),
        (
            _moves(study),
            "Fig. 12: the hotspot moved by 2 m in x and y, by its distance from point 13 of the first path.",
        ),
    ]


def _tracks(study: Study) -> Figure:
    shown = ("AREKF", "HIREKF", "HCEKF")
    with new_figure(2, len(shown), height_in=5.4, sharex=True, sharey=True) as (figure, grid):
        for row, (name, outcome) in enumerate(study.paths.items()):
            for axes, method in zip(grid[row * len(shown) :], shown, strict=False):
                tracks_m = outcome.samples_m[-1, METHODS.index(method)]
                axes.plot(tracks_m[..., 0], tracks_m[..., 1], color=colour(METHODS.index(method)), linewidth=0.6)
                axes.plot(*published.path(name).T, ".", color=INK, markersize=3)
                axes.plot(*published.hotspot().anchors_m[:, :2].T, "^", color=INK, markersize=3)
                axes.set(title=f"{method}, {name} path", aspect="equal", xlabel="x (m)", ylabel="y (m)")
                axes.label_outer()
    return figure


def _errors_and_lengths(study: Study) -> Figure:
    with new_figure(2, 2, height_in=5.4, sharex=True) as (figure, grid):
        for column, (name, outcome) in enumerate(study.paths.items()):
            _draw_methods(grid[column], VELOCITY_VARIANCES, outcome.mean_error_m)
            _draw_methods(grid[2 + column], VELOCITY_VARIANCES, outcome.length_m)
            grid[column].set(title=f"The {name} path", ylabel="mean error (m)", xscale="log", ylim=(0, None))
            grid[2 + column].set(xlabel=_VARIANCE, ylabel="length (m)")
        _legend(grid[1])
    return figure


def _bound(study: Study) -> Figure:
    rmse_m, points = study.paths["first"].rmse_m, range(len(study.bound_m))
    with new_figure(1, 2, sharey=True) as (figure, (along, mean)):
        _draw_methods(along, points, rmse_m[1].T)
        along.plot(points, study.bound_m, "--", color=INK)
        along.set(title=f"At a variance of {VELOCITY_VARIANCES[1]:g}", xlabel="point of the path", ylabel="RMSE (m)")
        along.set(ylim=(0, None), xticks=points[::5])
        _draw_methods(mean, VELOCITY_VARIANCES, rmse_m.mean(axis=-1))
        mean.axhline(study.bound_m.mean(), linestyle="--", color=INK, label="bound")
        mean.set(title="Over the whole path", xlabel=_VARIANCE, xscale="log")
        _legend(mean)
    return figure


def _subsets(study: Study) -> Figure:
    with new_figure(1, len(study.subsets), sharey=True) as (figure, grid):
        for axes, (indices, outcome) in zip(grid, study.subsets.items(), strict=True):
            _draw_methods(axes, VELOCITY_VARIANCES, outcome.mean_error_m)
            names = "All anchors" if axes is grid[0] else f"Anchors {', '.join(map(str, indices))}"
            axes.set(title=names, xlabel=_VARIANCE, xscale="log")
        grid[0].set(ylabel="mean error (m)", ylim=(0, None))
        _legend(grid[-1])
    return figure


def _moves(study: Study) -> Figure:
    with new_figure(1, 2, sharey=True) as (figure, grid):
        for axes, row in zip(grid, (1, 3), strict=True):
            _draw_methods(axes, list(study.moves), np.array([each.mean_error_m[row] for each in study.moves.values()]))
            axes.set(title=f"At a variance of {VELOCITY_VARIANCES[row]:g}", xlabel="distance of the hotspot (m)")
        grid[0].set(ylabel="mean error (m)", ylim=(0, None))
        _legend(grid[-1])
    return figure


def _draw_methods(axes: Axes, xs: Sequence[float], values: Array) -> None:
    for index, method in enumerate(METHODS):
        axes.plot(xs, values[:, index], ".-", color=colour(index), label=method)


def _legend(axes: Axes) -> None:
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
