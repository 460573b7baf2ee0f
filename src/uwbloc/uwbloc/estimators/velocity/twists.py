"""Velocity from a twist in the body's own axes."""

import math
from typing import NamedTuple

import numpy as np

from uwbloc.estimators.velocity.poses import LONGEST_STEP_S, PoseVelocity
from uwbloc.measurements import NS_PER_S, ORIGIN, OdometryPose, Vector, Velocity
from uwbloc.models.rotations import exp_rotation, quaternion_of, rotation_of


class Twist(NamedTuple):
    """A body's rates in its own axes, and its pose if the same message has one."""

    stamp_ns: int
    body: str
    linear_mps: Vector
    angular_radps: Vector
    std_mps: float | None = None
    pose: OdometryPose | None = None


class TwistVelocity(PoseVelocity):
    """Sums twists into poses, so that a spike is caught as a jump is. Without a pose, the turns are summed too."""

    def __init__(self) -> None:
        super().__init__()
        self._twist: Twist | None = None
        self._rotation = np.eye(3)
        self._position_m = np.zeros(3)
        self._has_rates = False

    def update_twist(self, twist: Twist) -> Velocity | None:
        """The mean velocity since the last one, if another is due. Its deviation is at least the reported one."""
        before = self._twist or twist
        if twist.stamp_ns < before.stamp_ns:
            return None
        self._twist = twist
        self._has_rates |= twist.linear_mps != ORIGIN
        if twist.pose and not self._has_rates:  # many VIO programs leave the twist empty
            self._rotation, self._position_m = rotation_of(twist.pose.orientation), np.array(twist.pose.position_m)
        else:
            self._advance(before, twist)
        x, y, z = self._position_m.tolist()
        velocity = self.update(OdometryPose(twist.stamp_ns, twist.body, (x, y, z), quaternion_of(self._rotation)))
        return velocity and velocity._replace(std_mps=max(velocity.std_mps, twist.std_mps or 0.0))

    def _advance(self, before: Twist, twist: Twist) -> None:
        step_s = (twist.stamp_ns - before.stamp_ns) / NS_PER_S
        if step_s > LONGEST_STEP_S:
            self.drift_variance += 0.0 if twist.pose else math.pi**2  # any turn may have been missed
            step_s = 0.0
        first_mps = self._rotation @ before.linear_mps
        if twist.pose:
            self._rotation = rotation_of(twist.pose.orientation)
        else:
            self._rotation = self._rotation @ exp_rotation(
                np.add(before.angular_radps, twist.angular_radps) * step_s / 2
            )
        self._position_m = self._position_m + (first_mps + self._rotation @ twist.linear_mps) * step_s / 2
