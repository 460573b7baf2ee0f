"""RViz's "2D Pose Estimate" as a measurement."""

import math

from geometry_msgs.msg import PoseWithCovarianceStamped

from uwbloc.errors import InputError
from uwbloc.measurements import InitialPose
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import yaw_of
from uwbloc_ros.nodes.tracking.body_output import Frames


def initial_pose_of(message: PoseWithCovarianceStamped, body: str, frames: Frames, stamp_ns: int) -> InitialPose:
    """Its x, y and yaw in the site frame. A variance of zero means that none was given."""
    position, orientation = (
        vector_of(message.pose.pose.position),
        quaternion_of(message.pose.pose.orientation),
    )
    if not (math.isfinite(sum(position)) and 0.5 <= math.hypot(*orientation) <= 2):
        raise InputError("initial pose is NaN or has a zero quaternion")
    pose = LevelPose(position, yaw_of(orientation))
    frame = message.header.frame_id.lstrip("/") or frames.world
    if frame == frames.world:
        pose = frames.site_in_world.inverse().then(pose)
    elif frame != frames.site.frame:
        raise InputError(
            f"initial pose is in '{frame[:64]}', another frame than '{frames.world}': make that RViz's fixed frame"
        )
    initial = InitialPose(stamp_ns, body, pose.position_m[:2], pose.yaw_rad)
    covariance = message.pose.covariance
    if (position_variance := max(covariance[0], covariance[7])) > 0:
        initial = initial._replace(position_std_m=math.sqrt(position_variance))
    return initial._replace(yaw_std_rad=math.sqrt(covariance[35])) if covariance[35] > 0 else initial
