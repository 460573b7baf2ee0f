"""Whether a wall or a rack is in the way of a straight ray."""

import itertools
import math

import numpy as np

from uwbloc.kernels import Array, Mask
from uwbloc.site.model import Obstacle

_TOUCH = 1e-9  # of a ray's length: a radio that is mounted on a face is not behind it


def passes_through(obstacle: Obstacle, starts_m: Array, ends_m: Array) -> Mask:
    """Which rays cross a side of the obstacle below its top. The ends are (..., 3), and broadcast."""
    starts_m, ends_m = np.broadcast_arrays(starts_m, ends_m)
    corners_m = np.array(obstacle.points_m + obstacle.points_m[:1] * obstacle.is_solid)
    near = np.full(starts_m.shape[:-1], True)
    for axis, (low_m, high_m) in enumerate(zip(corners_m.min(axis=0), corners_m.max(axis=0), strict=True)):
        start_m, end_m = starts_m[..., axis], ends_m[..., axis]
        near &= ((start_m >= low_m) | (end_m >= low_m)) & ((start_m <= high_m) | (end_m <= high_m))
    (x, y, z), (dx, dy, dz) = starts_m[near].T, (ends_m[near] - starts_m[near]).T
    top_m = math.inf if obstacle.height_m is None else obstacle.height_m
    crossed = np.full(len(x), False)
    for (first_x, first_y), (second_x, second_y) in itertools.pairwise(corners_m):
        side_x, side_y, to_x, to_y = second_x - first_x, second_y - first_y, first_x - x, first_y - y
        across = dx * side_y - dy * side_x
        across[across == 0] = np.nan  # a ray along a side does not cross it
        on_ray, on_side = (to_x * side_y - to_y * side_x) / across, (to_x * dy - to_y * dx) / across
        crossed |= (abs(on_ray - 0.5) < 0.5 - _TOUCH) & (abs(on_side - 0.5) <= 0.5 + _TOUCH) & (z + on_ray * dz < top_m)
    near[near] = crossed
    return near
