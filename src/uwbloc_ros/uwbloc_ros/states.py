"""Estimates as ROS messages, and back. Messages are filled in place: making one costs more than a filter's step."""

from typing import Any

import numpy as np
from uwbloc_msgs.msg import BodyState

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.kernels import Array
from uwbloc.measurements import NO_ROTATION, NS_PER_S, Quaternion, Vector

_STATUSES = {BodyState.TRACKING: Status.TRACKING, BodyState.COASTING: Status.COASTING, BodyState.LOST: Status.LOST}
STATUS_CODES = {status: code for code, status in _STATUSES.items()}
_UNESTIMATED = UNKNOWN_YAW_VARIANCE  # the variance of roll, pitch and their rates, which an estimate does not give
_YAW_RATE_VARIANCE = 0.01  # nor does it give this; (0.1 rad/s)² is wider than any gyro's or wheel's error


def stamp_ns_of(message: Any) -> int:
    """The time in a message's header."""
    stamp = message.header.stamp
    return int(stamp.sec * NS_PER_S + stamp.nanosec)


def set_stamp(message: Any, stamp_ns: int) -> None:
    """Write the time in a message's header."""
    stamp = message.header.stamp
    stamp.sec, stamp.nanosec = divmod(stamp_ns, NS_PER_S)


def vector_of(vector: Any) -> Vector:
    """Read a Point or a Vector3."""
    return vector.x, vector.y, vector.z


def quaternion_of(quaternion: Any) -> Quaternion:
    """Read a Quaternion."""
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def set_vector(vector: Any, values: Array | Vector) -> None:
    """Fill a Point or a Vector3."""
    x, y, z = values.tolist() if isinstance(values, np.ndarray) else values
    vector.x, vector.y, vector.z = float(x), float(y), float(z)


def set_quaternion(quaternion: Any, values: Quaternion) -> None:
    """Fill a Quaternion."""
    quaternion.x, quaternion.y, quaternion.z, quaternion.w = map(float, values)


def set_pose(pose: Any, estimate: Estimate) -> None:
    """Fill a PoseWithCovariance. An unknown heading is no rotation, with a huge variance."""
    set_vector(pose.pose.position, estimate.position_m)
    set_quaternion(pose.pose.orientation, estimate.orientation or NO_ROTATION)
    yaw_variance = estimate.yaw_variance if estimate.orientation else UNKNOWN_YAW_VARIANCE
    _set_covariance(pose.covariance, estimate.position_covariance, yaw_variance)


def set_twist(twist: Any, estimate: Estimate, axes: Array | None = None) -> None:
    """Fill a TwistWithCovariance: in the estimate's frame, or in that whose axes are the columns of `axes`."""
    velocity, covariance = estimate.velocity_mps, estimate.velocity_covariance
    if axes is not None:
        velocity, covariance = velocity @ axes, axes.T @ covariance @ axes
    set_vector(twist.twist.linear, velocity)
    twist.twist.angular.z = float(estimate.yaw_rate_radps or 0.0)
    rate_variance = _UNESTIMATED if estimate.yaw_rate_radps is None else _YAW_RATE_VARIANCE
    _set_covariance(twist.covariance, covariance, rate_variance)


def set_state(state: BodyState, estimate: Estimate) -> None:
    """Fill a BodyState, but for its frame, links and particles."""
    set_stamp(state, estimate.stamp_ns)
    state.body = estimate.body
    state.status = STATUS_CODES[estimate.status]
    state.heading_known = estimate.orientation is not None
    state.notes = list(estimate.notes)
    set_pose(state.pose, estimate)
    set_twist(state.twist, estimate)


def estimate_of(state: BodyState) -> Estimate:
    """The estimate that a BodyState was made from. A status that is not known counts as lost."""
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
        yaw_rate_radps=twist.twist.angular.z if twist.covariance[35] < _UNESTIMATED else None,
        rejected=frozenset((link.tag_id, link.anchor_id) for link in state.links if not link.used),
        notes=tuple(state.notes),
    )


def _set_covariance(flat: Array, linear: Array, yaw_variance: float) -> None:
    flat.reshape(6, 6)[:3, :3] = linear
    flat[21] = flat[28] = _UNESTIMATED
    flat[35] = yaw_variance
