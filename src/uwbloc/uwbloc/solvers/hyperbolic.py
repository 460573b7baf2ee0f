"""A position from time differences of arrival.

Each solver takes anchors (n, 3) and pseudoranges (..., n): the distances to the anchors plus any common offset, with
equal and independent errors. It gives positions (..., 3), so one call solves any number of epochs. Planar points work
too. Space takes five anchors, and the plane four.
"""

import numpy as np

from uwbloc.kernels import Array
from uwbloc.models.ranging import predict_ranges

_RIDGE = 1e-14  # of the trace: it picks the shortest solution where there are many, as the pseudoinverse does
_NEAREST_M = 1e-3
_TAYLOR_STEPS = 10
_TAYLOR_TOLERANCE_M = 1e-4


def linhps(anchors_m: Array, pseudoranges_m: Array) -> Array:
    """Least squares on 2 b_i'q + 2 d_i r = |b_i|² - d_i², with r = |q| taken as a further, free unknown.

    The first anchor to hear is the reference: b_i is anchor i less the reference, d_i its difference, and q the
    position less the reference. This is the linear hyperbolic positioning system as Martalò et al. use it. Anchors in
    one plane need be only four, and give the position's foot on that plane.
    """
    reference_m, design, target = _linear_system(anchors_m, pseudoranges_m)
    return reference_m + _least_squares(design, target)[..., :-1]


def chan(anchors_m: Array, pseudoranges_m: Array) -> Array:
    """Weight the equations of `linhps` by their covariance, and then impose r = |q|.

    Chan and Ho, "A Simple and Efficient Estimator for Hyperbolic Location". Equation i has the error 2 r_i (n_i - n_0),
    so dividing by the distance r_i and removing the mean whitens it. Their second stage squares each coordinate, and
    fails where one is near the reference's. Here it is the equivalent step s - C g (g's) / (g'C g) on s = (q, r), with
    C the first stage's covariance and g = (q/|q|, -1).
    """
    reference_m, design, target = _linear_system(anchors_m, pseudoranges_m)
    first_m = reference_m + _least_squares(design, target)[..., :-1]
    distances = predict_ranges(first_m[..., None, :], anchors_m, _NEAREST_M**2)[0][..., None]
    design, target = _centred(design / distances), _centred(target / distances)
    solution = _least_squares(design, target)
    offset_m = solution[..., :-1]
    gradient = np.concatenate((offset_m / _lengths(offset_m), -np.ones_like(solution[..., -1:])), axis=-1)
    step = np.linalg.solve(_normal_matrix(design), gradient[..., None])[..., 0]
    share = np.sum(gradient * solution, axis=-1, keepdims=True) / np.sum(gradient * step, axis=-1, keepdims=True)
    position_m: Array = reference_m + (solution - share * step)[..., :-1]
    return position_m


def taylor(anchors_m: Array, pseudoranges_m: Array, start_m: Array | None = None) -> Array:
    """Gauss-Newton steps on the differences with their full covariance, from `start_m` or else from `linhps`.

    Foy, "Position-Location Solutions by Taylor-Series Estimation". Far from the anchors the distance is barely
    observable, so a step is cut to half the distance from their centre, or to their own size.
    """
    position_m = linhps(anchors_m, pseudoranges_m) if start_m is None else start_m
    centre_m = anchors_m.mean(axis=0)
    size_m = _lengths(anchors_m - centre_m).max()
    for _ in range(_TAYLOR_STEPS):
        distances, directions = predict_ranges(position_m[..., None, :], anchors_m)
        step_m = _least_squares(_centred(directions), _centred((pseudoranges_m - distances)[..., None]))
        longest_m = np.maximum(_lengths(position_m - centre_m) / 2, size_m)
        position_m = position_m + step_m * np.minimum(longest_m / _lengths(step_m), 1.0)
        if np.abs(step_m).max() < _TAYLOR_TOLERANCE_M:
            break
    return position_m


def _linear_system(anchors_m: Array, pseudoranges_m: Array) -> tuple[Array, Array, Array]:
    """The reference, and the two sides of the equations. The reference's own row is zero."""
    reference_m = anchors_m[np.argmin(pseudoranges_m, axis=-1)]
    baselines = anchors_m - reference_m[..., None, :]
    differences = (pseudoranges_m - pseudoranges_m.min(axis=-1, keepdims=True))[..., None]
    squares = np.einsum("...i,...i->...", baselines, baselines)[..., None] - differences**2
    return reference_m, np.concatenate((baselines, differences), axis=-1), squares / 2


def _normal_matrix(design: Array) -> Array:
    normal = np.swapaxes(design, -1, -2) @ design
    ridge = _RIDGE * (np.trace(normal, axis1=-2, axis2=-1) + _RIDGE)
    regular: Array = normal + ridge[..., None, None] * np.eye(design.shape[-1])
    return regular


def _least_squares(design: Array, target: Array) -> Array:
    solution = np.linalg.solve(_normal_matrix(design), np.swapaxes(design, -1, -2) @ target)
    return np.asarray(solution[..., 0], dtype=float)


def _centred(rows: Array) -> Array:
    centred: Array = rows - rows.mean(axis=-2, keepdims=True)
    return centred


def _lengths(vectors: Array) -> Array:
    lengths: Array = np.maximum(np.sqrt(np.einsum("...i,...i->...", vectors, vectors)), _NEAREST_M)[..., None]
    return lengths
