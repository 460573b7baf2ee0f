"""Each epoch solved by itself: the baseline of the paper."""

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.published.hotspot.fixes import Fixes
from uwbloc.estimators.published.hotspot.settings import FixSettings
from uwbloc.measurements import NS_PER_S, Measurement
from uwbloc.site.model import Body

_SPEED_VARIANCE = 1.5**2  # it knows no velocity, so a brisk walk in any direction is to be expected


class LinHps:
    """Gives the latest fix as solved. The table only says how wrong that may be, bias included."""

    Settings = FixSettings

    def __init__(self, body: Body, anchors: Anchors, settings: FixSettings) -> None:
        self._fixes = Fixes(body, anchors, settings)

    def update(self, measurement: Measurement) -> None:
        self._fixes.update(measurement)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        if not (fix := self._fixes.latest):
            return None
        stamp_ns = self._fixes.newest_ns if stamp_ns is None else stamp_ns
        age_s = (stamp_ns - self._fixes.latest_ns) / NS_PER_S
        covariance = _SPEED_VARIANCE * np.diag([age_s**2, age_s**2, 1.0, 1.0])
        covariance[:2, :2] += (fix.covariance + np.outer(fix.bias_m, fix.bias_m))[:2, :2]
        return self._fixes.estimate(stamp_ns, np.append(fix.position_m[:2], (0.0, 0.0)), covariance)
