"""What to expect of a body's odometry, before the ranges have told."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from uwbloc.site.model import Motion

_RADIO_SCALE_STD = 0.04


class Odometry(NamedTuple):
    """Deviations. Those of the random walks are after one second, and on the poor side: too much trust is worse."""

    turn_rate_stds: tuple[float, float, float]  # of the heading's drift: rad/s, rad/m and rad/rad
    scale_std: float
    position_m: float
    heading_rad: float
    worst_heading_rad: float  # with one beacon, a loose heading can explain any error, so it needs a limit

    @property
    def ratio_std(self) -> float:
        """Of the radio's scale over the odometry's."""
        return math.hypot(self.scale_std, _RADIO_SCALE_STD)

    @property
    def blame(self) -> float:
        """The share of an error in that ratio that is put down to the odometry."""
        return (self.scale_std / self.ratio_std) ** 2


# Wheels know the metre and lose the heading. A camera with a gyroscope keeps the heading, and is unsure of the metre.
_WHEELS = Odometry((0.01, 0.01, 0.03), scale_std=0.005, position_m=0.05, heading_rad=0.02, worst_heading_rad=0.1)
_CARRIED = Odometry((0.001, 0.001, 0.003), scale_std=0.02, position_m=0.03, heading_rad=0.003, worst_heading_rad=0.1)
_FLYING = Odometry((0.001, 0.001, 0.003), scale_std=0.15, position_m=0.1, heading_rad=0.003, worst_heading_rad=0.01)
ODOMETRIES: Mapping[Motion, Odometry] = {"static": _WHEELS, "vehicle": _WHEELS, "person": _CARRIED, "drone": _FLYING}
