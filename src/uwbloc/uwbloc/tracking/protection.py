"""Every estimate that goes out has a protection level, whatever its estimator."""

import math

from uwbloc.estimates import Estimate
from uwbloc.models.protection import protection_level_of


def protected(estimate: Estimate) -> Estimate:
    """The estimate with its estimator's own level, or else with the one that its covariance implies."""
    if not math.isnan(estimate.protection_level_m):
        return estimate
    return estimate._replace(protection_level_m=protection_level_of(estimate.position_covariance))
