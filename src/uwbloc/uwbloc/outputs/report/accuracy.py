"""The error against the truth: over time, as a distribution, and in figures."""

import numpy as np

from uwbloc.outputs import plots
from uwbloc.outputs.evaluation import AXES, Errors
from uwbloc.outputs.page import Page, number, percent
from uwbloc.outputs.report.run import MOST_DRAWN, Run, add_legend, only_the_first

_SHARES = np.linspace(0, 100, 401)


def add_accuracy(page: Page, run: Run) -> None:
    """Adds nothing without a truth."""
    scored = [(name, errors, plots.colour(index)) for index, (name, _, errors) in enumerate(run.series) if errors]
    if not scored:
        return
    page.section("Accuracy")
    with plots.new_figure(2, 2, height_in=5, sharex="col", sharey="row", gridspec_kw={"width_ratios": (3, 1)}) as made:
        figure, (flat_over_time, flat_spread, full_over_time, full_spread) = made
        for axes, over_time, spread in (("2D", flat_over_time, flat_spread), ("3D", full_over_time, full_spread)):
            for name, errors, colour in scored[:MOST_DRAWN]:
                sizes_m = errors.sizes_m(axes)
                run.plot_over_time(over_time, errors.stamps_ns, sizes_m, color=colour, label=plots.literal(name))
                spread.plot(_SHARES, np.percentile(sizes_m, _SHARES), color=colour)
            top_m = max(
                min(1.05 * e.sizes_m(axes).max(), 3 * e.statistics(axes).p95) for _, e, _ in scored[:MOST_DRAWN]
            )
            over_time.set(ylabel=f"{axes} error (m)", ylim=(0, max(top_m, 1e-3)))
        full_over_time.set_xlabel("time (s)")
        full_spread.set(xlabel="estimates within it (%)", xlim=(0, 100), xticks=(0, 25, 50, 75, 95))
        add_legend(flat_over_time, 0.7 * plots.WIDTH_IN)
    caption = "The error over time, and its distribution. A rare spike may leave the plot: the table has the worst."
    page.figure(figure, caption + only_the_first(len(scored)))
    page.table(
        ("Error", "Track", "avg (m)", "std (m)", "RMS (m)", "95% (m)", "Worst (m)", "Inside its 95% region"),
        [
            (axes if index == 0 else "", name, *_figures(errors, axes))
            for axes in AXES
            for index, (name, errors, _) in enumerate(scored)
        ],
        "Errors along x, y and z are absolute values. Tracks are not shifted or turned to fit the truth. "
        "An honest covariance has the truth inside its 95% region about 95% of the time.",
        labels=2,
    )


def _figures(errors: Errors, axes: str) -> list[str]:
    return [*map(number, errors.statistics(axes)), percent(errors.share_inside_95(axes))]
