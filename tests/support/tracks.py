"""Estimates made by hand."""

import numpy as np

from uwbloc.estimates import Estimate, Status
from uwbloc.measurements import NS_PER_S
from uwbloc.models.rotations import yaw_quaternion


def estimate(time_s, position, velocity=(0, 0, 0), *, body="host", std=0.05, status=Status.TRACKING, yaw=None, **more):
    heading = {} if yaw is None else {"orientation": yaw_quaternion(yaw), "yaw_variance": 1e-4}
    return Estimate(
        round(time_s * NS_PER_S),
        body,
        np.array(position, dtype=float),
        np.array(velocity, dtype=float),
        np.eye(3) * std**2,
        np.eye(3) * 0.2**2,
        status,
    )._replace(**heading | more)


def state_of(estimate, frame="map"):
    """As the tracker would publish it. Needs ROS."""
    from rclpy.serialization import deserialize_message
    from uwbloc_msgs.msg import BodyState

    from uwbloc_ros.transport.encoding import encode_state

    return deserialize_message(encode_state(estimate, frame), BodyState)
