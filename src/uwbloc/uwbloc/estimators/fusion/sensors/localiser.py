"""A localiser's pose in its map, which the site's `map` and the body's mount turn into a `Sighting`."""

import math
from collections.abc import Iterator

import numpy as np

from uwbloc.estimators.fusion import parameters as p
from uwbloc.estimators.fusion.sensors.sighting import Sighting, SightingModel
from uwbloc.measurements import LocaliserPose
from uwbloc.models.level_pose import site_in_map
from uwbloc.models.rotations import rotation_of, yaw_between, yaw_quaternion


class Localiser(SightingModel):
    """AMCL, SLAM or motion capture."""

    records = (LocaliserPose,)
    name = "the localiser's pose"

    def sighting_of(self, measurement: LocaliserPose) -> Sighting:
        pose, mount = site_in_map(self.anchors.site).inverse().carry(measurement), self.body.pose
        rotation = rotation_of(pose.orientation) @ rotation_of(mount.orientation).T
        variance_m2, yaw_variance = np.square(
            (pose.std_m or p.UNSTATED_POSE_STDS[0], pose.yaw_std_rad or p.UNSTATED_POSE_STDS[1])
        )
        xx, xy, yy = pose.covariance_m2 or (variance_m2, 0.0, variance_m2)
        covariance = np.diag((xx, yy, max(xx, yy) if measurement.position_m[2] else math.inf, yaw_variance))
        covariance[0, 1] = covariance[1, 0] = xy
        return Sighting(pose.stamp_ns, pose.position_m - rotation @ mount.position_m, yaw_between(rotation), covariance)

    @classmethod
    def examples(cls) -> Iterator[list[LocaliserPose]]:
        yield [LocaliserPose(0, "", (2.0, 3.0, 1.0), yaw_quaternion(0.3), 5.0, 0.1)]
