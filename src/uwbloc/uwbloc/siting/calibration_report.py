"""The readings' errors with the site file as it was, and as it is after a calibration."""

import math
from functools import partial

import numpy as np
from matplotlib.figure import Figure

from uwbloc.kernels import Array
from uwbloc.outputs.page import number
from uwbloc.outputs.plots import COLOURS, INK, draw_floor, literal, new_figure
from uwbloc.site.model import Site
from uwbloc.siting.calibrate import Calibration
from uwbloc.siting.map_pose import MapFit
from uwbloc.siting.report import Report, Table
from uwbloc.solvers.least_squares import robust_std

_MOST_LABELS = 40


def calibration_report(calibration: Calibration) -> Report:
    """Both errors are against the same path: the truth, or else the one that the calibration found."""
    site, fit = calibration.site, calibration.fit
    log = fit.problem.walk.log
    errors_m = _errors_m(calibration, log.site), _errors_m(calibration, site)
    before_m, after_m = (robust_std(each[np.isfinite(each)]) for each in errors_m)
    against = "the truth" if fit.problem.beliefs.truths else "the fitted path"
    summary = [
        f"Typical error against {against}: {before_m:.3f} m before, {after_m:.3f} m after.",
        f"Scale: {log.site.range_scale:.4f} before, {site.range_scale:.4f} after."
        + (f" Noise: {site.range_std_m:.3f} m." if site.range_std_m else ""),
        *_delay_sentences(calibration),
    ]
    quartiles_m = np.array([_quartiles_m(calibration, each) for each in errors_m])
    caption = "Each anchor's median error, with the middle half of its errors."
    pictures = [(partial(_errors_figure, log.anchors, quartiles_m), caption)]
    if (map_fit := calibration.map_fit) and (pose := site.in_map):
        summary.append(
            f"In '{pose.frame}', the frame '{site.frame}' is at x = {pose.position_m[0]:.2f} m, "
            f"y = {pose.position_m[1]:.2f} m, turned by {math.degrees(pose.yaw_rad):.1f}°. "
            f"The two drives then agree to {map_fit.miss_m:.2f} m."
        )
        pictures.append((partial(_map_figure, calibration, map_fit), "The drive and the anchors in the map."))
    return Report("Calibration", summary, [_table(calibration, errors_m)], calibration.notes, list(pictures))


def _errors_m(calibration: Calibration, site: Site) -> Array:
    problem = calibration.fit.problem
    log, state = problem.walk.log, calibration.fit.solution.state.copy()
    state[problem.anchors] = [site.anchors[name].position_m for name in log.anchors]
    state[problem.offsets], state[problem.scale] = log.offsets_in(site), site.range_scale
    return -problem.misfit(state, log.readings, problem.placer(log.readings)(state)).residuals


def _errors_of_radio_m(calibration: Calibration, errors_m: Array, radio: int) -> Array:
    """A TDoA's error counts against its reference with the other sign."""
    readings = calibration.fit.problem.walk.log.readings
    signed_m: Array = np.where(readings.references == radio, -errors_m, errors_m)
    own_m: Array = signed_m[readings.involving(radio) & np.isfinite(errors_m)]
    return own_m if len(own_m) else np.full(1, np.nan)


def _quartiles_m(calibration: Calibration, errors_m: Array) -> Array:
    anchors = range(len(calibration.fit.layout.anchors_m))
    return np.array([np.percentile(_errors_of_radio_m(calibration, errors_m, each), (25, 50, 75)) for each in anchors])


def _table(calibration: Calibration, errors_m: tuple[Array, Array]) -> Table:
    log = calibration.fit.problem.walk.log
    offsets_m = log.offsets_m, log.offsets_in(calibration.site)
    rows = []
    for radio, name in enumerate(log.radios):
        own_m = [_errors_of_radio_m(calibration, each, radio) for each in errors_m]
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
