"""Draws the track, studio and sport pictures of docs/images from simulations: `tools/env python tools/draw_runs.py`."""

from pathlib import Path

import numpy as np
from matplotlib.collections import LineCollection
from matplotlib.patches import Polygon
from scipy.optimize import least_squares

from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, RangeEpoch
from uwbloc.outputs import plots
from uwbloc.outputs.evaluation import errors_of
from uwbloc.outputs.sport import laps_of, movement_of
from uwbloc.outputs.stage.frames import Stage
from uwbloc.outputs.stage.settings import StageSettings
from uwbloc.outputs.tracks import tracks_of, truths_of
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.offline import track

IMAGES = Path(__file__).resolve().parents[1] / "docs" / "images"
BLUE, ORANGE, GREY = plots.colour(0), plots.colour(1), "#a9b2bc"


def anchors_of(site) -> dict:
    """Their positions by name."""
    return {name: anchor.position_m for name, anchor in site.anchors.items()}


def plain_fix_m(epoch: RangeEpoch, anchors_m: dict, height_m: float) -> np.ndarray:
    """The least squares position from one epoch alone."""
    ends_m = np.array([anchors_m[each.anchor] for each in epoch.ranges])
    ranges_m = [each.distance_m for each in epoch.ranges]
    start_m = np.mean(list(anchors_m.values()), axis=0)[:2]
    return least_squares(lambda xy: np.linalg.norm(ends_m - (*xy, height_m), axis=1) - ranges_m, start_m).x


