"""From hypotheses to an `Estimate`."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from uwbloc.estimates import COASTING_AFTER_S, UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.estimators.fusion import heading
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.gaussian_sum import GaussianSumFilter
from uwbloc.estimators.fusion.places import Place, Side, share_of
from uwbloc.estimators.fusion.sensors.model import Remarks, SensorModel
from uwbloc.estimators.fusion.state import TOLD, attitude_of
from uwbloc.kernels import Array, kernel
from uwbloc.measurements import NS_PER_S
from uwbloc.models.protection import protection_level_m
from uwbloc.models.rotations import quaternion_of, yaw_rotation

FLAT = "the anchors lie in one plane, so the body is taken to be {} them: give the site a side, or the body a height"
IN_A_LINE = "the anchors stand in one line, so the body may be on its other side: add an anchor away from it"


@kernel
def _widened(covariance: Array, widening: Array, level_m2: float) -> tuple[Array, Array]:
    further = widening + np.diag(np.array((level_m2, level_m2, p.HEIGHT_STD_M**2)))
    sway = p.SWAY_MPS**2 * np.eye(3)
    return covariance[at.POSITION, at.POSITION] + further, covariance[at.VELOCITY, at.VELOCITY] + sway


class Context(NamedTuple):
    """What an estimate says beyond the mean and the covariance."""

    body: str
    oriented: bool
    remarks: Remarks
    rivals: list[tuple[float, Array]]  # the probability of each other place that is alive, and the way to it
    level: str | None

    @classmethod
    def of(cls, running: GaussianSumFilter, places: list[Place], sensors: Sequence[SensorModel]) -> "Context":
        remarks, body, plane, first = Remarks(), running.body, running.plane, places[0]
        state, position_m = first.states[0], first.position_m
        for sensor in sensors:
            sensor.remark(state, remarks)
        if not state.oriented:  # the origin may be anywhere on a circle around the tag
            remarks.level_m2 += max((math.hypot(*tag.position_m[:2]) for tag in body.tags.values()), default=0) ** 2 / 2
        if (told_ns := state.witnesses.get(TOLD)) is not None:  # which is enough to coast from
            remarks.confirmed_ns = max(remarks.confirmed_ns, told_ns - math.ceil(remarks.silence_s * NS_PER_S))
        running.prior.heights.remark(state, remarks)
        rivals = [(share_of(each.log_odds - first.log_odds), each.position_m - position_m) for each in places[1:]]
        if plane and first.side is not Side.SETTLED and not (plane.is_level and running.prior.is_told_side):
            image_m = plane.image_m(position_m)
            share = share_of(running.prior.log_of(image_m, plane) - running.prior.log_of(position_m, plane))
            rivals.append((share, image_m - position_m))
            if plane.is_level:
                remarks.notes += (FLAT.format("above" if image_m[2] < position_m[2] else "below"),)
            elif share > p.INTEGRITY_RISK:
                remarks.notes += (IN_A_LINE,)
        rivals = [each for each in rivals if each[0] > p.INTEGRITY_RISK]
        return cls(body.name, state.oriented, remarks, rivals, running.prior.heights.level_of(position_m))

    def estimate(
        self,
        stamp_ns: int,
        motion: Array,
        covariance: Array,
        attitude: Array,
        yaw_variance: float,
        yaw_rate_radps: float | None = None,
    ) -> Estimate:
        """`motion` is the position and then the velocity. The covariance and the protection level cover the rivals."""
        known, remarks = self.oriented and yaw_variance < p.KNOWN_YAW_STD_RAD**2, self.remarks
        position_covariance, velocity_covariance = _widened(covariance, remarks.widening, remarks.level_m2)
        (xx, xy, _), (_, yy, _), _ = position_covariance.tolist()
        farthest_m, is_tracking = 0.0, remarks.is_tracking(stamp_ns)
        for share, off_m in self.rivals:
            position_covariance += max(share, p.LEAST_RIVAL_SHARE) * np.outer(off_m, off_m)
            farthest_m = max(farthest_m, distance_m := math.hypot(off_m[0], off_m[1]))
            is_tracking = is_tracking and not (share > p.AMBIGUOUS_SHARE and distance_m > p.AMBIGUOUS_M)
        silence_s = (stamp_ns - remarks.confirmed_ns) / NS_PER_S
        return Estimate(
            stamp_ns,
            self.body,
            motion[:3] + remarks.latency_s * motion[3:],
            motion[3:],
            position_covariance,
            velocity_covariance,
            Status.TRACKING if is_tracking else Status.after(max(silence_s, COASTING_AFTER_S)),
            quaternion_of(attitude) if known else None,
            yaw_variance if known else UNKNOWN_YAW_VARIANCE,
            yaw_rate_radps if known else None,
            remarks.rejected,
            remarks.notes,
            protection_level_m=farthest_m + p.TAIL_FACTOR * protection_level_m(xx, xy, yy),
            level=self.level,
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
    running: GaussianSumFilter, places: list[Place], sensors: Sequence[SensorModel], readings: Array, stamp_ns: int
) -> Estimate:
    """The estimate at a time within one step of the states'. `readings` are the IMU's, over the last step."""
    best = places[0].states[0]
    motion, covariance, turn_rad, yaw_variance = heading.blend(places[0].states)
    age_s = (stamp_ns - best.stamp_ns) / NS_PER_S
    attitude, yaw_rate_radps = _aged(motion, best.mean, best.rotation, readings, turn_rad, age_s)
    context = Context.of(running, places, sensors)
    rivals = ((share / (1 - share), off_m[:2]) for share, off_m in context.rivals)
    if near := [(odds, off_m) for odds, off_m in rivals if 0 < math.hypot(*off_m) < p.AMBIGUOUS_M]:
        motion[:2] += sum(odds * off_m for odds, off_m in near) / (1 + sum(odds for odds, _ in near))
    return context.estimate(stamp_ns, motion, covariance, attitude, yaw_variance, yaw_rate_radps)
