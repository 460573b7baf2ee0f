"""The published selection and solvers alone, on all the virtual anchors of a finished walk: Figures 6 to 13."""

import math
import time
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from uwbloc.beacons.luvi import select, solve
from uwbloc.beacons.settings import BeaconSettings
from uwbloc.experiments.luvi.walks import Walk
from uwbloc.experiments.results import Reproduction, Table, beside
from uwbloc.kernels import Array
from uwbloc.outputs.plots import INK, colour, new_figure

COUNTS = (5, 7, 10, 15, 20, 30, 50)
SECTORS_DEG = (45, 90, 135, 180, 270, 360)
_WAYS = {
    "grid, Chan": BeaconSettings(),
    "random, Chan": BeaconSettings(selection="random"),
    "all, Chan": BeaconSettings(selection="all"),
    "grid, Taylor": BeaconSettings(solver="taylor"),
}
_PUBLISHED_M = {
    ("open", "grid, Chan", 10): 0.10,
    ("open", "random, Chan", 10): 0.10,
    ("office", "grid, Chan", 10): 0.16,
    ("office", "random, Chan", 10): 0.23,
}


class Store(NamedTuple):
    """A walk's virtual anchors over the floor, and where its beacon is."""

    points_m: Array
    ranges_m: Array
    beacon_m: Array

    @classmethod
    def of(cls, walk: Walk) -> "Store":
        table = walk.table()
        return cls(table.positions_m[:, :2], table.ranges_m, walk.beacon_m(walk.poses[-1]))

    def within(self, sector_deg: float) -> "Store":
        """Those in a sector about the beacon, which is centred on the one that is furthest from it."""
        rays_m = (self.points_m - self.beacon_m) @ np.array((1, 1j))
        inside = np.abs(np.angle(rays_m * rays_m[np.abs(rays_m).argmax()].conj(), deg=True)) <= sector_deg / 2
        return Store(self.points_m[inside], self.ranges_m[inside], self.beacon_m)


def trial(stores: Sequence[Store], way: str, count: int) -> tuple[Array, float]:
    """The error of each store's estimate, and the mean CPU time of one in seconds."""
    settings, dice = replace(_WAYS[way], count=count), np.random.default_rng(0)
    errors_m, started_s = [], time.process_time()
    for points_m, ranges_m, beacon_m in stores:
        chosen = select(points_m, ranges_m, settings, dice)
        errors_m.append(math.dist(solve(points_m[chosen], ranges_m[chosen], settings), beacon_m))
    return np.array(errors_m), (time.process_time() - started_s) / len(stores)


def against_count(result: Reproduction, rooms: Mapping[str, Sequence[Walk]]) -> None:
    """Add the error and the time against k."""
    stores = {room: [Store.of(walk) for walk in walks] for room, walks in rooms.items()}
    trials = {(room, way): [trial(stores[room], way, count) for count in COUNTS] for room in rooms for way in _WAYS}
    errors_m = {key: [float(each.mean()) for each, _ in row] for key, row in trials.items()}
    times_ms = {way: [1000 * each_s for _, each_s in trials["office", way]] for way in _WAYS}
    header = [f"k = {count}" for count in COUNTS]
    error_rows = [
        (*key, *(beside(each, _PUBLISHED_M.get((*key, count))) for count, each in zip(COUNTS, row, strict=True)))
        for key, row in errors_m.items()
    ]
    time_rows = [(way, *(beside(each, None, 2) for each in row)) for way, row in times_ms.items()]
    result.tables += [
        Table(f"Mean error in m, over {len(stores['open'])} runs", ("room", "method", *header), error_rows, labels=2),
        Table("CPU time in ms to select from 1,200 virtual anchors and solve", ("method", *header), time_rows),
    ]
    with new_figure(1, 3) as (figure, (*error_axes, time_axes)):
        for axes, room in zip(error_axes, rooms, strict=True):
            _draw(axes, COUNTS, {way: errors_m[room, way] for way in _WAYS})
            axes.set(title=room, xlabel="k", ylabel="mean error (m)")
        _draw(time_axes, COUNTS, times_ms)
        time_axes.set(title="cost", xlabel="k", ylabel="CPU time (ms)")
        error_axes[0].legend()
    result.plots += [
        (_floor_plot({room: each[0] for room, each in stores.items()}), "One walk, and the ten that are selected."),
        (figure, "Error and time against the number of virtual anchors that are selected."),
    ]


def against_angle(result: Reproduction, walks: Sequence[Walk]) -> None:
    """Add the error against the angle that the virtual anchors span, as seen from the beacon."""
    stores = [Store.of(walk) for walk in walks]
    sectors = [[store.within(sector_deg) for store in stores] for sector_deg in SECTORS_DEG]
    ways = ("grid, Chan", "random, Chan")
    errors_m = {way: [float(np.median(trial(each, way, 10)[0])) for each in sectors] for way in ways}
    rows = [(way, *(beside(each, None) for each in row)) for way, row in errors_m.items()]
    header = ("method", *(f"{each}°" for each in SECTORS_DEG))
    result.tables.append(Table("Median error in m in the office, by the angular spread, at k = 10", header, rows))
    with new_figure() as (figure, (axes,)):
        _draw(axes, SECTORS_DEG, errors_m)
        axes.set(xlabel="angular spread (°)", ylabel="median error (m)", xticks=SECTORS_DEG)
        axes.legend()
    result.plots.append((figure, "The error grows as the virtual anchors gather on one side of the beacon."))


def _draw(axes: Axes, xs: Sequence[int], series: Mapping[str, Sequence[float]]) -> None:
    for label, ys in series.items():
        axes.plot(xs, ys, "o-", markersize=3, label=label)
    axes.set_ylim(bottom=0)


def _floor_plot(stores: Mapping[str, Store]) -> Figure:
    settings = BeaconSettings()
    with new_figure(1, 2, height_in=4.2) as (figure, floors):
        for axes, (room, (points_m, ranges_m, beacon_m)) in zip(floors, stores.items(), strict=True):
            chosen = select(points_m, ranges_m, settings, np.random.default_rng(0))
            obstructed = ranges_m - np.linalg.norm(points_m - beacon_m, axis=1) > 0.2
            axes.plot(*points_m.T, ".", color=colour(5), markersize=2, label="virtual anchor")
            axes.plot(*points_m[obstructed].T, ".", color=colour(1), markersize=3, label="over 0.2 m too long")
            axes.plot(*points_m[chosen].T, "o", color=INK, markerfacecolor="none", label="selected")
            axes.plot(*beacon_m, "^", color=colour(2), markersize=10, label="beacon")
            axes.plot(*solve(points_m[chosen], ranges_m[chosen], settings), "x", color=INK, label="estimate")
            axes.set(title=room, xlabel="x (m)", ylabel="y (m)", aspect="equal")
        floors[-1].legend(loc="center left", bbox_to_anchor=(1.0, 0.5))
    return figure
