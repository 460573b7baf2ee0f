"""The paper's set-up and results."""

import numpy as np
from scipy.interpolate import CubicSpline

from uwbloc.estimators.published.hotspot.table import Hotspot
from uwbloc.kernels import Array

CREDIT = 'Martalò et al., "Hybrid UWB-Inertial TDoA-based Target Tracking with Concentrated Anchors"'
STEP_S = 0.5
ANCHORS_M = (  # Table I
    (0.149, -0.4625, 2.9121),
    (-0.1125, -0.809, 0.1077),
    (1.6166, -0.8188, 0.5103),
    (0.6756, -0.8127, 1.5578),
    (1.6604, -0.388, 1.7668),
    (1.7687, 0.5172, 1.4905),
    (1.6449, 0.7988, 0.382),
    (0.929, 0.8029, 1.6708),
    (0.2561, 0.8106, 0.1516),
    (1.4268, -0.0111, 3.9815),
    (-0.124, 0.4615, 2.5203),
    (0.8348, -0.013, 2.5831),
)
BEST_SEVEN = (1, 2, 5, 6, 8, 10, 11)
MOVES_M = ((0, 0), (2, 2), (2, -2), (-2, 2), (-2, -2))
MEASURED_POINT = 13  # of the first path: a moved hotspot's distance is taken to it
VELOCITY_VARIANCES = (1e-6, 1e-4, 1e-2, 1e-1)
LENGTHS_M = {"first": 17.12, "second": 45.88}

# A row for each variance: the gains in % of HIREKF, HNCEKF and HCEKF over LinHPS, and then over AREKF.
ERROR_GAINS = {  # Table II
    "first": (
        (35.30, 52.42, 54.94, 27.80, 46.90, 49.71),
        (35.48, 52.55, 54.73, 28.00, 47.05, 49.48),
        (34.95, 39.07, 46.58, 27.41, 32.01, 40.39),
        (19.68, 13.92, 31.14, 10.30, 3.94, 23.15),
    ),
    "second": (
        (17.87, 56.65, 58.53, 23.75, 59.76, 61.50),
        (17.57, 56.10, 57.46, 23.4, 59.25, 60.51),
        (12.88, 36.95, 43.32, 19.12, 41.46, 47.38),
        (-5.74, 6.56, 27.20, 1.83, 13.26, 32.41),
    ),
}
LENGTH_GAINS = {  # Table III
    "first": (
        (14.59, 11.32, 14.72, 10.41, 6.97, 10.54),
        (14.56, 11.17, 14.57, 10.37, 6.82, 10.38),
        (14.09, 9.70, 13.41, 9.88, 5.27, 9.16),
        (12.24, 6.55, 10.21, 7.94, 1.97, 5.81),
    ),
    "second": (
        (7.09, 7.14, 8.22, 5.94, 6.00, 7.09),
        (7.09, 7.23, 8.34, 5.95, 6.09, 7.21),
        (7.09, 7.87, 8.36, 5.94, 6.73, 7.24),
        (6.80, 7.02, 5.99, 5.65, 5.87, 4.83),
    ),
}

# The paper only draws its paths. These have their shapes and about their lengths.
_WAYPOINTS_M = {
    "first": ((-4, -4), (0, -4), (3, -3.9), (4.5, -2.5), (4.6, 1), (4.6, 5.5)),
    "second": ((-6, 0), (-4, -4), (1, -4), (5, -3), (5, 3), (0, 4), (-3, 3), (-3, -2), (1, -2.6), (4, -1.5), (7.5, 0)),
}
_POINTS = {"first": 21, "second": 70}


def hotspot(indices: tuple[int, ...] = tuple(range(len(ANCHORS_M)))) -> Hotspot:
    """Some or all of the paper's anchors."""
    return Hotspot(tuple(sorted((f"A{index}", ANCHORS_M[index]) for index in indices)))


def path(name: str) -> Array:
    """The true positions, a step apart at a steady speed along a cubic spline."""
    waypoints_m = np.array(_WAYPOINTS_M[name], dtype=float)
    chords_m = _way_so_far(waypoints_m)
    spline, knots = CubicSpline(chords_m, waypoints_m), np.linspace(0, chords_m[-1], 2000)
    ways_m = _way_so_far(spline(knots))
    return np.asarray(spline(np.interp(np.linspace(0, ways_m[-1], _POINTS[name]), ways_m, knots)))


def _way_so_far(points_m: Array) -> Array:
    return np.append(0.0, np.cumsum(np.linalg.norm(np.diff(points_m, axis=0), axis=1)))
