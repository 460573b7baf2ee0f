"""The seconds around an incident as an animated SVG, which plays in a page that has no script."""

import math
from collections.abc import Mapping
from importlib import resources
from typing import Any

import jinja2
import numpy as np

from uwbloc.errors import printable
from uwbloc.estimates import Status
from uwbloc.kernels import Array, Indices
from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring.incidents import Incident
from uwbloc.outputs import plots
from uwbloc.outputs.tracks import STATUSES, Track
from uwbloc.recordings.window import Window
from uwbloc.reports.sections.run import Run

SPEED = 2
_STEP_NS = NS_PER_S // 4
_WIDTH, _HEIGHT = 640, 400
_MOST_BODIES = 8
_NEAREST_ANCHORS = 4
_SCALE_95 = 2.448  # of a 2D deviation
_COLOURS = {Status.TRACKING: plots.colour(0), Status.COASTING: plots.colour(4), Status.LOST: plots.ALARM}


class _View:
    """From the site's metres to the picture's pixels."""

    def __init__(self, points_m: Array) -> None:
        low_m, high_m = points_m.min(axis=0) - 1, points_m.max(axis=0) + 1
        self._centre_m = (low_m + high_m) / 2
        self.scale = float(0.8 * min((_WIDTH, _HEIGHT) / (high_m - low_m)))

    def __call__(self, point_m: Any) -> tuple[float, float]:
        x, y = (np.asarray(point_m)[:2] - self._centre_m) * self.scale
        return round(float(_WIDTH / 2 + x), 1), round(float(_HEIGHT / 2 - y), 1)

    def path(self, points_m: Any) -> str:
        return " ".join("{},{}".format(*self(each)) for each in points_m)


def film_of(run: Run, incident: Incident, window: Window, heard: Mapping[str, Mapping[int, int]]) -> str:
    """`heard` has each anchor's answers in each second of the run. Only the nearest bodies are shown."""
    assert incident.position_m
    place_m, stamps_ns = np.array(incident.position_m[:2]), np.arange(window.start_ns, window.end_ns + 1, _STEP_NS)
    seen = [
        t
        for t in run.tracks.values()
        if window.overlaps(Window(int(t.stamps_ns[0]), int(t.stamps_ns[-1]))) or t.body == incident.subject
    ]
    paths_m = {each.body: each.at(stamps_ns)[:, :2] for each in seen}
    seen.sort(
        key=lambda each: (each.body != incident.subject, np.linalg.norm(paths_m[each.body] - place_m, axis=1).min())
    )
    nearest_m = sorted((at[:2] for at in run.anchors_m.values()), key=lambda at: math.dist(at, place_m))
    view = _View(np.vstack([place_m, *nearest_m[:_NEAREST_ANCHORS], *(paths_m[each.body] for each in seen[:1])]))
    seconds = ((stamps_ns - run.start_ns) // NS_PER_S).tolist()
    anchors = [
        {"name": _text(name), "at": at, "fills": [plots.INK if heard[name].get(s) else "#fff" for s in seconds]}
        for name, at in ((name, view(at_m)) for name, at_m in run.anchors_m.items())
        if 0 <= at[0] <= _WIDTH and 0 <= at[1] <= _HEIGHT
    ]
    bar_m = 10 ** math.floor(math.log10(_WIDTH / 4 / view.scale))
    source = resources.files("uwbloc.reports").joinpath("film.svg").read_text(encoding="utf-8")
    return (
        jinja2.Environment(autoescape=True, trim_blocks=True, lstrip_blocks=True)
        .from_string(source)
        .render(
            width=_WIDTH,
            height=_HEIGHT,
            duration=f"{len(stamps_ns) * _STEP_NS / NS_PER_S / SPEED}s",
            obstacles=[(view.path(each.points_m), each.is_solid) for each in run.site.obstacles.values()],
            zones=[view.path(each.outline_m) for each in run.site.zones.values() if each.body is None],
            anchors=anchors,
            bodies=[_body(each, stamps_ns, view) for each in seen[:_MOST_BODIES]],
            place=view(place_m),
            onset=_WIDTH * (incident.stamp_ns - window.start_ns) / (len(stamps_ns) * _STEP_NS),
            bar=(f"{bar_m:g} m", bar_m * view.scale),
        )
    )


def _body(track: Track, stamps_ns: Indices, view: _View) -> dict[str, object]:
    """Where the track has no recent row, the body stays at its last and counts as lost."""
    rows = np.maximum(track.stamps_ns.searchsorted(stamps_ns, side="right") - 1, 0)
    statuses = np.where(track.covers(stamps_ns), track.statuses[rows], STATUSES.index(Status.LOST))
    variances, directions = np.linalg.eigh(track.covariances[rows, :2, :2])
    radii = np.minimum(_SCALE_95 * np.sqrt(np.abs(variances)) * view.scale, 2 * _WIDTH).round(1)
    return {
        "name": _text(track.body),
        "trail": view.path(track.positions_m[rows]),
        "colours": [_COLOURS[STATUSES[each]] for each in statuses],
        "rx": radii[:, 0].tolist(),
        "ry": radii[:, 1].tolist(),
        "turns": (-np.degrees(np.arctan2(directions[:, 1, 0], directions[:, 0, 0]))).round().tolist(),
    }


def _text(name: str) -> str:
    return printable(name)[:32]
