"""Between the site's frame, a navigation map's and an odometry's. All are level: they differ by a shift and a yaw."""

import math
from collections import deque

import numpy as np

from uwbloc.estimates import Estimate
from uwbloc.measurements import NS_PER_S, OdometryPose
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import quaternion_of, rotation_of, wrap_angle, yaw_of, yaw_rotation

_ODOMETRY_HISTORY = 1000  # poses: over a second at any usual rate
_MAX_EXTRAPOLATION_NS = NS_PER_S // 4


def moved(estimate: Estimate, site: LevelPose) -> Estimate:
    """An estimate in the frame in which the site has this pose."""
    rotation = yaw_rotation(site.yaw_rad)
    return estimate._replace(
        position_m=rotation @ estimate.position_m + np.array(site.position_m),
        velocity_mps=rotation @ estimate.velocity_mps,
        position_covariance=rotation @ estimate.position_covariance @ rotation.T,
        velocity_covariance=rotation @ estimate.velocity_covariance @ rotation.T,
        orientation=estimate.orientation and quaternion_of(rotation @ rotation_of(estimate.orientation)),
    )


class OdometryFrame:
    """Follows the pose of a body's odometry frame in the site: T(site, odom) = T(site, body) T(odom, body)⁻¹.

    While an estimate has no heading, the frame keeps its yaw, so the body turns as its odometry says from the guess on.
    """

    def __init__(self) -> None:
        self._poses: deque[OdometryPose] = deque(maxlen=_ODOMETRY_HISTORY)
        self._yaw_rad: float | None = None

    def add(self, pose: OdometryPose) -> None:
        """Take the next odometry. One that is out of order or no pose at all is left out."""
        usable = math.isfinite(sum(pose.position_m)) and 0.5 <= math.hypot(*pose.orientation) <= 2
        if self._poses and abs(pose.stamp_ns - self._poses[-1].stamp_ns) > NS_PER_S:
            self._poses.clear()  # its clock has jumped, or it has been silent
        if usable and (not self._poses or pose.stamp_ns > self._poses[-1].stamp_ns):
            self._poses.append(pose)

    def forget_yaw(self) -> None:
        """Start from the guess again."""
        self._yaw_rad = None

    def locate(self, estimate: Estimate, guessed_yaw_rad: float) -> tuple[LevelPose, float] | None:
        """The frame's pose in the site and the body's yaw in the site, or None before any odometry."""
        if not self._poses:
            return None
        in_odometry = self._pose_at(estimate.stamp_ns)
        if estimate.orientation:
            self._yaw_rad = yaw_of(estimate.orientation) - in_odometry.yaw_rad
        elif self._yaw_rad is None:
            self._yaw_rad = guessed_yaw_rad - in_odometry.yaw_rad
        x, y, z = estimate.position_m.tolist()
        in_site = LevelPose((x, y, z), wrap_angle(self._yaw_rad + in_odometry.yaw_rad))
        return in_site.then(in_odometry.inverse()), in_site.yaw_rad

    def _pose_at(self, stamp_ns: int) -> LevelPose:
        poses = self._poses
        end = len(poses) - 1
        if not end or not poses[0].stamp_ns <= stamp_ns <= poses[-1].stamp_ns + _MAX_EXTRAPOLATION_NS:
            return LevelPose(poses[-1].position_m, yaw_of(poses[-1].orientation))
        while poses[end - 1].stamp_ns > stamp_ns:
            end -= 1
        before, after = poses[end - 1], poses[end]
        # Past the newest pose, two that came in one burst would give a wild rate: go at most one step on.
        share = min((stamp_ns - before.stamp_ns) / (after.stamp_ns - before.stamp_ns), 2.0)
        x, y, z = (old + share * (new - old) for old, new in zip(before.position_m, after.position_m, strict=True))
        yaw_rad = yaw_of(before.orientation)
        return LevelPose((x, y, z), yaw_rad + share * wrap_angle(yaw_of(after.orientation) - yaw_rad))
