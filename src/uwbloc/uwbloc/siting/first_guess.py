"""Starts for the adjustment, made from the readings alone."""

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import numpy.typing as npt
from scipy.ndimage import gaussian_filter1d, median_filter

from uwbloc.kernels import Array, Indices
from uwbloc.models.ranging import predict_ranges
from uwbloc.siting.adjustment import Beliefs, Layout
from uwbloc.siting.placing import path_of, sampled
from uwbloc.siting.walk import KNOT_PERIOD_S, Walk, level_poses, turned
from uwbloc.solvers.alignment import FloorMove
from uwbloc.solvers.embedding import Graph, embed, place

_Planar: TypeAlias = "npt.NDArray[np.complexfloating[Any, Any]]"  # points of the floor, as x + iy

_LONGEST_BRIDGE_S = 2.5  # between two ranges of a link
_NEAR_S = 0.3
_DISTINCT_M = 0.5
_SNAPSHOTS, _SNAPSHOTS_PER_ANCHOR = 80, 10
_HEADING_SPAN_S = 8.0
_RING_RAD = np.radians(np.arange(0.0, 360.0, 2.0))
_LOOSE_M = 0.7  # a body that bobs by more than this is taken to move in three dimensions


class Snapshots:
    """Each tag's ranges to all anchors at each of its body's knots, interpolated; NaN where it had none nearby."""

    def __init__(self, walk: Walk) -> None:
        count, ranges = len(walk.log.anchors), walk.readings[walk.readings.are_ranges]
        tables, knots, tags = [np.empty((0, count))], [np.empty(0, dtype=np.int64)], [np.empty(0, dtype=np.int64)]
        for tag in np.unique(ranges.tags):
            own, own_knots = ranges[ranges.tags == tag], walk.knots_of(walk.tag_bodies[tag])
            table_m = np.full((len(own_knots), count), np.nan)
            for anchor in np.unique(own.anchors):
                link = own[own.anchors == anchor]
                table_m[:, anchor] = _bridged(link.times_s, link.values_m, walk.knot_times_s[own_knots])
            enough = np.isfinite(table_m).sum(axis=1) >= 3
            tables.append(table_m[enough])
            knots.append(own_knots[enough])
            tags.append(np.full(np.count_nonzero(enough), tag))
        self.table_m: Array = np.vstack(tables)
        self.knots: Indices = np.concatenate(knots)
        self.tags: Indices = np.concatenate(tags)

    def varied(self) -> Indices:
        """Few enough rows to try many starts on, with no place much more often than another."""
        cells = np.nan_to_num(self.table_m, nan=-_DISTINCT_M) // _DISTINCT_M
        distinct = np.sort(np.unique(cells, axis=0, return_index=True)[1])
        wanted = min(_SNAPSHOTS + _SNAPSHOTS_PER_ANCHOR * self.table_m.shape[1], len(distinct))
        return distinct[np.linspace(0, len(distinct) - 1, wanted).astype(np.int64)]


def from_ranges(walk: Walk, beliefs: Beliefs, levels_m: Array, guess_m: Array | None) -> Layout | None:
    """Anchors and paths from the ranges, up to a mirroring. None if too few anchors are heard together."""
    snapshots, count = Snapshots(walk), len(walk.log.anchors)
    rows = snapshots.varied()
    between_m = np.full((count, count), np.nan)
    between_m[walk.between.tags, walk.between.anchors] = walk.between.values_m
    table_m = np.vstack((np.fmin(between_m, between_m.T), snapshots.table_m[rows]))
    if count < 2 or not np.isfinite(table_m).any():
        return None
    tags = snapshots.tags[rows]
    bobs_m = beliefs.bobs_m[walk.tag_bodies[tags]]
    heights_m = np.append(beliefs.anchors_m[:, 2], levels_m[walk.tag_bodies[tags]] + walk.levers_m[tags, 2])
    stds_m = np.append(beliefs.anchor_stds_m[:, 2], np.where(bobs_m > _LOOSE_M, _LOOSE_M, 0.0))
    anchors_m = embed(Graph(table_m, heights_m, stds_m), guess_m)[:count]
    return Layout(anchors_m, beliefs.offsets_m, beliefs.scale, paths_among(walk, anchors_m, levels_m, snapshots))


def from_poses(walk: Walk, beliefs: Beliefs, levels_m: Array) -> Layout | None:
    """A localiser, or else the first odometry, taken at its word, and the anchors as seen from it."""
    localised = [number for number in np.unique(walk.knot_bodies) if walk.bodies[number].name in beliefs.localised]
    if not localised and not walk.driven:
        return None
    body = (localised or walk.driven)[0]
    knots, readings = walk.knots_of(body), walk.readings[walk.tag_bodies[walk.readings.tags] == body]
    own = level_poses(
        path_of(beliefs.localised[walk.bodies[body].name]) if localised else walk.odometry(body),
        walk.knot_times_s[knots],
    )
    if not localised or walk.bodies[body].height_m is not None:
        own[:, 2] += levels_m[body] - own[:, 2].mean()
    at_readings = sampled(walk.knot_times_s[knots], own, readings.times_s)
    tags_m = at_readings[:, :3] + turned(walk.levers_m[readings.tags], at_readings[:, 3])
    anchors_m = beliefs.anchors_m.copy()
    for anchor in np.unique(readings.anchors):
        rows = readings.anchors == anchor
        anchors_m[anchor] = _seen_from(readings.values_m[rows], tags_m[rows], anchors_m[anchor, 2])
    poses = paths_among(walk, anchors_m, levels_m, Snapshots(walk))
    poses[knots] = own
    return Layout(anchors_m, beliefs.offsets_m, beliefs.scale, poses)