def draw_track() -> None:
    """The demo's robot, beside what its tag's ranges give one epoch at a time."""
    recording = simulate(load_scenario("demo"), 0)
    anchors_m, body = anchors_of(recording.site), recording.site.bodies["robot"]
    ours = tracks_of(track(recording))["robot"]
    truth = truths_of(recording.truth(), ["robot"])["robot"]
    (tag,) = body.tags.values()
    epochs = [each for each in recording.measurements() if isinstance(each, RangeEpoch) and len(each.ranges) > 2]
    fixes_m = np.array([plain_fix_m(each, anchors_m, body.height_m + tag.position_m[2]) for each in epochs])
    errors = errors_of(ours, truth)
    with plots.new_figure(1, 2, height_in=4.3, gridspec_kw={"width_ratios": (3, 2)}) as (figure, (plan, error)):
        plan.plot(*fixes_m.T, ".", color=GREY, markersize=4, label="least squares", zorder=1)
        plan.plot(*ours.positions_m[:, :2].T, color=BLUE, linewidth=2.4, label="uwbloc")
        plan.plot(*truth.positions_m[:, :2].T, color=plots.INK, linewidth=0.8, dashes=(4, 3), label="truth")
        shown = epochs[len(epochs) * 3 // 5]
        robot_m = ours.at(np.array([shown.stamp_ns]))[0, :2]
        for each in shown.ranges:
            plan.plot(*np.transpose((robot_m, anchors_m[each.anchor][:2])), color=plots.colour(2), linewidth=0.8)
        plan.plot(*robot_m, "o", color=BLUE, markersize=11, markeredgecolor="white", markeredgewidth=2)
        plan.ignore_existing_data_limits = True
        plots.add_legend(plan)
        plots.draw_floor(plan, anchors_m)
        times_s = errors.stamps_ns / NS_PER_S
        bound_m = np.sqrt(5.991 * np.linalg.eigvalsh(errors.covariances[:, :2, :2])[:, 1])
        error.fill_between(times_s, bound_m, color=BLUE, alpha=0.13, linewidth=0, label="its own 95% bound")
        error.plot(times_s, errors.sizes_m("2D"), color=BLUE, linewidth=1.1, label="error")
        error.set(xlabel="time (s), simulated", ylabel="2D error (m)", xlim=(0, times_s[-1]), ylim=(0, 0.5))
        plots.add_legend(error)
    plots.save_figure(figure, IMAGES / "track.png")


def draw_studio() -> None:
    """The four people, and what is sent of one who stands and then sets off."""
    recording = simulate(load_scenario("studio", {"duration": 30}), 0)
    estimates = list(track(recording))
    tracks, settings = tracks_of(estimates), StageSettings(delay=0.2, bodies="host")
    stage, waiting, sent = Stage(recording.site, settings, Problems()), estimates[::-1], []
    for now_s in np.arange(0, 8.4, 1 / settings.rate):
        while waiting[-1].stamp_ns <= now_s * NS_PER_S:
            stage.update(waiting.pop())
        sent += [(now_s - settings.delay, pose.position_m[0]) for pose in stage.frame(round(now_s * NS_PER_S))]
    with plots.new_figure(1, 2, height_in=4.2) as (figure, (plan, along)):
        for name, zone in recording.site.zones.items():
            plan.add_patch(Polygon(zone.outline_m, facecolor="#e69f001c", edgecolor="#e69f00"))
            plan.annotate(name, zone.outline_m[-1], xytext=(0, 3), textcoords="offset points", color=plots.MUTED)
        for name, each in tracks.items():
            (line,) = plan.plot(*each.positions_m[:, :2].T, linewidth=1.1, label=name)
            plan.plot(*each.positions_m[-1, :2], "o", color=line.get_color(), markersize=8, markeredgecolor="white")
        plots.add_legend(plan)
        plots.draw_floor(plan, anchors_of(recording.site))
        host, truth = tracks["host"], truths_of(recording.truth(), tracks)["host"]
        along.plot(host.seconds_since(0), host.positions_m[:, 0], ".", color=GREY, label="estimates, 10 Hz")
        along.plot(*np.transpose(sent), color=BLUE, linewidth=2, label="sent, 50 Hz")
        along.plot(truth.seconds_since(0), truth.positions_m[:, 0], color=plots.INK, dashes=(4, 3), label="truth")
        along.set(xlabel="time (s), simulated", ylabel="the host's x (m)", xlim=(1.5, 8), ylim=(-0.2, 1.4))
        plots.add_legend(along)
    plots.save_figure(figure, IMAGES / "studio.png")


def draw_sport() -> None:
    """The figure of eight, coloured by speed, and its laps."""
    recording = simulate(load_scenario("sport-eight"), 0)
    athlete = tracks_of(track(recording, smooth=True))["athlete"]
    movement, line_m = movement_of(athlete), recording.site.lines_m["finish"]
    with plots.new_figure(1, 2, height_in=3.9) as (figure, (plan, speed)):
        steps = LineCollection(np.stack((movement.positions_m[:-1], movement.positions_m[1:]), axis=1), linewidth=1.2)
        steps.set_array(movement.speeds_mps[1:])
        figure.colorbar(plan.add_collection(steps), ax=plan, label="speed (m/s)", aspect=30)
        plan.plot(*np.transpose(line_m), color=ORANGE, linewidth=3, solid_capstyle="butt")
        plots.draw_floor(plan, anchors_of(recording.site), labelled=False)
        speed.plot(movement.stamps_ns / NS_PER_S, movement.speeds_mps, color=BLUE, linewidth=1.1)
        for lap in laps_of(athlete, line_m):
            speed.vlines(np.array((lap.start_ns, lap.end_ns)) / NS_PER_S, 0, 2.4, color=ORANGE, linewidth=0.8)
            speed.text((lap.start_ns + lap.end_ns) / 2 / NS_PER_S, 2.2, f"{lap.time_s:.2f}", ha="center")
        speed.set(title="lap times (s)", xlabel="time (s), simulated", ylabel="speed (m/s)", ylim=(0, 2.4))
    plots.save_figure(figure, IMAGES / "sport.png")


if __name__ == "__main__":
    draw_track()
    draw_studio()
    draw_sport()
