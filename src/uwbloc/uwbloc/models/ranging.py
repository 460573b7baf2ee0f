"""The range between a tag and an anchor, and its bias."""

import numpy as np

from uwbloc.kernels import Array, equation


@equation
def predict_ranges(tags_m: Array, anchors_m: Array, across_m2: Array | float = 0.0) -> tuple[Array, Array]:
    """d = |p - a| and its Jacobian dd/dp = (p - a)/d, for points (..., 3) that broadcast against each other.

    The Jacobian by the anchor is the negative, and at the anchor itself it is zero. Planar points work too, with
    `across_m2` as the square of their difference in height.
    """
    separations_m = tags_m - anchors_m
    distances_m = np.sqrt(
        np.maximum((separations_m * separations_m) @ np.ones(separations_m.shape[-1]) + across_m2, 0.0)
    )
    return distances_m, separations_m / np.maximum(distances_m, 1e-9).reshape(distances_m.shape + (1,))  # noqa: RUF005


@equation
def range_hessians(distances_m: Array, directions: Array) -> Array:
    """d²d/dp² = (I - u u')/d, as (n, 3, 3), from what `predict_ranges` gave."""
    outer = directions.reshape(-1, 3, 1) * directions.reshape(-1, 1, 3)
    hessians: Array = (np.eye(3) - outer) / np.maximum(distances_m, 1e-3).reshape(-1, 1, 1)
    return hessians


@equation
def bias_features(distances_m: Array, bearings: Array, excess_power_db: Array) -> Array:
    """A range's bias is c'φ, with φ = (1, d, z², P, 1, x, y, x² - y², 2xy) as a row for each range.

    (x, y, z) is the bearing of the anchor in the tag's axes. The first four coefficients are the kit's: its offset, its
    scale, and its delay by elevation and by received power (Decawave, APS011). The other five are the tag's: its
    offset, and two harmonics of its antenna's delay by azimuth (Ledergerber and D'Andrea, "Ultra-Wideband Range
    Measurement Model with Gaussian Processes").
    """
    x, y, z, ones = bearings[:, 0], bearings[:, 1], bearings[:, 2], np.ones(len(distances_m))
    return np.column_stack((ones, distances_m, z * z, excess_power_db, ones, x, y, x * x - y * y, 2 * x * y))
