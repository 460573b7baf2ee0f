"""What all simulated sensors share: the clock, the dice, and where the bodies and anchors truly are."""

import zlib
from collections.abc import Iterator

import numpy as np

from uwbloc.kernels import Array, Mask
from uwbloc.measurements import NS_PER_S
from uwbloc.simulation.description import Intervals, Jump, Route, Scenario, TrueAnchor
from uwbloc.simulation.trajectory import Trajectory
from uwbloc.site.area import Area
from uwbloc.site.model import Body, Radio, Site, Zone

_BLOCK = 256  # samples that are made at once: enough for NumPy to be quick, and few enough to stream


class World:
    """One run of a scenario."""

    def __init__(self, scenario: Scenario, seed: int, start_ns: int) -> None:
        self.scenario = scenario
        self._seed = seed
        self._start_ns = start_ns
        site = scenario.site
        self.carriers = {anchor: body.name for body in site.bodies.values() for anchor in body.anchors}
        self.listed_anchors = (
            dict.fromkeys(scenario.anchors, Radio())
            | dict(site.anchors)
            | {anchor: site.bodies[body].anchors[anchor] for anchor, body in self.carriers.items()}
        )
        parked = Route(height_m=None if site.levels else 0.0)
        routes = dict.fromkeys(self.carriers.values(), parked) | {
            name: actor.path for name, actor in scenario.bodies.items()
        }
        self.trajectories = {
            name: Trajectory(route, self.body(name).height_m, _floor_m(site, route)) for name, route in routes.items()
        }

    def body(self, name: str) -> Body:
        """A body as the site knows it. One that it does not list is a lone tag."""
        return self.scenario.site.bodies.get(name) or self.scenario.site.body_of(name)

    def dice(self, *names: str) -> np.random.Generator:
        """The random numbers of one sensor. They stay the same when another sensor is added or changed."""
        return np.random.default_rng([self._seed, *(zlib.crc32(name.encode()) for name in names)])

    def clock(self, rate_hz: float, phase_s: float = 0.0) -> Iterator[tuple[Array, list[int]]]:
        """A sensor's ticks, a block at a time: as seconds from the start, and as stamps."""
        count = int(np.floor((self.scenario.duration_s - phase_s) * rate_hz + 1e-6)) + 1
        for first in range(0, count, _BLOCK):
            times_s = phase_s + np.arange(first, min(first + _BLOCK, count)) / rate_hz
            yield times_s, [self._start_ns + round(time_s * NS_PER_S) for time_s in times_s.tolist()]

    def true_anchor(self, name: str) -> TrueAnchor:
        """How an anchor differs from its entry in the site."""
        return self.scenario.anchors.get(name) or TrueAnchor()

    def anchor_positions(self, name: str, times_s: Array) -> Array:
        """Where an anchor is, a row for each time."""
        truth = self.true_anchor(name)
        mount_m = truth.position_m or self.listed_anchors[name].position_m
        if name in self.carriers:
            return self.trajectories[self.carriers[name]].point(times_s, mount_m) + shifts(truth.jumps, times_s)
        return shifts(truth.jumps, times_s) + np.array(mount_m, dtype=np.float64)


def _floor_m(site: Site, route: Route) -> float:
    """The z of the level that a route names, or else of the lowest at its first point."""
    if route.level is not None:
        return site.levels[route.level].z_m
    x_m, y_m = np.array(route.points_m[:1]).T[:2]
    levels = site.levels.values()
    there = [each for each in levels if not each.outline_m or Area(Zone(each.outline_m)).contains(x_m, y_m).all()]
    return min((each.z_m for each in there or levels), default=0.0)


def shifts(jumps: tuple[Jump, ...], times_s: Array) -> Array:
    """The sum of the jumps up to each time."""
    return sum((np.outer(times_s >= jump.at_s, jump.by_m) for jump in jumps), np.zeros((len(times_s), 3)))


def during(intervals_s: Intervals | None, times_s: Array) -> Mask:
    """Which times lie in one of the intervals. All do, if none are given."""
    inside = np.full(len(times_s), intervals_s is None)
    for start_s, end_s in intervals_s or ():
        inside |= (start_s <= times_s) & (times_s < end_s)
    return inside
