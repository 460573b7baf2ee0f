"""From beliefs to an `Estimate`."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.estimators.fusion import hypotheses
from uwbloc.estimators.fusion import state as at
from uwbloc.estimators.fusion.bank import Bank
from uwbloc.estimators.fusion.imu import Imu
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import quaternion_of, yaw_rotation
from uwbloc.site.model import Site

FLAT = "the anchors lie in one plane, so the body is taken to be {} them: give the site a side, or the body a height"

_OTHER_SIDE_SHARE = 0.1
FLOOR_M = 0.03  # no anchor is placed, and no height known, better than this
_IDENTITY = np.eye(3)


class Situation(NamedTuple):
    """What an estimate says beyond the state."""

    body: str
    heard_ns: int  # when the radio last agreed
    oriented: bool
    doubts_m2: tuple[float, float, float]  # the variances that the filter does not hold
    notes: tuple[str, ...]

    @classmethod
    def of(cls, bank: Bank, imu: Imu, site: Site) -> "Situation":
        level_m2 = vertical_m2 = FLOOR_M**2
        notes = (imu.fault,) if imu.fault else ()
        if bank.plane and not site.side:
            vertical_m2 += _OTHER_SIDE_SHARE * (2 * bank.plane.clearance_m(bank.beliefs[0].state[:3])) ** 2
            notes += (FLAT.format(bank.plane.side),)
        if not bank.oriented:  # the origin may be anywhere on a circle around the tag
            level_m2 += max(math.hypot(*tag.position_m[:2]) for tag in bank.body.tags.values()) ** 2 / 2
        return cls(bank.body.name, bank.heard_ns, bank.oriented, (level_m2, level_m2, vertical_m2), notes)

    def estimate(
        self, stamp_ns: int, motion: Array, covariance: Array, attitude: Array, yaw_variance: float
    ) -> Estimate:
        """`motion` is the position and then the velocity."""
        known = self.oriented and yaw_variance < hypotheses.KNOWN_YAW_STD_RAD**2
        return Estimate(
            stamp_ns,
            self.body,
            motion[:3],
            motion[3:],
            covariance[:3, :3] + _IDENTITY * self.doubts_m2,
            covariance[3:, 3:] + _IDENTITY * FLOOR_M**2,
            Status.after((stamp_ns - self.heard_ns) / NS_PER_S),
            quaternion_of(attitude) if known else None,
            yaw_variance if known else UNKNOWN_YAW_VARIANCE,
            notes=self.notes,
        )


def report(bank: Bank, imu: Imu, site: Site, stamp_ns: int) -> Estimate:
    """The estimate at a time within one step of the bank's."""
    best = bank.beliefs[0]
    motion, covariance, turn_rad, yaw_variance = hypotheses.blend(bank.beliefs)
    age_s = (stamp_ns - bank.stamp_ns) / NS_PER_S
    motion[:3] += age_s * motion[3:]
    attitude, yaw_rate_radps = best.rotation, float(best.state[at.YAW_RATE])
    if bank.oriented:
        if bank.alive.imu and imu.rate_radps is not None:
            yaw_rate_radps += float(attitude[2] @ (imu.rate_radps - best.state[at.GYRO_BIAS : at.GYRO_BIAS + 3]))
        attitude = yaw_rotation(turn_rad + age_s * yaw_rate_radps) @ best.attitude()
    estimate = Situation.of(bank, imu, site).estimate(stamp_ns, motion, covariance, attitude, yaw_variance)
    doubts = best.processes["doubt"].tolist()
    return estimate._replace(
        yaw_rate_radps=yaw_rate_radps if estimate.orientation else None,
        rejected=frozenset(link for link, index in bank.layout.links.items() if doubts[index] > 0.5),
    )
