"""From hypotheses to an `Estimate`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel
from uwbloc.estimators.fusion.state import State, attitude_of
from uwbloc.kernels import Array, kernel
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import quaternion_of, yaw_rotation
from uwbloc.site.model import Body


@kernel
def _widened(covariance: Array, level_m2: float, vertical_m2: float) -> tuple[Array, Array]:
    position = covariance[at.POSITION, at.POSITION] + np.diag(np.array((level_m2, level_m2, vertical_m2)))
    floor = p.FLOOR_M**2 * np.eye(3)
    return position + floor, covariance[at.VELOCITY, at.VELOCITY] + floor


class Context(NamedTuple):
    """What an estimate says beyond the mean and the covariance."""

    body: str
    oriented: bool
    remarks: Remarks

    @classmethod
    def of(cls, body: Body, state: State, sensors: Sequence[SensorModel]) -> "Context":
        remarks = Remarks()
        for sensor in sensors:
            sensor.remark(state, remarks)
        if not state.oriented:  # the origin may be anywhere on a circle around the tag
            remarks.level_m2 += max(math.hypot(*tag.position_m[:2]) for tag in body.tags.values()) ** 2 / 2
        return cls(body.name, state.oriented, remarks)

    def estimate(
        self,
        stamp_ns: int,
        motion: Array,
        covariance: Array,
        attitude: Array,
        yaw_variance: float,
        yaw_rate_radps: float | None = None,
    ) -> Estimate:
        """`motion` is the position and then the velocity."""
        known, remarks = self.oriented and yaw_variance < p.KNOWN_YAW_STD_RAD**2, self.remarks
        return Estimate(
            stamp_ns,
            self.body,
            motion[:3],
            motion[3:],
            *_widened(covariance, remarks.level_m2, remarks.vertical_m2),
            Status.after((stamp_ns - remarks.confirmed_ns) / NS_PER_S),
            quaternion_of(attitude) if known else None,
            yaw_variance if known else UNKNOWN_YAW_VARIANCE,
            yaw_rate_radps if known else None,
            remarks.rejected,
            remarks.notes,
        )


@kernel
def _aged(
    motion: Array, mean: Array, rotation: Array, readings: Array, turn_rad: float, age_s: float
) -> tuple[Array, float]:
    """Move the position on in place, and give the attitude and the yaw rate."""
    motion[:3] += age_s * motion[3:]
    yaw_rate_radps = mean[at.YAW_RATE.start]
    if len(readings):
        yaw_rate_radps += (rotation[2] * (readings[3:] - mean[at.GYRO_BIAS])).sum()
    return yaw_rotation(turn_rad + age_s * yaw_rate_radps) @ attitude_of(mean, rotation), float(yaw_rate_radps)


def estimate_of(
    body: Body, states: list[State], sensors: Sequence[SensorModel], readings: Array, stamp_ns: int
) -> Estimate:
    """The estimate at a time within one step of the states'. `readings` are the IMU's, over the last step."""
    best = states[0]
    motion, covariance, turn_rad, yaw_variance = heading.blend(states)
    age_s = (stamp_ns - best.stamp_ns) / NS_PER_S
    attitude, yaw_rate_radps = _aged(motion, best.mean, best.rotation, readings, turn_rad, age_s)
    return Context.of(body, best, sensors).estimate(
        stamp_ns, motion, covariance, attitude, yaw_variance, yaw_rate_radps
    )
