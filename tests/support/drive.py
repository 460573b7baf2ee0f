"""A vehicle on a circle in the hall, with exact sensors that a test spoils as it likes."""

import math

import numpy as np

from support.hall import epoch, hall
from uwbloc.measurements import NS_PER_S, GnssFix, LocaliserPose, OdometryPose
from uwbloc.measurements.kinds import stream_order
from uwbloc.models.geodesy import to_earth
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import yaw_quaternion
from uwbloc.site.model import Datum
from uwbloc.tracking.offline import offline_tracker

IN_MAP, DATUM = LevelPose((20.0, -5.0, 0.0), 2.0), Datum(48.2, 11.6, 540.0, -0.9)
PLACED = {
    "map": {"position": list(IN_MAP.position_m), "yaw": IN_MAP.yaw_rad},
    "geo": {"latitude": 48.2, "longitude": 11.6, "altitude": 540.0, "yaw": -0.9},
}
ANTENNA_M = (-0.5, 0.2, 1.0)


def site(**body):
    return hall(site=PLACED, **{"motion": "vehicle", "height": 0, "gnss": {"position": ANTENNA_M}} | body)


def pose_at(time_s):
    angle_rad = 0.3 * time_s
    return LevelPose((4 + 2 * math.cos(angle_rad), 3 + 2 * math.sin(angle_rad), 0.0), angle_rad + math.pi / 2)


def _times(start_s, end_s, rate_hz):
    return [
        (count / rate_hz, round(count / rate_hz * NS_PER_S))
        for count in range(round(start_s * rate_hz), round(end_s * rate_hz))
    ]


def ranges(start_s, end_s, **keys):
    return [epoch(time_s, pose_at(time_s).position_m, **keys) for time_s, _ in _times(start_s, end_s, 5)]


def wheels(start_s, end_s):
    poses = ((stamp_ns, pose_at(0).inverse().then(pose_at(time_s))) for time_s, stamp_ns in _times(start_s, end_s, 5))
    return [OdometryPose(stamp_ns, "", pose.position_m, yaw_quaternion(pose.yaw_rad)) for stamp_ns, pose in poses]


def poses(start_s, end_s, off_m=(0, 0), **keys):
    """In the map. `off_m` is in the site's axes."""
    shift, stated = LevelPose((*off_m, 0.0)), {"std_m": 0.03, "yaw_std_rad": 0.01} | keys
    seen = ((stamp_ns, IN_MAP.then(shift).then(pose_at(time_s))) for time_s, stamp_ns in _times(start_s, end_s, 2.5))
    return [LocaliserPose(ns, "", pose.position_m, yaw_quaternion(pose.yaw_rad), **stated) for ns, pose in seen]


def fixes(start_s, end_s):
    return [
        GnssFix(ns, "", *to_earth(DATUM, pose_at(time_s).place(ANTENNA_M)), 0.02)
        for time_s, ns in _times(start_s, end_s, 5)
    ]


def tracked(site, *streams, smooth=False):
    stream = sorted((each for stream in streams for each in stream), key=stream_order)
    return list(offline_tracker(site, smooth=smooth).run(stream))


def errors_m(estimates):
    assert estimates
    return np.array([math.dist(each.position_m, pose_at(each.stamp_ns / NS_PER_S).position_m) for each in estimates])


def squared_deviations(estimates):
    """Of the truth, seen from above, by the stated covariance. 6 is the edge of the 95% region."""
    offs_m = [(each.position_m - pose_at(each.stamp_ns / NS_PER_S).position_m)[:2] for each in estimates]
    return np.array(
        [off @ np.linalg.solve(e.position_covariance[:2, :2], off) for off, e in zip(offs_m, estimates, strict=True)]
    )
