"""Hand-made searches for beacons: a path as a function of time, and the ranges and odometry along it."""

import cmath
import math

import numpy as np

from uwbloc.beacons.finder import BeaconFinder
from uwbloc.measurements import NS_PER_S, OdometryPose, Range, RangeEpoch
from uwbloc.site.model import Body, Radio, Site

TAG, BEACON, PLACE_M = "591A", "0C0A", (1.0, 2.0, 0.0)


def circle(time_s):
    """x, y, z and yaw, at 1 m/s round the beacon."""
    return 3 * math.cos(time_s / 3), 3 * math.sin(time_s / 3), 0.0, time_s / 3 + math.pi / 2


def line(time_s):
    return time_s - 8, 0.0, 0.0, 0.0


def pose_at(time_s, x, y, z, yaw):
    return OdometryPose(round(time_s * NS_PER_S), "", (x, y, z), (0.0, 0.0, math.sin(yaw / 2), math.cos(yaw / 2)))


def walk(path, duration_s, beacons=None, *, start_s=0, noise_m=0.0, seed=0, arm_m=0.0, excess=lambda time_s: 0.0):
    """Poses and ranges at 10 Hz, the ranges halfway between the poses. The radio is `arm_m` ahead of the body."""
    dice = np.random.default_rng(seed)
    for step in range(round(10 * start_s), round(10 * (start_s + duration_s))):
        yield pose_at(step / 10, *path(step / 10))
        time_s = step / 10 + 0.05
        x, y, z, yaw = path(time_s)
        radio = complex(x, y) + cmath.rect(arm_m, yaw)
        ranges = tuple(
            Range(name, math.dist((radio.real, radio.imag, z), place_m) + excess(time_s) + dice.normal(0.0, noise_m))
            for name, place_m in (beacons or {BEACON: PLACE_M}).items()
        )
        yield RangeEpoch(round(time_s * NS_PER_S), TAG, ranges)


def finder_for(method, motion="person", arm_m=0.0, **settings):
    body = Body("device", {TAG: Radio((arm_m, 0.0, 0.0))}, motion)
    return BeaconFinder(Site(bodies={body.name: body}), method, settings)


def feed(finder, measurements):
    """The first beacon's estimate after these."""
    for each in measurements:
        finder.update(each)
    return finder.estimates()[0]
