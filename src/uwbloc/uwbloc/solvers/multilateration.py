"""A position from ranges, with no first guess."""

import numpy as np

from uwbloc.kernels import Array


def linear_least_squares(anchors_m: Array, distances_m: Array) -> Array:
    """Solve 2 (a_i - c)'(p - c) = |a_i - c|² - d_i² - mean of the same, with c the anchors' centre, in 2D or 3D.

    Subtracting the mean equation removes |p|². Along a direction in which the anchors have no spread, p stays at c.
    """
    centre = anchors_m.mean(axis=0)
    spread = anchors_m - centre
    squares = np.sum(spread**2, axis=1) - distances_m**2
    position: Array = centre + np.linalg.lstsq(2 * spread, squares - squares.mean(), rcond=1e-6)[0]
    return position
