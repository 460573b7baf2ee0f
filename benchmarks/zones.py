"""Simulated people walk through the zone of a moving AGV: `tools/env python benchmarks/zones.py [APPROACHES]`.

Each approach is simulated, tracked by `fusion` and watched. Speeds, the AGV's curve, the side that the person comes
from and the point of the zone that they pass are drawn at random, so some only graze a corner.
"""

import sys
from typing import NamedTuple

import numpy as np

from uwbloc.measurements import NS_PER_S
from uwbloc.outputs.zones.monitor import ZoneMonitor
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.offline import track

LOW, HIGH = np.array((-1.0, -1.2)), np.array((3.0, 1.2))  # the zone's corners, in the AGV's frame
MEET_S, DURATION_S = 7.0, 16.0
CLEAR_M = 2.5  # the person starts and ends at least this far from the zone
SITE = {
    "anchors": {
        f"A{n}": [x, y, 3.0 + n % 2 * 2] for n, (x, y) in enumerate((x, y) for x in (-12, 8, 28) for y in (-20, 0, 20))
    },
    "bodies": {
        "agv": {"motion": "vehicle", "height": 0.4, "tags": {"agv-tag": [0.3, 0, 0]}},
        "worker": {"motion": "person", "height": 1.5, "tags": {"worker-tag": [0, 0, 0]}},
    },
    "zones": {"warning": {"body": "agv", "outline": [[-1, -1.2], [3, -1.2], [3, 1.2], [-1, 1.2]]}},
}
RADIO = {"noise": 0.1, "link_bias": 0.05, "loss": 0.05, "max_anchors": 4, "outliers": {"share": 0.02}}


class Approach(NamedTuple):
    """One true crossing, and the times of the events that it gave."""

    inside_s: tuple[float, float]
    entered_s: list[float]
    left_s: list[float]

    @property
    def missed(self) -> bool:
        """Whether the person counted as inside at no moment of the true visit."""
        visits = zip(self.entered_s, [*self.left_s, np.inf], strict=False)
        return not any(entered <= self.inside_s[1] and left >= self.inside_s[0] for entered, left in visits)


def recording_of(agv: dict, worker: dict, seed: int):
    """A run with these two paths."""
    bodies = {"agv": {"path": agv, "odometry": {"rate": 10}}, "worker": {"path": worker, "radio": {"phase": 0.03}}}
    scenario = {"version": 1, "duration": DURATION_S, "site": SITE, "radio": RADIO, "bodies": bodies}
    return simulate(scenario_from_mapping(scenario), seed)


def drawn_crossing(seed: int):
    """A recording in which the person truly crosses the zone once, and when. The tracker has no say in the choice."""
    random = np.random.default_rng(seed)
    times_s = np.arange(0, DURATION_S, 0.01)
    while True:
        bend_m = random.uniform(-8, 8)
        agv = {"points": [[-4, 0], [8, bend_m], [20, 0]], "speed": random.uniform(0.5, 1.5)}
        at_m, yaws = recording_of(agv, {}, seed).world.trajectories["agv"].pose(times_s)
        origins, turns = at_m[:, :2] @ (1, 1j), np.exp(1j * yaws)
        meet = round(MEET_S * 100)
        target = origins[meet] + turns[meet] * complex(*random.uniform(LOW, HIGH))
        speed, way = random.uniform(0.5, 2.0), np.exp(1j * random.uniform(0, 2 * np.pi))
        ends = target + way * np.array((speed**2 / 2 - speed * MEET_S, 30))  # it starts from rest at 1 m/s²
        recording = recording_of(agv, {"points": [[float(e.real), float(e.imag)] for e in ends], "speed": speed}, seed)
        seen = (recording.world.trajectories["worker"].pose(times_s)[0][:, :2] @ (1, 1j) - origins) / turns
        points_m = np.column_stack((seen.real, seen.imag))
        outside_m = np.linalg.norm(np.maximum(np.maximum(LOW - points_m, points_m - HIGH), 0), axis=1)
        inside = np.flatnonzero(outside_m == 0)
        # In the first seconds the AGV has no heading, so its zone is a disc.
        clear = np.abs(seen[:300]).min() > np.hypot(*HIGH) + CLEAR_M and outside_m[-200:].min() > CLEAR_M
        if clear and len(inside) and np.all(np.diff(inside) == 1):
            return recording, (times_s[inside[0]], times_s[inside[-1]])


def approach(seed: int) -> Approach:
    """Draw one, and see what the zone makes of it."""
    recording, inside_s = drawn_crossing(seed)
    monitor = ZoneMonitor(recording.site)
    events = [event for estimate in track(recording) for event in monitor.update(estimate)]
    entered_s, left_s = ([e.stamp_ns / NS_PER_S for e in events if e.entered == kind] for kind in (True, False))
    return Approach(inside_s, entered_s, left_s)


def main() -> None:
    """Print the counts, and the seeds of any approach that went wrong."""
    approaches = list(map(approach, range(int(sys.argv[1]) if sys.argv[1:] else 1000)))
    missed = [seed for seed, each in enumerate(approaches) if each.missed]
    others = [seed for seed, each in enumerate(approaches) if (len(each.entered_s), len(each.left_s)) != (1, 1)]
    print(f"{len(approaches)} approaches; missed: {len(missed)} {missed}")
    print(f"not exactly one enter and one leave: {len(others)} {others}")
    early_s = [each.inside_s[0] - each.entered_s[0] for each in approaches if each.entered_s]
    late_s = [each.left_s[-1] - each.inside_s[1] for each in approaches if each.left_s]
    for name, values_s in (("enter comes early by", early_s), ("leave comes late by", late_s)):
        print(f"{name} (s): least, 1%, median, 99%, most: {np.percentile(values_s, (0, 1, 50, 99, 100)).round(2)}")


if __name__ == "__main__":
    main()
