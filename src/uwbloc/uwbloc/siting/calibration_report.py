"""The readings' errors with the site file as it was, and as it is after a calibration."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from uwbloc.kernels import Array
from uwbloc.outputs.page import number
from uwbloc.outputs.plots import COLOURS, INK, draw_floor, literal, new_figure
from uwbloc.siting.calibrate import SIGNIFICANT_SIGMAS, Calibration
from uwbloc.siting.learning import Lesson
from uwbloc.siting.map_pose import MapFit
from uwbloc.siting.report import Picture, Report, Table
from uwbloc.solvers.least_squares import robust_std

_MOST_LABELS, _MOST_PANELS, _MOST_DOTS = 40, 4, 1500


def calibration_report(calibration: Calibration) -> Report:
    """What was kept, and the gain to expect."""
    site, lesson = calibration.site, calibration.lesson
    summary, tables, pictures = _delay_sentences(calibration), [], list[Picture]()
    if lesson:
        regression = lesson.regression
        log, left_m = regression.log, regression.unseen_m(lesson.kept)
        errors_m = (
            regression.left_m(regression.as_it_was()),
            left_m if lesson.kept else regression.left_m(regression.as_it_was()),
        )
        before_m, after_m = map(robust_std, errors_m)
        summary = [
            f"Typical error against {calibration.against}: {before_m:.3f} m before, {after_m:.3f} m after.",
            f"Scale: {log.site.range_scale:.4f} before, {site.range_scale:.4f} after."
            + (f" Noise: {site.range_std_m:.3f} m." if site.range_std_m else ""),
            *summary,
            *_verdict(calibration, lesson),
        ]
        tables = [_table(lesson, errors_m), _parts_table(lesson)]
        quartiles_m = np.array([_quartiles_m(lesson, each) for each in errors_m])
        caption = "Each anchor's median error, with the middle half of its errors."
        pictures.append((partial(_errors_figure, log.anchors, quartiles_m), caption))
        if site.errors and any(grid.over == "place" and grid.is_used for grid in site.errors.grids):
            caption = (
                "What the floor maps take off each anchor's ranges along the drive, for the anchors where that is most."
            )
            pictures.append((partial(_floor_figure, lesson), caption))
    if (map_fit := calibration.map_fit) and (pose := site.in_map):
        summary.append(
            f"In '{pose.frame}', the frame '{site.frame}' is at x = {pose.position_m[0]:.2f} m, "
            f"y = {pose.position_m[1]:.2f} m, turned by {math.degrees(pose.yaw_rad):.1f}°. "
            f"The two drives then agree to {map_fit.miss_m:.2f} m."
        )
        pictures.append((partial(_map_figure, calibration, map_fit), "The drive and the anchors in the map."))
    return Report("Calibration", summary, tables, calibration.notes, pictures)


def _verdict(calibration: Calibration, lesson: Lesson) -> list[str]:
    kept = (
        f"Kept: {', '.join(lesson.kept)}."
        if lesson.kept
        else "No part helped the tracking, so the radios' calibration is as it was."
    )
    if not lesson.before_m > 0:
        return [kept, "`fusion` gave no track of the stretches, so the parts were judged by the readings alone."]
    gain = (
        f"On stretches that the fit did not see, `fusion` was {lesson.before_m:.3f} m off {calibration.against} "
        f"before, and {lesson.after_m:.3f} m after: expect {lesson.after_m / lesson.before_m:.0%} of today's error"
    )
    sure = "." if calibration.fit.problem.beliefs.truths else " at best, since that path has errors of its own."
    drives = lesson.site.error_map.drives if lesson.site.error_map else 0
    return [kept, gain + sure, *[f"The error map now rests on {drives} drives."] * (drives > 1)]


def _parts_table(lesson: Lesson) -> Table:
    rows = [
        (name, f"{gain:.1%}" if gain >= 0.001 else "none", "yes" if name in lesson.kept else "no")
        for name, gain in lesson.gains.items()
    ]
    return Table(
        "What each part takes off the errors of readings that its fit did not see.", ("part", "gain", "kept"), rows
    )


def _errors_of_radio_m(lesson: Lesson, errors_m: Array, radio: int) -> Array:
    """A TDoA's error counts against its reference with the other sign."""
    readings = lesson.regression.readings
    own_m: Array = np.where(readings.references == radio, -errors_m, errors_m)[readings.involving(radio)]
    return own_m if len(own_m) else np.full(1, np.nan)


def _quartiles_m(lesson: Lesson, errors_m: Array) -> Array:
    anchors = range(len(lesson.regression.log.anchors))
    return np.array([np.percentile(_errors_of_radio_m(lesson, errors_m, each), (25, 50, 75)) for each in anchors])


