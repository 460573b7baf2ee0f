"""The paper's three options (its section 6), which serve the Kalman filters and the particle filter alike."""

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.settings import setting
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Range
from uwbloc.models.power import is_obstructed

_SHORTEST_STEP_NS = NS_PER_S // 25  # over less than this, the way between two estimates is mostly their noise


@dataclass(frozen=True)
class RangeOptions:
    """How ranges are corrected and weighted."""

    range_std: float = setting(0.1, "Deviation of a range that comes without one, in m", least=1e-4, most=100.0)
    bias: float = setting(0.0, "Subtracted from every range, in m", least=-10.0, most=10.0)
    nlos: bool = setting(False, "Trust a range less if its RX power is well above its first-path power")
    nlos_threshold: float = setting(10.0, "The gap between the powers that means NLOS, in dB", most=100.0)
    nlos_std: float = setting(0.5, "Deviation of an NLOS range, in m", least=1e-4, most=100.0)
    path_determination: bool = setting(False, "Predict with the speed and direction between the last two estimates")

    def std_of(self, each: Range) -> float:
        """The deviation to weigh a range by."""
        std_m = each.std_m or self.range_std
        if self.nlos and is_obstructed(each.rx_power_dbm, each.fp_power_dbm, self.nlos_threshold):
            return max(std_m, self.nlos_std)
        return std_m


class Course(NamedTuple):
    """Path determination: the last estimate, and the horizontal velocity by which it was reached."""

    stamp_ns: int
    position_m: Array
    velocity_mps: Array | None = None

    def continued(self, stamp_ns: int, position_m: Array) -> "Course":
        """Speed = |p_n - p_n-1| / Δt and direction = atan2(Δy, Δx): eqs. 9 and 10, whose arctan loses the quadrant."""
        if stamp_ns - self.stamp_ns < _SHORTEST_STEP_NS:
            return self
        east_m, north_m = (position_m - self.position_m)[:2].tolist()
        speed_mps = math.hypot(east_m, north_m) * NS_PER_S / (stamp_ns - self.stamp_ns)
        direction_rad = math.atan2(north_m, east_m)
        return Course(stamp_ns, position_m, speed_mps * np.array((math.cos(direction_rad), math.sin(direction_rad))))
