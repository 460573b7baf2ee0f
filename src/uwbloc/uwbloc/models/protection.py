"""The horizontal protection level that a Gaussian error implies."""

import math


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
    ratio = max(mean - spread, 0.0) / major
    return math.sqrt(major * (10.83 + 1.1 * ratio + 1.89 * ratio**3))
