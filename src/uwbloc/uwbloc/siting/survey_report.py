"""What a survey has found, beside what the site file said."""

from functools import partial

import numpy as np
from matplotlib.figure import Figure
from matplotlib.patches import Ellipse

from uwbloc.kernels import Array
from uwbloc.outputs.page import number
from uwbloc.outputs.plots import COLOURS, MUTED, draw_floor, new_figure
from uwbloc.site.model import Radio
from uwbloc.siting.report import Report, Table
from uwbloc.siting.survey import Survey

_SIGMAS_95 = 2.448  # in two dimensions
_MOST_DOTS = 3000


def survey_report(survey: Survey) -> Report:
    """Each anchor, the frame, and how well the ranges fit."""
    log = survey.fit.problem.walk.log
    rows = []
    for name, before_m, after_m, covariance in zip(log.anchors, *_positions_m(survey), survey.covariances, strict=True):
        stds_m = np.sqrt((covariance[0, 0] + covariance[1, 1], covariance[2, 2]))
        values_m = (
            *after_m,
            *stds_m,
            survey.site.anchors.get(name, Radio()).offset_m,
            np.linalg.norm(after_m - before_m),
        )
        rows.append((name, *(number(float(each), 2) for each in values_m)))
    header = ("anchor", "x", "y", "z", "± floor", "± height", "offset", "from listed")
    count = len(log.readings) + len(log.between)
    placed = len(survey.site.anchors.keys() & set(log.anchors))
    summary = [
        f"Surveyed {placed} anchors from {count:,} ranges, which fit to {survey.fit.misfit_m:.3f} m.",
        f"Frame: {survey.frame}.",
    ]
    columns = len(header) - log.site.anchors.keys().isdisjoint(log.anchors)  # nothing has moved if none was listed
    table = Table("In metres. ± is the RMS error to expect.", header[:columns], [row[:columns] for row in rows])
    caption = "The anchors from above, each inside its 95% region."
    return Report("Survey", summary, [table], survey.notes, [(partial(survey_figure, survey), caption)])


def survey_figure(survey: Survey) -> Figure:
    """The walk, and the anchors before and after."""
    names, (before_m, after_m) = survey.fit.problem.walk.log.anchors, _positions_m(survey)
    with new_figure(height_in=5.2) as (figure, (axes,)):
        draw_floor(axes, {name: survey.site.anchors[name].position_m for name in names if name in survey.site.anchors})
        if len(survey.tags_m):
            dots_m = survey.tags_m[:: len(survey.tags_m) // _MOST_DOTS + 1]
            axes.plot(dots_m[:, 0], dots_m[:, 1], ".", color=COLOURS[0], markersize=2, label="tag")
        if np.isfinite(before_m).any():
            axes.plot(*before_m.T[:2], "o", color=MUTED, fillstyle="none", markersize=9, label="in the site file")
            axes.plot(*np.stack((before_m, after_m)).transpose(2, 0, 1)[:2], ":", color=MUTED)
        for (x, y, _), covariance in zip(after_m, survey.covariances, strict=True):
            if np.isnan(x):
                continue
            variances, directions = np.linalg.eigh(covariance[:2, :2])
            width_m, height_m = 2 * _SIGMAS_95 * np.sqrt(np.abs(variances))
            angle_deg = np.degrees(np.arctan2(directions[1, 0], directions[0, 0]))
            axes.add_patch(Ellipse((x, y), width_m, height_m, angle=angle_deg, color=COLOURS[1], alpha=0.35))
        axes.margins(0.08)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _positions_m(survey: Survey) -> tuple[Array, Array]:
    """Before, NaN for an anchor that was not listed, and after."""
    log = survey.fit.problem.walk.log
    before_m, after_m = (
        np.array([site.anchors[name].position_m if name in site.anchors else (np.nan,) * 3 for name in log.anchors])
        for site in (log.site, survey.site)
    )
    return before_m, after_m
