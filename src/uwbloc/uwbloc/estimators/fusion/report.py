"""From beliefs to an `Estimate`."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.estimators.fusion import hypotheses
from uwbloc.estimators.fusion import state as at
from uwbloc.estimators.fusion.bank import Bank
from uwbloc.estimators.fusion.imu import Imu
from uwbloc.estimators.fusion.state import attitude_of
from uwbloc.kernels import Array, kernel
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import quaternion_of, yaw_rotation
from uwbloc.site.model import Site

FLAT = "the anchors lie in one plane, so the body is taken to be {} them: give the site a side, or the body a height"
IN_A_LINE = "the anchors stand in one line, so the body may be on its other side: add an anchor away from it"
DOUBTED = "the odometry disagreed with the radio, and was set aside meanwhile"

_OTHER_SIDE_SHARE = 0.1
FLOOR_M = 0.03  # no anchor is placed, and no height known, better than this
_NO_GYRO = np.empty(0)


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
        notes: tuple[str, ...] = (imu.fault,) if imu.fault else ()
        if bank.alive.odometry and bank.beliefs[0].learnt[at.ODOMETRY_DOUBT] == 1:
            notes += (DOUBTED,)
        if bank.in_a_line:
            notes += (IN_A_LINE,)
        if bank.plane and not site.side:
            vertical_m2 += _OTHER_SIDE_SHARE * (2 * bank.plane.clearance_m(bank.beliefs[0].state[:3])) ** 2
            notes += (FLAT.format(bank.plane.side),)
        if not bank.oriented:  # the origin may be anywhere on a circle around the tag
            level_m2 += max(math.hypot(*tag.position_m[:2]) for tag in bank.body.tags.values()) ** 2 / 2
        return cls(bank.body.name, bank.heard_ns, bank.oriented, (level_m2, level_m2, vertical_m2), notes)

    def estimate(
        self,
        stamp_ns: int,
        motion: Array,
        covariance: Array,
        attitude: Array,
        yaw_variance: float,
        yaw_rate_radps: float | None = None,
        rejected: frozenset[tuple[str, str]] = frozenset(),
    ) -> Estimate:
        """`motion` is the position and then the velocity."""
        known = self.oriented and yaw_variance < hypotheses.KNOWN_YAW_STD_RAD**2
        return Estimate(
            stamp_ns,
            self.body,
            motion[:3],
            motion[3:],
            *_widened(covariance, self.doubts_m2),
            Status.after((stamp_ns - self.heard_ns) / NS_PER_S),
            quaternion_of(attitude) if known else None,
            yaw_variance if known else UNKNOWN_YAW_VARIANCE,
            yaw_rate_radps if known else None,
            rejected,
            self.notes,
        )


@kernel
def _widened(covariance: Array, doubts_m2: tuple[float, float, float]) -> tuple[Array, Array]:
    position, velocity = covariance[:3, :3].copy(), covariance[3:6, 3:6].copy()
    for axis in range(3):
        position[axis, axis] += doubts_m2[axis]
        velocity[axis, axis] += FLOOR_M**2
    return position, velocity


@kernel
def _aged(
    motion: Array, state: Array, rotation: Array, gyro_radps: Array, turn_rad: float, age_s: float
) -> tuple[Array, float]:
    """Move the position on in place, and give the attitude and the yaw rate. `gyro_radps` is empty without an IMU."""
    motion[:3] += age_s * motion[3:]
    yaw_rate_radps = state[at.YAW_RATE]
    if len(gyro_radps):
        yaw_rate_radps += np.sum(rotation[2] * (gyro_radps - state[at.GYRO_BIAS : at.GYRO_BIAS + 3]))
    return yaw_rotation(turn_rad + age_s * yaw_rate_radps) @ attitude_of(state, rotation), float(yaw_rate_radps)


def report(bank: Bank, imu: Imu, site: Site, stamp_ns: int) -> Estimate:
    """The estimate at a time within one step of the bank's."""
    beliefs, age_s = bank.beliefs, (stamp_ns - bank.stamp_ns) / NS_PER_S
    motion, covariance, turn_rad, yaw_variance = hypotheses.blend(beliefs)
    gyro_radps = imu.rate_radps if bank.alive.imu and imu.rate_radps is not None else _NO_GYRO
    attitude, yaw_rate_radps = _aged(motion, beliefs[0].state, beliefs[0].rotation, gyro_radps, turn_rad, age_s)
    situation = Situation.of(bank, imu, site)
    return situation.estimate(stamp_ns, motion, covariance, attitude, yaw_variance, yaw_rate_radps, bank.rejected)
