"""Beacons, their virtual anchors and the way to move, as RViz markers."""

from collections.abc import Iterator

import numpy as np
from visualization_msgs.msg import Marker, MarkerArray

from uwbloc.beacons.estimate import BeaconEstimate
from uwbloc.beacons.finder import BeaconFinder
from uwbloc.kernels import Array
from uwbloc.models.ellipsoid import ellipsoid_95
from uwbloc.models.rotations import quaternion_of, yaw_rotation
from uwbloc_ros.markers.tracking import colour_of, label_marker, new_marker, point_at

_PLACED, _CANDIDATE, _STORED, _SELECTED = 0x009E73, 0xE69F00, 0x56B4E9, 0xF0E442
_MOST_POINTS = 2000  # over all beacons
_LEAST_SIZE_M = 0.01  # RViz draws no flat ellipsoid


def beacon_markers(finder: BeaconFinder, frame: str) -> MarkerArray:
    """The whole picture, which replaces the last."""
    markers, estimates = [Marker(action=Marker.DELETEALL)], finder.estimates()
    for number, estimate in enumerate(estimates):
        stored_m, selected_m = finder.virtual_anchors(estimate.beacon)
        stride = 1 + len(stored_m) * len(estimates) // _MOST_POINTS
        markers += _balls("virtual anchors", number, stored_m[::stride], 0.04, _STORED)
        markers += _balls("selected anchors", number, selected_m[: _MOST_POINTS // len(estimates)], 0.14, _SELECTED)
        markers += _beacon(number, estimate)
        if estimate.move_towards_rad is not None and finder.pose:
            turn, colour = quaternion_of(yaw_rotation(estimate.move_towards_rad)), colour_of(_CANDIDATE)
            start_m = finder.pose.position_m
            markers.append(new_marker("move this way", number, Marker.ARROW, (1.0, 0.08, 0.08), colour, start_m, turn))
    for marker in markers:
        marker.header.frame_id = frame
    return MarkerArray(markers=markers)


def _beacon(number: int, estimate: BeaconEstimate) -> Iterator[Marker]:
    """Green in its 95% ellipsoid once it is placed; until then, orange wherever it may be."""
    position_m = estimate.position_m
    if position_m is None or estimate.covariance is None:
        yield from _balls("candidates", number, estimate.candidates_m, 0.2, _CANDIDATE)
        for index, candidate_m in enumerate(estimate.candidates_m):
            yield label_marker("candidate labels", 2 * number + index, f"{estimate.beacon}?", candidate_m)
        return
    yield new_marker("beacons", number, Marker.SPHERE, (0.2,) * 3, colour_of(_PLACED), position_m)
    yield label_marker("beacon labels", number, estimate.beacon, position_m)
    axes, radii_m = ellipsoid_95(estimate.covariance)
    size_m, colour = np.maximum(2 * radii_m, _LEAST_SIZE_M), colour_of(_PLACED, 0.25)
    yield new_marker("beacon uncertainty", number, Marker.SPHERE, size_m, colour, position_m, quaternion_of(axes))


def _balls(space: str, number: int, points_m: Array, size_m: float, rgb: int) -> Iterator[Marker]:
    if len(points_m):
        points = [point_at(point_m) for point_m in points_m]
        yield new_marker(space, number, Marker.SPHERE_LIST, (size_m,) * 3, colour_of(rgb), points=points)
