"""The horizontal protection level that a Gaussian error implies."""

import math

from uwbloc.kernels import Array


def protection_level_m(xx: float, xy: float, yy: float) -> float:
    """The radius r that a zero-mean 2D Gaussian with this covariance exceeds at most once in 1,000.

    With eigenvalues a ≥ b, P(|e| > r) is the mean over θ of exp(-r² / (2 (a cos²θ + b sin²θ))), which has no inverse
    in closed form. r² / a runs from χ²₁ = 10.83 at b = 0 to χ²₂ = 13.82 at b = a. The cubic in b / a between them
    gives an r that is never too small, and at most 0.4% too large.
    """
    mean, spread = (xx + yy) / 2, math.hypot((xx - yy) / 2, xy)
    major = mean + spread
    if major <= 0:
        return 0.0
    ratio = (mean - spread) / major if mean > spread else 0.0
    return math.sqrt(major * (10.83 + 1.1 * ratio + 1.89 * ratio**3))


def protection_level_of(covariance: Array) -> float:
    """The same, of a covariance that starts with x and y."""
    return protection_level_m(covariance.item(0, 0), covariance.item(0, 1), covariance.item(1, 1))
