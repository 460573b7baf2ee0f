"""The site's pose in a navigation map, from one drive that both the radio and AMCL or SLAM have followed."""

from typing import NamedTuple

import numpy as np

from uwbloc.errors import InputError
from uwbloc.kernels import Array
from uwbloc.siting.placing import covers, point_on, sampled
from uwbloc.solvers.alignment import FloorMove, fit_floor, spreads

_LEAST_POSES = 10
_LEAST_SPREAD_M = 0.5
_WORST_MISS_M = 0.5
_MIRROR_GAIN = 0.5
_PLACE_M = 0.1


class MapFit(NamedTuple):
    """The move from the site to the map, and the drive by each, at the times of the map's poses."""

    move: FloorMove
    by_radio_m: Array  # in the site's frame
    by_map_m: Array

    @property
    def miss_m(self) -> float:
        """The median distance between the two."""
        return float(np.median(np.linalg.norm((self.move(self.by_radio_m) - self.by_map_m)[:, :2], axis=1)))


def fit_map(path: Array, poses: Array, point_m: Array) -> MapFit:
    """`path` holds (time, position) of the body's `point_m`, and `poses` (time, position, quaternion) of the body.

    Both frames are taken to be level with one floor: a 2D map says nothing of heights.
    """
    poses = poses[covers(path[:, 0], poses[:, 0])]
    if len(poses) < _LEAST_POSES:
        raise InputError(f"only {len(poses)} map poses fall within the radio's recording; both must be on one clock")
    poses = poses[np.sort(np.unique(poses[:, 1:3] // _PLACE_M, axis=0, return_index=True)[1])]  # standing counts once
    by_radio_m, by_map_m = sampled(path[:, 0], path[:, 1:], poses[:, 0]), point_on(poses, point_m)
    if spreads(by_map_m[:, :2])[1] < _LEAST_SPREAD_M:
        raise InputError("the drive is too short to show how the map is turned; drive a loop round the whole area")
    plain, mirrored = (
        MapFit(fit_floor(by_radio_m, by_map_m, mirrored=each, robust=True), by_radio_m, by_map_m)
        for each in (False, True)
    )
    if mirrored.miss_m < _MIRROR_GAIN * plain.miss_m and plain.miss_m > _PLACE_M:
        raise InputError(
            "the site is a mirror image of the map: survey it again with --mirror, or change the sign of y"
        )
    if plain.miss_m > _WORST_MISS_M:
        raise InputError(
            f"the map poses and the radio differ by {plain.miss_m:.1f} m however they are laid on one another; "
            "check that the robot was localised for the whole drive, and that both are on one clock"
        )
    return plain
