"""Estimates as the bytes of ROS messages, for a publisher to send as they are. `decoding` describes the format.

Filling a message and having rclpy convert it costs more than the filter's step that made the estimate.
"""

import struct
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate
from uwbloc.kernels import Array
from uwbloc.measurements import NO_ROTATION, NS_PER_S, Quaternion, Vector
from uwbloc.models.rotations import rotation_of
from uwbloc.tracking.links import Link
from uwbloc_ros.transport.decoding import LENGTH, LITTLE_ENDIAN_CDR, STAMP
from uwbloc_ros.transport.states import STATUS_CODES, UNESTIMATED

_YAW_RATE_VARIANCE = 0.01  # an estimate does not give it; (0.1 rad/s)² is wider than any gyro's or wheel's error
# Of the 6 x 6 numbers, these are the linear 3 x 3 and the angular diagonal. The rest are zeros, written as padding.
_COVARIANCE = "3d24x 3d24x 3d24x 24xd16x 32xd8x 40xd"
_POSE = struct.Struct(f"<3d 4d {_COVARIANCE}")
_TWIST = struct.Struct(f"<3d 16xd {_COVARIANCE}")
_TRANSFORM = struct.Struct("<3d 4d")
_RADIUS = struct.Struct("<d")
_LINK = struct.Struct("<3d 3d d ?")
_THREE_EMPTY_SEQUENCES = 3 * LENGTH.pack(0)


class Transform(NamedTuple):
    """The pose of the frame `child` in the frame `parent`."""

    stamp_ns: int
    parent: str
    child: str
    position_m: Vector
    orientation: Quaternion


def encode_state(estimate: Estimate, frame: str, links: Sequence[Link] = (), particles_m: Array | None = None) -> bytes:
    """A uwbloc_msgs/BodyState."""
    data = bytearray(STAMP.pack(*divmod(estimate.stamp_ns, NS_PER_S)))
    data += _state_labels(frame, estimate.body, STATUS_CODES[estimate.status], estimate.orientation is not None)
    _add_pose(data, estimate)
    _add_twist(data, estimate, estimate.velocity_mps, estimate.velocity_covariance)
    if not links and not estimate.notes and particles_m is None:
        return LITTLE_ENDIAN_CDR + data + _THREE_EMPTY_SEQUENCES
    _add_length(data, len(links))
    for link in links:
        _add_text(data, link.tag)
        _add_text(data, link.anchor)
        ends_m = link.tag_position_m.tolist() + link.anchor_position_m.tolist()
        data += bytes(-len(data) % 8) + _LINK.pack(*ends_m, link.residual_m, link.used)
    _add_length(data, len(estimate.notes))
    for note in estimate.notes:
        _add_text(data, note)
    _add_length(data, 0 if particles_m is None else len(particles_m))
    if particles_m is not None:
        data += particles_m.astype("<f4").tobytes()
    return LITTLE_ENDIAN_CDR + data


def encode_odometry(estimate: Estimate, frame: str, body_frame: str) -> bytes:
    """A nav_msgs/Odometry, whose twist is in the body's frame."""
    data, axes = bytearray(), rotation_of(estimate.orientation or NO_ROTATION)
    _add_header(data, estimate.stamp_ns, frame)
    _add_text(data, body_frame)
    _add_pose(data, estimate)
    _add_twist(data, estimate, estimate.velocity_mps @ axes, axes.T @ estimate.velocity_covariance @ axes)
    return LITTLE_ENDIAN_CDR + data


def encode_pose(estimate: Estimate, frame: str) -> bytes:
    """A geometry_msgs/PoseWithCovarianceStamped."""
    data = bytearray()
    _add_header(data, estimate.stamp_ns, frame)
    _add_pose(data, estimate)
    return LITTLE_ENDIAN_CDR + data


def encode_protection_level(estimate: Estimate, frame: str) -> bytes:
    """A uwbloc_msgs/ProtectionLevel."""
    data = bytearray()
    _add_header(data, estimate.stamp_ns, frame)
    data.append(STATUS_CODES[estimate.status])
    data += bytes(-len(data) % 8) + _RADIUS.pack(estimate.protection_level_m)
    return LITTLE_ENDIAN_CDR + data


def encode_transforms(transforms: Sequence[Transform]) -> bytes:
    """A tf2_msgs/TFMessage."""
    data = bytearray(LENGTH.pack(len(transforms)))
    for each in transforms:
        _add_header(data, each.stamp_ns, each.parent)
        _add_text(data, each.child)
        data += bytes(-len(data) % 8) + _TRANSFORM.pack(*each.position_m, *each.orientation)
    return LITTLE_ENDIAN_CDR + data


@lru_cache(maxsize=4096)
def _state_labels(frame: str, body: str, status: int, heading_known: bool) -> bytes:
    """What lies between a state's stamp and its pose, which is the same from one estimate to the next."""
    data = bytearray()
    _add_text(data, frame)
    _add_text(data, body)
    return bytes(data) + bytes((status, heading_known))


def _add_length(data: bytearray, length: int) -> None:
    data += bytes(-len(data) % LENGTH.size) + LENGTH.pack(length)


def _add_text(data: bytearray, text: str) -> None:
    encoded = text.encode() + b"\0"
    _add_length(data, len(encoded))
    data += encoded


def _add_header(data: bytearray, stamp_ns: int, frame: str) -> None:
    data += STAMP.pack(*divmod(stamp_ns, NS_PER_S))
    _add_text(data, frame)


def _add_pose(data: bytearray, estimate: Estimate) -> None:
    """An unknown heading is no rotation, with a huge variance."""
    pose = *estimate.position_m.tolist(), *(estimate.orientation or NO_ROTATION)
    yaw_variance = estimate.yaw_variance if estimate.orientation else UNKNOWN_YAW_VARIANCE
    data += bytes(-len(data) % 8) + _POSE.pack(*pose, *_covariance(estimate.position_covariance, yaw_variance))


def _add_twist(data: bytearray, estimate: Estimate, velocity_mps: Array, covariance: Array) -> None:
    rate_radps = estimate.yaw_rate_radps
    rate_variance = UNESTIMATED if rate_radps is None else _YAW_RATE_VARIANCE
    data += _TWIST.pack(*velocity_mps.tolist(), rate_radps or 0.0, *_covariance(covariance, rate_variance))


def _covariance(linear: Array, yaw_variance: float) -> list[float]:
    x, y, z = linear.tolist()
    return [*x, *y, *z, UNESTIMATED, UNESTIMATED, yaw_variance]
