"""How often each anchor was heard, and how well it agreed with the track."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from uwbloc.kernels import Array
from uwbloc.monitoring.figures import AnchorCondition
from uwbloc.outputs import plots
from uwbloc.outputs.page import Page, percent
from uwbloc.reports.residuals import HEADER, cells_of, misfit_m
from uwbloc.reports.sections.run import Run

# Ridolfi et al., "Experimental Evaluation of UWB Indoor Positioning for Sport Postures": under 10% of packets lost.
AVAILABLE_SHARE = 0.9
_MOST_DRAWN = 400
_FEW = 40
_RANKS = {each: rank for rank, each in enumerate(AnchorCondition)}
_MISSING_M = 0.5  # an anchor that never answers is as bad as one that is always so far off
_MOST_COLUMNS = 120


class AnchorRecord(NamedTuple):
    """One anchor over a whole run."""

    name: str
    heard_by_second: Mapping[int, int]  # from the start of the run
    availability: float  # the share of the rounds that it answered in, of those in which it was due
    residuals_m: Array  # measured minus predicted


def add_anchors(page: Page, run: Run, anchors: Sequence[AnchorRecord]) -> None:
    """Adds nothing if no anchor was heard."""
    if not any(anchor.heard_by_second for anchor in anchors):
        return
    page.section("Anchors")
    anchors = sorted(anchors, key=lambda anchor: _rank(anchor, run))
    page.notice(
        *(f"Anchor {name} is {fault.condition.value}." for name, fault in run.faults.items() if not fault.is_over)
    )
    shares = [anchor.availability for anchor in anchors if not np.isnan(anchor.availability)]
    page.paragraph(
        f"Of {len(anchors)} anchors, {len(shares)} were within a tag's reach, and "
        f"{sum(share > AVAILABLE_SHARE for share in shares)} answered in more than {AVAILABLE_SHARE:.0%} of its rounds."
    )
    drawn = anchors[:_MOST_DRAWN]
    height_in = 1.3 + (0.22 if len(drawn) <= _FEW else 0.15) * len(drawn)
    with plots.new_figure(1, 2, height_in=height_in, sharey=True) as (figure, (residuals, heard)):
        _draw_residuals(residuals, drawn)
        aspect, shrink = 2 * min(len(drawn), _FEW) + 6, min(_FEW / len(drawn), 1)
        figure.colorbar(
            _draw_heard(heard, drawn, run), ax=heard, label="answers a second", aspect=aspect, shrink=shrink
        )
        residuals.set_yticks(range(len(drawn)), [plots.literal(anchor.name) for anchor in drawn])
        residuals.set_ylim(len(drawn) - 0.5, -0.5)
        for axes in (residuals, heard):
            axes.tick_params(labeltop=len(drawn) > _FEW)
    caption = "Left: the median residual, the middle half and the middle 90%. Right: when each anchor was heard."
    caption += f" The worst {len(drawn)} are drawn." if len(drawn) < len(anchors) else ""
    page.figure(figure, caption, for_phone=True)
    page.table(
        ("Anchor", "Health", "Answers", "Availability", *HEADER),
        [_row(anchor, run) for anchor in anchors],
        "The worst come first. A residual is a measured range or TDoA minus what the track predicts. "
        "A median far from zero points to a misplaced or uncalibrated anchor; a long positive tail, to a blocked path.",
        labels=2,
    )


def _rank(anchor: AnchorRecord, run: Run) -> tuple[int, int, float]:
    """Faults, then those that are over, then the others by their figures."""
    missed = float(np.nan_to_num(1 - anchor.availability))
    badness_m = round(misfit_m(anchor.residuals_m) + _MISSING_M * missed, 3)
    if fault := run.faults.get(anchor.name):
        return fault.is_over, _RANKS[fault.condition], -badness_m
    return 2, not (anchor.heard_by_second or missed), -badness_m


def _row(anchor: AnchorRecord, run: Run) -> list[str]:
    health = (AnchorCondition.HEALTHY if anchor.heard_by_second else AnchorCondition.UNHEARD).value
    if fault := run.faults.get(anchor.name):
        health = "was " * fault.is_over + fault.condition.value
    answers = f"{sum(anchor.heard_by_second.values()):,}"
    return [anchor.name, health, answers, percent(anchor.availability), *cells_of(anchor.residuals_m)]


def _draw_residuals(axes: Axes, anchors: Sequence[AnchorRecord]) -> None:
    axes.axvline(0, color=plots.MUTED, linewidth=0.8)
    for row, anchor in enumerate(anchors):
        if len(anchor.residuals_m):
            lowest, low, median, high, highest = np.percentile(anchor.residuals_m, (5, 25, 50, 75, 95))
            axes.plot((lowest, highest), (row, row), color=plots.colour(0), linewidth=1)
            axes.plot((low, high), (row, row), color=plots.colour(0), linewidth=7, solid_capstyle="butt")
            axes.plot(median, row, "|", color="white", markersize=7, markeredgewidth=1.5)
    axes.set_xlabel("residual (m)")


def _draw_heard(axes: Axes, anchors: Sequence[AnchorRecord], run: Run) -> AxesImage:
    column_s = int(run.duration_s // _MOST_COLUMNS) + 1
    columns = max(int(run.duration_s // column_s), 1)  # a last one that is cut short would look like a loss
    rates_hz = np.zeros((len(anchors), columns))
    for row, anchor in enumerate(anchors):
        for second, count in anchor.heard_by_second.items():
            if 0 <= second < columns * column_s:
                rates_hz[row, second // column_s] += count / column_s
    axes.set_xlabel("time (s)")
    axes.grid(visible=False)
    extent = (0, columns * column_s, len(anchors) - 0.5, -0.5)
    return axes.imshow(rates_hz, cmap="Blues", vmin=0, aspect="auto", interpolation="nearest", extent=extent)