def _table(lesson: Lesson, errors_m: tuple[Array, Array]) -> Table:
    log = lesson.regression.log
    offsets_m = log.offsets_m, log.offsets_in(lesson.site)
    rows = []
    for radio, name in enumerate(log.radios):
        own_m = [_errors_of_radio_m(lesson, each, radio) for each in errors_m]
        pairs_m = [each[radio] for each in offsets_m], map(np.median, own_m), map(robust_std, own_m)
        cells = (" → ".join(number(float(each)).rjust(6) for each in pair_m) for pair_m in pairs_m)
        rows.append((f"{'anchor' if radio < len(log.anchors) else 'tag'} {name}", *cells))
    return Table("In metres, before → after.", ("radio", "offset", "median error", "typical error"), rows)


def _delay_sentences(calibration: Calibration) -> list[str]:
    before = calibration.fit.problem.walk.log.site
    sentences = []
    for (name, kind), delay in calibration.delays.items():
        old_s, new_s = (
            getattr(site.bodies.get(name) or site.body_of(name), kind).time_offset_s
            for site in (before, calibration.site)
        )
        if delay is None:
            finding = (
                f"left at {old_s:.3f} s, as the motion does not show it; that takes half a minute of turns and stops"
            )
        elif new_s == old_s and abs(delay.offset_s - old_s) > SIGNIFICANT_SIGMAS * delay.std_s:
            finding = f"left at {old_s:.3f} s, since the {delay.offset_s:.3f} s found made the tracking worse"
        elif new_s == old_s:
            finding = f"left at {old_s:.3f} s, which agrees with the {delay.offset_s:.3f} ± {delay.std_s:.3f} s found"
        else:
            finding = f"{old_s:.3f} s before, {new_s:.3f} ± {delay.std_s:.3f} s after"
        sentences.append(f"Time offset of {name}'s {kind}: {finding}.")
    return sentences


def _errors_figure(anchors: list[str], quartiles_m: Array) -> Figure:
    places = np.arange(len(anchors))
    with new_figure() as (figure, (axes,)):
        axes.axhline(0, color=INK, linewidth=0.8)
        series = zip(quartiles_m, ("before", "after"), (-0.12, 0.12), COLOURS[1::-1], strict=True)
        for each_m, label, shift, colour in series:
            axes.errorbar(places + shift, each_m[:, 1], np.diff(each_m).T, fmt="o", color=colour, label=label)
        if len(anchors) <= _MOST_LABELS:
            axes.set_xticks(places, [literal(name, 12) for name in anchors], rotation=90 * (len(anchors) > 12))
        axes.set(xlabel="anchor", ylabel="measured less expected (m)")
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure


def _floor_figure(lesson: Lesson) -> Figure:
    regression, anchors = lesson.regression, lesson.site.anchors
    mapped_m = regression.share_m(
        regression.fit(lesson.kept), [grid.name for grid in regression.grids if grid.over == "place"]
    )
    heard = regression.readings.anchors
    worst = np.sort(np.argsort(-np.bincount(heard, mapped_m**2))[:_MOST_PANELS])
    most_m = max(float(np.percentile(np.abs(mapped_m), 99)), 0.01)
    with new_figure(rows=math.ceil(len(worst) / 2), columns=2, height_in=5.6) as (figure, panels):
        for axes, anchor in zip(panels, worst, strict=False):
            name, rows = regression.log.anchors[anchor], np.flatnonzero(heard == anchor)
            rows = rows[:: len(rows) // _MOST_DOTS + 1]
            draw_floor(axes, {name: anchors[name].position_m})
            x_m, y_m, _ = regression.tags_m[rows].T
            dots = axes.scatter(x_m, y_m, c=mapped_m[rows], s=6, cmap="coolwarm", vmin=-most_m, vmax=most_m)
            axes.margins(0.1)
        for axes in panels[len(worst) :]:
            axes.set_visible(False)
        figure.colorbar(dots, ax=list(panels), label="reads long by (m)")
    return figure


def _map_figure(calibration: Calibration, map_fit: MapFit) -> Figure:
    anchors = calibration.site.anchors
    anchors_m = map_fit.move(np.array([anchor.position_m for anchor in anchors.values()]))
    with new_figure(height_in=5.2) as (figure, (axes,)):
        draw_floor(axes, {name: (x, y, z) for name, (x, y, z) in zip(anchors, anchors_m, strict=True)})
        axes.plot(*map_fit.by_map_m.T[:2], "o", color=COLOURS[4], markersize=5, label="by the map")
        axes.plot(*map_fit.move(map_fit.by_radio_m).T[:2], ".", color=COLOURS[0], markersize=3, label="by radio")
        axes.margins(0.08)
        axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    return figure
