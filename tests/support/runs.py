"""Simulated runs in the hall, and how far a track is from their truth."""

import math

import numpy as np

from support.hall import ANCHORS
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import wrap_angle, yaw_of
from uwbloc.simulation.scenario import scenario_from_mapping
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.offline import offline_tracker

LOOP = {"points": [[2, 1.5], [6, 1.2], [6.6, 4], [4, 4.8], [1.5, 4]], "height": 1.0, "then": "loop", "wait": 2}
EXACT = {"noise": 0}


class Simulated:
    """One body. `known` is what the site says of it, and `sensors` are its motion sensors."""

    def __init__(self, duration=30, *, path=None, radio=None, known=None, anchors=ANCHORS, seed=0, **sensors):
        site = {"version": 1, "anchors": {name: list(each) for name, each in anchors.items()}}
        site["bodies"] = {"body": {"tags": {"T": [0, 0, 0]}, **(known or {})}}
        bodies = {"body": {"path": LOOP | (path or {}), **sensors}}
        scenario = {"version": 1, "duration": duration, "site": site, "radio": radio or {}, "bodies": bodies}
        recording = simulate(scenario_from_mapping(scenario), seed=seed)
        self.site, self.measurements, truth = recording.site, list(recording.measurements()), list(recording.truth())
        self._stamps_ns = [pose.stamp_ns for pose in truth]
        self._poses = np.column_stack(
            ([pose.position_m for pose in truth], np.unwrap([yaw_of(pose.orientation) for pose in truth]))
        )

    def track(self, measurements=None, *, smooth=False):
        return list(offline_tracker(self.site, smooth=smooth).run(measurements or self.measurements))

    def errors(self, estimates):
        """A row for each: x, y, z and the heading, which is NaN while it is unknown."""
        stamps_ns = [each.stamp_ns for each in estimates]
        truth = np.column_stack([np.interp(stamps_ns, self._stamps_ns, column) for column in self._poses.T])
        yaws = [
            wrap_angle(yaw_of(each.orientation) - yaw) if each.orientation else math.nan
            for each, yaw in zip(estimates, truth[:, 3], strict=True)
        ]
        return np.column_stack(([each.position_m for each in estimates] - truth[:, :3], yaws))

    def rms_m(self, estimates, start_s=5, end_s=math.inf):
        return math.sqrt(np.mean(np.sum(self.errors(during(estimates, start_s, end_s))[:, :3] ** 2, axis=1)))

    def heading_deg(self, estimates, start_s):
        return math.degrees(math.sqrt(np.mean(self.errors(during(estimates, start_s))[:, 3] ** 2)))


def during(items, start_s, end_s=math.inf):
    return [each for each in items if start_s <= each.stamp_ns / NS_PER_S < end_s]


def without(measurements, kind, start_s=0, end_s=math.inf):
    """The stream, with one kind silent for a time."""
    return [m for m in measurements if not (isinstance(m, kind) and start_s <= m.stamp_ns / NS_PER_S < end_s)]


def lengthened(measurements, excess_m):
    """The stream, with `excess_m(time_s, anchor)` added to each range."""

    def changed(epoch):
        time_s = epoch.stamp_ns / NS_PER_S
        ranges = (each._replace(distance_m=each.distance_m + excess_m(time_s, each.anchor)) for each in epoch.ranges)
        return epoch._replace(ranges=tuple(ranges))

    return [changed(each) if hasattr(each, "ranges") else each for each in measurements]


def numbers(estimates):
    """What tells one track from another."""
    rows = (
        (e.stamp_ns, *e.position_m, *e.velocity_mps, *e.position_covariance.flat, e.yaw_variance) for e in estimates
    )
    return np.array(list(rows))
