"""The range between a tag and an anchor."""

import numpy as np

from uwbloc.kernels import Array, kernel


@kernel
def predict_ranges(tags_m: Array, anchors_m: Array) -> tuple[Array, Array]:
    """d = |p - a| and its Jacobian dd/dp = (p - a)/d, for one tag (3,) or a tag per row (n, 3), and anchors (n, 3).

    The Jacobian by the anchor is the negative. At the anchor itself it is zero. Planar points work too.
    """
    separations = tags_m - anchors_m
    distances = np.sqrt(np.sum(separations * separations, axis=1))
    return distances, separations / np.maximum(distances, 1e-9).reshape(-1, 1)
