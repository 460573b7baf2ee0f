"""How often each anchor was heard, and how well it agreed with the track."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.image import AxesImage

from uwbloc.kernels import Array
from uwbloc.outputs import plots
from uwbloc.outputs.page import Page, number, percent
from uwbloc.reports.sections.run import Run

# Ridolfi et al., "Experimental Evaluation of UWB Indoor Positioning for Sport Postures": under 10% of packets lost.
AVAILABLE_SHARE = 0.9
OUTLIER_M = 0.5
_MOST_DRAWN = 40
_MOST_COLUMNS = 120


class AnchorRecord(NamedTuple):
    """One anchor over a whole run."""

    name: str
    heard_by_second: Mapping[int, int]  # from the start of the run
    availability: float  # the share of the tags' rounds that it answered in
    residuals_m: Array  # measured minus predicted


def add_anchors(page: Page, run: Run, anchors: Sequence[AnchorRecord]) -> None:
    """Adds nothing if no anchor was heard."""
    if not any(anchor.heard_by_second for anchor in anchors):
        return
    page.section("Anchors")
    available = sum(anchor.availability > AVAILABLE_SHARE for anchor in anchors)
    summary = f"{available} of {len(anchors)} anchors answered in more than {AVAILABLE_SHARE:.0%} of the rounds."
    if len(anchors) > max(available, 4):
        summary += " A low share need not be a fault: some radios ask only a few anchors at a time, a DWM1001 four."
    page.paragraph(summary)
    drawn = anchors[:_MOST_DRAWN]
    with plots.new_figure(1, 2, height_in=1.3 + 0.22 * len(drawn), sharey=True) as (figure, (residuals, heard)):
        _draw_residuals(residuals, drawn)
        figure.colorbar(_draw_heard(heard, drawn, run), ax=heard, label="answers a second", aspect=2 * len(drawn) + 6)
        residuals.set_yticks(range(len(drawn)), [plots.literal(anchor.name) for anchor in drawn])
        residuals.set_ylim(len(drawn) - 0.5, -0.5)
    caption = "Left: the median residual, the middle half and the middle 90%. Right: when each anchor was heard."
    caption += f" The first {len(drawn)} are drawn." if len(drawn) < len(anchors) else ""
    page.figure(figure, caption, for_phone=True)
    page.table(
        ("Anchor", "Answers", "Availability", "Median residual (m)", "std (m)", "RMS (m)", f"Over {OUTLIER_M} m"),
        [_row(anchor) for anchor in anchors],
        "A residual is a measured range or TDoA minus what the track predicts. "
        "A median far from zero points to a misplaced or uncalibrated anchor; a long positive tail, to a blocked path.",
    )


def _row(anchor: AnchorRecord) -> list[str]:
    values_m = anchor.residuals_m if len(anchor.residuals_m) else np.array([np.nan])
    return [
        anchor.name,
        f"{sum(anchor.heard_by_second.values()):,}",
        percent(anchor.availability),
        *map(number, (np.median(values_m), values_m.std(), np.sqrt(np.mean(values_m**2)))),
        percent(float(np.mean(np.abs(values_m) > OUTLIER_M)) if len(anchor.residuals_m) else np.nan),
    ]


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
