"""The error against the truth: over time, as a distribution, and in figures."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.figure import Figure

from uwbloc.outputs import plots
from uwbloc.outputs.evaluation import AXES, Errors
from uwbloc.outputs.page import Page, number, percent
from uwbloc.reports.sections.run import MOST_DRAWN, Run, only_the_first, without_spikes

_SHARES = np.linspace(0, 100, 401)


class _Scored(NamedTuple):
    name: str
    errors: Errors
    colour: str


def add_accuracy(page: Page, run: Run) -> None:
    """Adds nothing without a truth."""
    scored = [
        _Scored(name, errors, plots.colour(index)) for index, (name, _, errors) in enumerate(run.series) if errors
    ]
    if not scored:
        return
    page.section("Accuracy")
    caption = "The error over time, and its distribution. A rare spike may leave the plot: the table has the worst."
    page.figure(_figure(run, scored[:MOST_DRAWN]), caption + only_the_first(len(scored)), for_phone=True)
    page.table(
        ("Error", "Track", "avg (m)", "std (m)", "RMS (m)", "95% (m)", "Worst (m)", "In its 95% region"),
        [
            (axes if index == 0 else "", name, *_figures(errors, axes))
            for axes in AXES
            for index, (name, errors, _) in enumerate(scored)
        ],
        "Errors along x, y and z are absolute values. Tracks are not shifted or turned to fit the truth. "
        "An honest covariance has the truth inside its 95% region about 95% of the time.",
        labels=2,
    )


def _figure(run: Run, scored: list[_Scored]) -> Figure:
    """A row for 2D, and one for 3D unless the height is known exactly and they are the same."""
    shown = ("2D", "3D") if any(each.errors.statistics("z").worst > 1e-3 for each in scored) else ("2D",)
    grid: Any = {"sharex": "col", "sharey": "row", "gridspec_kw": {"width_ratios": (5, 2)}}
    with plots.new_figure(len(shown), 2, height_in=1 + 2 * len(shown), **grid) as (figure, panels):
        for axes, over_time, spread in zip(shown, panels[::2], panels[1::2], strict=True):
            top_m = 1e-3
            for name, errors, colour in scored:
                sizes_m = errors.sizes_m(axes)
                run.plot_over_time(over_time, errors.stamps_ns, sizes_m, color=colour, label=plots.literal(name))
                spread.plot(_SHARES, np.percentile(sizes_m, _SHARES), color=colour)
                top_m = max(top_m, min(1.05 * sizes_m.max(), 2 * without_spikes(sizes_m).max()))
            over_time.set(ylabel=f"{axes} error (m)", ylim=(0, top_m))
        panels[-2].set_xlabel("time (s)")
        panels[-1].set(xlabel="percentile", xlim=(0, 100), xticks=(0, 25, 50, 75, 95))
        plots.add_legend(panels[0], 0.7 * plots.WIDTH_IN)
    return figure


def _figures(errors: Errors, axes: str) -> list[str]:
    return [*map(number, errors.statistics(axes)), percent(errors.share_inside_95(axes))]
