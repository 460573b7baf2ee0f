"""Velocity from the poses of wheel odometry or VIO, which may jump or start again at any time."""

import math

import numpy as np

from uwbloc.estimators.velocity.base import PERIOD_NS
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, OdometryPose, Velocity
from uwbloc.models.odometry import Increment
from uwbloc.models.rotations import wrap_angle, yaw_of, yaw_rotation

LONGEST_STEP_S = 2.0

_LEAST_STD_MPS = 0.005
_SCALE_STD = 0.03
_TIMING_STD_S = 0.05  # of the source's stamps, and of its own smoothing
_NOISE_MEMORY_S = 1.0
_DRIFT_RAD2_PER_M = 0.02**2
_DRIFT_RAD2_PER_RAD = 0.03**2
_BRIDGING_STD_MPS2 = 2.0
_BRIDGING_STD_RADPS = 1.0
_FASTEST_MPS = 50.0


class PoseVelocity:
    """v = (p - p_before)/T, in a frame that is stitched together across the source's jumps.

    The deviation holds the scatter of the recent velocities about a straight line, a share of the speed for the scale,
    and a share of the acceleration for the timing.
    """

    def __init__(self) -> None:
        self.heading_rad: float | None = None
        self.drift_variance = 0.0
        self.jumps = 0
        self._pose: OdometryPose | None = None
        self._stitch_rad = 0.0  # turns the source's present frame into its first
        self._velocities: tuple[Array, ...] = ()  # the last two that were believed
        self._refused: tuple[Array, ...] = ()  # the last two since then
        self._turn_radps = 0.0
        self._noise_variance = 0.0

    def update(self, pose: OdometryPose) -> Velocity | None:
        """The mean velocity since the last one, if another is due."""
        before = self._pose
        if before and pose.stamp_ns - before.stamp_ns < PERIOD_NS:
            return None
        self._pose = pose
        velocity = self._step(before, pose) if before else None
        self.heading_rad = wrap_angle(yaw_of(pose.orientation) + self._stitch_rad)
        return velocity

    def _step(self, before: OdometryPose, pose: OdometryPose) -> Velocity | None:
        step_s = (pose.stamp_ns - before.stamp_ns) / NS_PER_S
        if step_s > LONGEST_STEP_S:  # it may have started again unseen
            self._velocities, self._turn_radps = (), 0.0
            self.drift_variance += min(_BRIDGING_STD_RADPS * step_s, math.pi) ** 2 * _is_at_origin(pose)
            return None
        turn_rad = Increment.between(before, pose).turn_rad
        velocity_mps = yaw_rotation(self._stitch_rad) @ np.subtract(pose.position_m, before.position_m) / step_s
        surprise_rad = wrap_angle(turn_rad - self._turn_radps * step_s)
        if abs(surprise_rad) > 0.25 + 6 * step_s or self._is_jump(velocity_mps, step_s, _is_at_origin(pose)):
            self.jumps += 1
            self._refused = (*self._refused[-1:], velocity_mps)
            self._stitch_rad -= surprise_rad
            self.drift_variance += (_BRIDGING_STD_RADPS * step_s) ** 2
            self._turn_radps /= 2  # so that a spin that has truly stopped is soon believed
            if not self._velocities:
                return None
            return self._velocity(pose, self._velocities[-1], _BRIDGING_STD_MPS2 * step_s * len(self._refused))
        self._believe(velocity_mps, turn_rad, step_s)
        if len(self._velocities) < 2:  # the first has nothing to be compared with, and only serves to judge the second
            return None
        # The part of the change that is noise is no acceleration, and is counted already.
        change_mps = math.sqrt(max(math.dist(*self._velocities) ** 2 - 6 * self._noise_variance, 0.0))
        return self._velocity(pose, velocity_mps, change_mps / step_s * _TIMING_STD_S)

    def _is_jump(self, velocity_mps: Array, step_s: float, at_origin: bool) -> bool:
        """A change of velocity that no body makes. If it lasts into a third step, it was real after all."""
        if math.hypot(*velocity_mps) > _FASTEST_MPS:
            return True
        limit_mps = (0.5 if at_origin else min(0.5 + 10 * step_s, 2.5)) + 5 * math.sqrt(self._noise_variance)
        if len(self._refused) == 2 and all(math.dist(velocity_mps, each) <= limit_mps for each in self._refused):
            return False
        return any(math.dist(velocity_mps, each) > limit_mps for each in self._velocities[-1:])

    def _believe(self, velocity_mps: Array, turn_rad: float, step_s: float) -> None:
        if len(self._velocities) == 2:
            bend_mps = velocity_mps - 2 * self._velocities[1] + self._velocities[0]
            variance = (bend_mps[0] ** 2 + bend_mps[1] ** 2) / 12  # white noise has 6 times its variance on each axis
            self._noise_variance += min(step_s / _NOISE_MEMORY_S, 0.5) * (variance - self._noise_variance)
        self._velocities = (*self._velocities[-1:], velocity_mps)
        self._refused, self._turn_radps = (), turn_rad / step_s
        way_m = math.hypot(*velocity_mps) * step_s
        self.drift_variance += _DRIFT_RAD2_PER_M * way_m + _DRIFT_RAD2_PER_RAD * abs(turn_rad)

    def _velocity(self, pose: OdometryPose, velocity_mps: Array, more_std_mps: float) -> Velocity:
        x, y, z = velocity_mps.tolist()
        stds_mps = _LEAST_STD_MPS, _SCALE_STD * math.hypot(x, y, z), math.sqrt(self._noise_variance), more_std_mps
        return Velocity(pose.stamp_ns, pose.body, (x, y, z), math.hypot(*stds_mps))


def _is_at_origin(pose: OdometryPose) -> bool:
    """Where a source that has been reset starts again, and so where less is needed to suspect it."""
    return math.hypot(*pose.position_m) < 0.1
