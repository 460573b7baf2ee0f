"""Telling an obstructed link by how its ranges scatter. Equations 9 and 10 of Choi, Lim and Ko."""

import math
from collections.abc import Sequence

WINDOW = 10
_MAX_NORMALISED_ERROR = 0.1
_MAX_ERROR_IN_STDS = 2.5


def line_errors(times_s: Sequence[float], ranges_m: Sequence[float]) -> tuple[float, float]:
    """The RMS residual of a line through the ranges, and the same over their spread, max r - min r."""
    count = len(ranges_m)
    mean_s, mean_m = sum(times_s) / count, sum(ranges_m) / count
    tt = tr = rr = 0.0
    for time_s, range_m in zip(times_s, ranges_m, strict=True):  # for ten values, quicker than NumPy
        t, r = time_s - mean_s, range_m - mean_m
        tt, tr, rr = tt + t * t, tr + t * r, rr + r * r
    error_m = math.sqrt(max(rr - tr * tr / max(tt, 1e-12), 0.0) / count)
    return error_m, error_m / max(max(ranges_m) - min(ranges_m), 1e-12)


def is_obstructed(times_s: Sequence[float], ranges_m: Sequence[float], range_std_m: float) -> bool:
    """The published test, and a floor: at rest in clear sight the ratio alone reads 0.28, more than behind a wall."""
    error_m, normalised = line_errors(times_s, ranges_m)
    return normalised > _MAX_NORMALISED_ERROR and error_m > _MAX_ERROR_IN_STDS * range_std_m
