"""Reading and filling the parts of ROS messages."""

from typing import Any

import numpy as np
from uwbloc_msgs.msg import BodyState

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.kernels import Array
from uwbloc.measurements import NS_PER_S, Quaternion, Vector
from uwbloc.measurements.messages import quaternion_of, vector_of

_STATUSES = {BodyState.TRACKING: Status.TRACKING, BodyState.COASTING: Status.COASTING, BodyState.LOST: Status.LOST}
STATUS_CODES = {status: code for code, status in _STATUSES.items()}
UNESTIMATED = UNKNOWN_YAW_VARIANCE  # the variance of roll, pitch and their rates, which an estimate does not give


def stamp_ns_of(message: Any) -> int:
    """The time in a message's header."""
    stamp = message.header.stamp
    return int(stamp.sec * NS_PER_S + stamp.nanosec)


def set_stamp(message: Any, stamp_ns: int) -> None:
    """Write the time in a message's header."""
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(stamp_ns, NS_PER_S)


def set_vector(vector: Any, values: Array | Vector) -> None:
    """Fill a Point or a Vector3."""
    x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    vector.x, vector.y, vector.z = float(x), float(y), float(z)


def set_quaternion(quaternion: Any, values: Quaternion) -> None:
    """Fill a Quaternion."""
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = map(float, values)


def estimate_of(state: BodyState) -> Estimate:
    """The estimate that a BodyState was made from, less its protection level. An unknown status counts as lost."""
    pose, twist = state.pose, state.twist
    return Estimate(
        stamp_ns_of(state),
        state.body,
        position_m=np.array(vector_of(pose.pose.position)),
        velocity_mps=np.array(vector_of(twist.twist.linear)),
        position_covariance=pose.covariance.reshape(6, 6)[:3, :3].copy(),
        velocity_covariance=twist.covariance.reshape(6, 6)[:3, :3].copy(),
        status=_STATUSES.get(state.status, Status.LOST),
        orientation=quaternion_of(pose.pose.orientation) if state.heading_known else None,
        yaw_variance=float(pose.covariance[35]),
        yaw_rate_radps=twist.twist.angular.z if twist.covariance[35] < UNESTIMATED else None,
        rejected=frozenset((link.tag_id, link.anchor_id) for link in state.links if not link.used),
        notes=tuple(state.notes),
    )