def paths_among(walk: Walk, anchors_m: Array, levels_m: Array, snapshots: Snapshots) -> Array:
    """A pose for every knot. A body that never ranges to three anchors, as with TDoA, starts amid those it hears."""
    heights_m = levels_m[walk.tag_bodies[snapshots.tags]] + walk.levers_m[snapshots.tags, 2]
    fixes_m = np.array([place(row, anchors_m, z) for row, z in zip(snapshots.table_m, heights_m, strict=True)])
    poses = np.zeros((len(walk.knot_times_s), 4))
    for body in np.unique(walk.knot_bodies):
        knots, paths_m = walk.knots_of(body), {}
        times_s = walk.knot_times_s[knots]
        for tag in np.unique(snapshots.tags[walk.tag_bodies[snapshots.tags] == body]):
            rows = snapshots.tags == tag
            steady_m = median_filter(fixes_m[rows], size=(3, 1), mode="nearest")
            paths_m[int(tag)] = sampled(walk.knot_times_s[snapshots.knots[rows]], steady_m, times_s)
        if not paths_m:
            own = walk.readings[walk.tag_bodies[walk.readings.tags] == body]
            heard_m = gaussian_filter1d(anchors_m[own.anchors], len(anchors_m), axis=0)
            paths_m[int(own.tags[0])] = sampled(own.times_s, heard_m, times_s)
        poses[knots] = _poses(walk, body, paths_m)
        poses[knots, 2] = levels_m[body]
    return poses


def mirrored(walk: Walk, layout: Layout, levels_m: Array) -> Layout:
    """The layout's mirror image, with the headings that would suit it."""
    anchors_m = FloorMove(0.0, np.zeros(3), mirrored=True)(layout.anchors_m)
    return replace(layout, anchors_m=anchors_m, poses=paths_among(walk, anchors_m, levels_m, Snapshots(walk)))


def _poses(walk: Walk, body: int, paths_m: dict[int, Array]) -> Array:
    """The headings turn the odometry's steps onto the path's, or else the tags' mounts onto their fixes."""
    tags_m, levers_m = np.array(list(paths_m.values())), walk.levers_m[list(paths_m)]
    centres_m = tags_m.mean(axis=0)
    if body in walk.driven:
        odometry = level_poses(walk.odometry(body), walk.knot_times_s[walk.knots_of(body)])
        arms_m = turned(np.tile(levers_m.mean(axis=0), (len(odometry), 1)), odometry[:, 3])
        seen, felt = (
            _smoothed(_complex(np.gradient(each, axis=0)), 0.5) for each in (centres_m, odometry[:, :3] + arms_m)
        )
        yaws_rad = odometry[:, 3] + np.unwrap(np.angle(_smoothed(seen * felt.conj(), _HEADING_SPAN_S)))
    else:
        mounts = _complex(levers_m - levers_m.mean(axis=0))
        yaws_rad = np.unwrap(np.angle(_smoothed(mounts.conj() @ _complex(tags_m - centres_m), KNOT_PERIOD_S)))
    return np.column_stack((centres_m - turned(np.tile(levers_m.mean(axis=0), (len(yaws_rad), 1)), yaws_rad), yaws_rad))


def _seen_from(distances_m: Array, tags_m: Array, height_m: float) -> Array:
    """An anchor. From along an aisle the linear solution is poor, so places round the nearest pass are tried too."""
    nearest = np.argsort(distances_m)[len(distances_m) // 10]
    radius_m = np.sqrt(max(distances_m[nearest] ** 2 - (height_m - tags_m[nearest, 2]) ** 2, 0.0))
    ring_m = tags_m[nearest] * (1, 1, 0) + turned(np.tile((radius_m, 0.0, height_m), (len(_RING_RAD), 1)), _RING_RAD)
    tried_m = np.vstack((place(distances_m, tags_m, height_m), ring_m))
    misses_m = predict_ranges(tried_m[:, None], tags_m)[0] - distances_m
    best_m: Array = tried_m[np.minimum(np.abs(misses_m), _LOOSE_M).sum(axis=1).argmin()]
    return best_m


def _bridged(times_s: Array, values_m: Array, wanted_s: Array) -> Array:
    after = np.searchsorted(times_s, wanted_s)
    padded_s = np.concatenate(([-np.inf], times_s, [np.inf]))
    since_s, until_s = wanted_s - padded_s[after], padded_s[after + 1] - wanted_s
    known = (since_s + until_s <= _LONGEST_BRIDGE_S) | (np.minimum(since_s, until_s) <= _NEAR_S)
    return np.where(known, np.interp(wanted_s, times_s, median_filter(values_m, size=3, mode="nearest")), np.nan)


def _complex(points_m: Array) -> _Planar:
    return points_m[..., 0] + 1j * points_m[..., 1]


def _smoothed(values: _Planar, span_s: float) -> _Planar:
    smooth: _Planar = gaussian_filter1d(values, span_s / KNOT_PERIOD_S)
    return smooth
