"""A body that carries anchors and has no tag: its odometry is all that places it, and defines the site frame."""

from dataclasses import dataclass

import numpy as np

from uwbloc.estimates import Estimate, Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.measurements import NS_PER_S, Measurement, OdometryPose
from uwbloc.models.rotations import wrap_angle, yaw_of
from uwbloc.site.model import Body

_EXACT = 1e-6  # the variance of a pose in the frame that it defines


def is_bare_carrier(body: Body | None) -> bool:
    """Whether the body carries anchors, and has nothing but its odometry to place it."""
    return bool(body and body.anchors and not (body.tags or body.pose.topic or body.gnss.topic))


class Carrier:
    """Repeats the latest odometry, with the velocity between the last two poses."""

    @dataclass(frozen=True)
    class Settings:
        """There are none."""

    def __init__(self, body: Body, anchors: Anchors, settings: Settings) -> None:  # noqa: ARG002
        self._name = body.name
        self._poses: tuple[OdometryPose, ...] = ()

    def update(self, measurement: Measurement) -> None:
        if isinstance(measurement, OdometryPose):
            self._poses = (*self._poses[-1:], measurement)

    def estimate(self, stamp_ns: int | None = None) -> Estimate | None:
        if not self._poses:
            return None
        before, last = self._poses[0], self._poses[-1]
        stamp_ns = last.stamp_ns if stamp_ns is None else stamp_ns
        step_s = max((last.stamp_ns - before.stamp_ns) / NS_PER_S, 1e-3)
        age_s = (stamp_ns - last.stamp_ns) / NS_PER_S
        return Estimate(
            stamp_ns,
            self._name,
            position_m=np.array(last.position_m),
            velocity_mps=np.subtract(last.position_m, before.position_m) / step_s,
            position_covariance=np.eye(3) * (_EXACT + age_s**2),  # it may have gone on at 1 m/s
            velocity_covariance=np.eye(3) * (_EXACT + age_s**2),
            status=Status.after(age_s),
            orientation=last.orientation,
            yaw_variance=_EXACT + age_s**2,
            yaw_rate_radps=wrap_angle(yaw_of(last.orientation) - yaw_of(before.orientation)) / step_s,
        )
