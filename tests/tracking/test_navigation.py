import math

import numpy as np
import pytest

from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S, OdometryPose
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import yaw_of, yaw_quaternion
from uwbloc.tracking.navigation.frames import OdometryFrame, moved

ODOM_IN_SITE = LevelPose((1.0, -2.0, 0.0), 2.5)


def estimate_at(time_s, pose, *, heading=True):
    orientation = yaw_quaternion(pose.yaw_rad) if heading else None
    velocity, covariance = np.array([1.0, 0.0, 0.0]), np.diag([4.0, 1.0, 9.0])
    stamp_ns = round(time_s * NS_PER_S)
    return Estimate(
        stamp_ns, "", np.array(pose.position_m), velocity, covariance, covariance, Status.TRACKING, orientation
    )


def in_odometry(time_s):
    """Through a yaw of π, where angles wrap."""
    return LevelPose((time_s, 2 * time_s, 0.0), 3.0 + time_s)


def driven(until_s):
    frame = OdometryFrame()
    for step in range(round(until_s * 10) + 1):
        position_m, yaw_rad = in_odometry(step / 10)
        frame.add(OdometryPose(step * NS_PER_S // 10, "", position_m, yaw_quaternion(yaw_rad)))
    return frame


@pytest.mark.parametrize("time_s", [0.0, 0.14, 0.5, 0.57])
def test_the_odometry_frame_is_exact_between_poses_and_just_after_them(time_s):
    found, _ = driven(0.5).locate(estimate_at(time_s, ODOM_IN_SITE.then(in_odometry(time_s))), 0.0)
    assert (*found.position_m, found.yaw_rad) == pytest.approx((*ODOM_IN_SITE.position_m, ODOM_IN_SITE.yaw_rad))


def test_without_a_heading_the_body_turns_from_the_guess_as_its_odometry_says():
    frame = driven(0.5)
    assert frame.locate(estimate_at(0.0, LevelPose(), heading=False), 1.0)[1] == pytest.approx(1.0)
    assert frame.locate(estimate_at(0.5, LevelPose(), heading=False), 1.0)[1] == pytest.approx(1.5)


def test_odometry_that_is_no_pose_is_left_out():
    frame = OdometryFrame()
    frame.add(OdometryPose(0, "", (math.nan, 0, 0), (0, 0, 0, 1)))
    frame.add(OdometryPose(1, "", (0, 0, 0), (0, 0, 0, 0)))
    assert frame.locate(estimate_at(0, LevelPose()), 0.0) is None


def test_an_estimate_moves_into_a_map_with_its_velocity_and_covariance():
    in_map = moved(estimate_at(0, LevelPose((1.0, 0.0, 0.5), 0.25)), LevelPose((10.0, 20.0, 1.0), math.pi / 2))
    assert in_map.position_m == pytest.approx([10, 21, 1.5])
    assert in_map.velocity_mps == pytest.approx([0, 1, 0])
    assert in_map.position_covariance == pytest.approx(np.diag([1.0, 4.0, 9.0]))
    assert yaw_of(in_map.orientation) == pytest.approx(0.25 + math.pi / 2)
