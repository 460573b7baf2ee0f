"""A scenario as a recording."""

import heapq
from collections.abc import Iterator

from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, Measurement, TruePose
from uwbloc.measurements.kinds import stream_order
from uwbloc.simulation.description import Scenario
from uwbloc.simulation.localisers import gnss_fixes, localiser_poses
from uwbloc.simulation.motion_sensors import imu_samples, odometry_poses, true_poses, velocities
from uwbloc.simulation.radio import radio_epochs
from uwbloc.simulation.world import World


class Simulation:
    """A `Recording` that is made as it is read, in constant memory, and is the same each time."""

    def __init__(self, scenario: Scenario, seed: int, start_ns: int) -> None:
        self.scenario = scenario
        self.site = scenario.site
        self.problems = Problems()
        self.world = World(scenario, seed, start_ns)
        self._start_ns = self._reached_ns = start_ns

    def measurements(self) -> Iterator[Measurement]:
        for measurement in heapq.merge(*self._sensors(), key=stream_order):
            self._reached_ns = measurement.stamp_ns
            yield measurement

    def truth(self) -> Iterator[TruePose]:
        return heapq.merge(*(true_poses(self.world, body) for body in self.scenario.bodies))

    def progress(self) -> float:
        return min((self._reached_ns - self._start_ns) / NS_PER_S / self.scenario.duration_s, 1.0)

    def _sensors(self) -> Iterator[Iterator[Measurement]]:
        for body, actor in self.scenario.bodies.items():
            yield from (radio_epochs(self.world, body, tag) for tag in actor.tags)
            if actor.imu:
                yield imu_samples(self.world, body, actor.imu)
            if actor.odometry:
                yield odometry_poses(self.world, body, actor.odometry)
            if actor.velocity:
                yield velocities(self.world, body, actor.velocity)
            if actor.pose:
                yield localiser_poses(self.world, body, actor.pose)
            if actor.gnss and self.site.geo:
                yield gnss_fixes(self.world, body, actor.gnss, self.site.geo)


def simulate(scenario: Scenario, seed: int = 0, *, start_ns: int = 0) -> Simulation:
    """The run of a scenario that a seed gives, stamped from `start_ns` on."""
    return Simulation(scenario, seed, start_ns)
