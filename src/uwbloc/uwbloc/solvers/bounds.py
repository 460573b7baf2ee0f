"""The Cramér-Rao bound: the least covariance that an unbiased fix from one epoch can have.

Points are (..., 3) and anchors (n, 3). `std_m` is the deviation at each anchor: one number, or anything that broadcasts
to (..., n), with infinity for an anchor that is not heard. With `axes=2` the height is known. A bound is
(..., axes, axes), and all infinite where the anchors cannot fix the point.
"""

import itertools
import math
from collections.abc import Callable
from typing import TypeAlias

import numpy as np

from uwbloc.kernels import Array
from uwbloc.models.ranging import predict_ranges

Bound: TypeAlias = Callable[[Array, Array, Array | float, int], Array]

_SINGULAR = 1e-12  # of the largest eigenvalue
_MAX_SUBSETS = 2000


def range_bound(points_m: Array, anchors_m: Array, std_m: Array | float, axes: int = 3) -> Array:
    """C = (Σ w u u')^-1, with u the direction from an anchor to the point and w = 1/std²."""
    return _inverse_information(*_directions_and_weights(points_m, anchors_m, std_m, axes))


def tdoa_bound(points_m: Array, anchors_m: Array, std_m: Array | float, axes: int = 3) -> Array:
    """C = (Σ w (u - m)(u - m)')^-1, with m the weighted mean of the directions u.

    The unknown time of sending takes the mean away. This equals (H' (D W^-1 D')^-1 H)^-1 for the correlated differences
    against any reference.
    """
    directions, weights = _directions_and_weights(points_m, anchors_m, std_m, axes)
    total = np.maximum(weights.sum(axis=-2, keepdims=True), np.finfo(float).tiny)
    return _inverse_information(directions - (weights * directions).sum(axis=-2, keepdims=True) / total, weights)


def least_rms_error(bound: Array) -> Array:
    """The root of a bound's trace. Slice the bound first for the horizontal or the vertical part."""
    error_m: Array = np.sqrt(np.trace(bound, axis1=-2, axis2=-1))
    return error_m


def best_subset(points_m: Array, anchors_m: Array, size: int, bound: Bound = tdoa_bound, axes: int = 3) -> list[int]:
    """The indices of the `size` equally noisy anchors with the least mean horizontal bound over the points.

    Every subset is tried. Where there are too many, the anchors that are missed least are dropped first.
    """

    def cost(subset: tuple[int, ...]) -> float:
        return float(least_rms_error(bound(points_m, anchors_m[list(subset)], 1.0, axes)[..., :2, :2]).mean())

    if not 1 <= size <= len(anchors_m):
        raise ValueError(f"cannot choose {size} of {len(anchors_m)} anchors")
    kept = tuple(range(len(anchors_m)))
    while math.comb(len(kept), size) > _MAX_SUBSETS:
        kept = min(itertools.combinations(kept, len(kept) - 1), key=cost)
    return list(min(itertools.combinations(kept, size), key=cost))


def _directions_and_weights(points_m: Array, anchors_m: Array, std_m: Array | float, axes: int) -> tuple[Array, Array]:
    distances, directions = predict_ranges(points_m[..., None, :], anchors_m)
    weights = np.broadcast_to(1 / np.square(std_m), distances.shape)
    return directions[..., :axes], weights[..., None]


def _inverse_information(directions: Array, weights: Array) -> Array:
    values, vectors = np.linalg.eigh(np.swapaxes(weights * directions, -1, -2) @ directions)
    singular = values[..., :1] <= _SINGULAR * values[..., -1:]
    covariance = (vectors / np.where(singular, 1.0, values)[..., None, :]) @ np.swapaxes(vectors, -1, -2)
    return np.where(singular[..., None], np.inf, covariance)
