"""The error of a fix from one epoch, at any point of a floor: the Cramér-Rao bound of the anchors heard there."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from uwbloc.kernels import Array, Mask
from uwbloc.solvers.bounds import least_rms_error, range_bound, tdoa_bound

_OFF_THE_PLANE_M = 0.001  # exactly level with every anchor, the bound would be singular along the floor too


@dataclass(frozen=True)
class Setup:
    """The radio and the tag."""

    tdoa: bool
    noise_m: float
    reach_m: float
    max_anchors: int
    height_m: float
    height_is_known: bool  # to the tracker, which then solves for x and y alone


class Coverage(NamedTuple):
    """RMS errors by point; infinite where there is no fix. The vertical one is that of a fix in three dimensions."""

    horizontal_m: Array
    vertical_m: Array


def coverage(points_m: Array, anchors_m: Array, setup: Setup) -> Coverage:
    """`points_m` are (x, y). The tag hears the nearest anchors within reach, up to its limit."""
    tags_m = np.column_stack((points_m, np.full(len(points_m), setup.height_m + _OFF_THE_PLANE_M)))
    distances_m, nearest = KDTree(anchors_m).query(tags_m, np.arange(min(setup.max_anchors, len(anchors_m))) + 1)
    heard = distances_m <= setup.reach_m
    stds_m = np.where(heard, setup.noise_m, np.inf)
    bound = tdoa_bound if setup.tdoa else range_bound
    spatial = bound(tags_m, anchors_m[nearest], stds_m, 3)
    level = bound(tags_m, anchors_m[nearest], stds_m, 2) if setup.height_is_known else spatial[:, :2, :2]
    # The bound is local: it knows nothing of the mirror solution across a line of anchors.
    fixed = _spread_across_m(anchors_m[nearest, :2], heard) > setup.noise_m
    return Coverage(*(np.where(fixed, least_rms_error(each), np.inf) for each in (level, spatial[:, 2:, 2:])))


def _spread_across_m(anchors_m: Array, heard: Mask) -> Array:
    """For each point, the RMS distance of the anchors that it hears from the line that fits them best."""
    shares = (heard / np.maximum(heard.sum(axis=1, keepdims=True), 1))[:, :, None]
    centred_m = anchors_m - np.sum(shares * anchors_m, axis=1, keepdims=True)
    spreads_m: Array = np.sqrt(np.abs(np.linalg.eigvalsh(np.swapaxes(shares * centred_m, 1, 2) @ centred_m)[:, 0]))
    return spreads_m
