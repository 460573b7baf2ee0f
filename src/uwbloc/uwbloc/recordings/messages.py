"""Measurements as ROS messages and back. Only attributes are used, so rclpy's and rosbags' classes serve alike."""

import math
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from uwbloc.measurements import (
    NO_ROTATION,
    NS_PER_S,
    ORIGIN,
    THE_ONLY_BODY,
    AnchorReport,
    Arrival,
    ArrivalEpoch,
    ImuSample,
    Measurement,
    OdometryPose,
    PositionFix,
    Quaternion,
    Range,
    RangeEpoch,
    Tdoa,
    TdoaEpoch,
    TruePose,
    Vector,
    Velocity,
)
from uwbloc.tables import radio_id

Recorded: TypeAlias = Measurement | TruePose
Factory: TypeAlias = Callable[[str], Callable[..., Any]]  # a type's name, such as std_msgs/msg/Header, to its class

TYPE_NAMES: dict[type, str] = {
    RangeEpoch: "uwbloc_msgs/msg/RangeEpoch",
    TdoaEpoch: "uwbloc_msgs/msg/TdoaEpoch",
    ArrivalEpoch: "uwbloc_msgs/msg/ArrivalEpoch",
    PositionFix: "uwbloc_msgs/msg/PositionFix",
    AnchorReport: "uwbloc_msgs/msg/Anchors",
    ImuSample: "sensor_msgs/msg/Imu",
    OdometryPose: "nav_msgs/msg/Odometry",
    Velocity: "geometry_msgs/msg/TwistWithCovarianceStamped",
    TruePose: "geometry_msgs/msg/PoseStamped",
}
_ABSENT = -1.0  # as the first element of a covariance
_UNKNOWN_ORIENTATION: Quaternion = (0.0, 0.0, 0.0, 0.0)


def stamp_ns_of(time: Any) -> int:
    """A `builtin_interfaces/Time` in nanoseconds."""
    return int(time.sec * NS_PER_S + time.nanosec)


def from_message(kind: type, message: Any, body: str = THE_ONLY_BODY) -> list[Recorded]:
    """The measurements in a message of type `TYPE_NAMES[kind]`. Values pass unchecked; a bad id is a `ValueError`."""
    return _READERS[kind](stamp_ns_of(message.header.stamp), message, body)


def checked_id(text: str) -> str:
    """`radio_id`, with an error that reads as a whole sentence."""
    try:
        return radio_id(text)
    except ValueError as error:
        raise ValueError(f"an id {error}") from None


def _xyz(vector: Any) -> Vector:
    return vector.x, vector.y, vector.z


def _xyzw(quaternion: Any) -> Quaternion:
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def _std(variance: float) -> float:
    """A negative variance stays negative, for the screening to count."""
    return math.copysign(math.sqrt(abs(variance)), variance)


def _power(dbm: float) -> float | None:
    return None if math.isnan(dbm) else dbm or None


def _read_ranges(stamp_ns: int, message: Any, _: str) -> list[Recorded]:
    ranges = [
        Range(checked_id(r.anchor_id), r.distance, _std(r.variance) or None, _power(r.rx_power), _power(r.fp_power))
        for r in message.ranges
    ]
    return [RangeEpoch(stamp_ns, checked_id(message.tag_id), tuple(ranges))]


def _read_tdoa(stamp_ns: int, message: Any, _: str) -> list[Recorded]:
    differences = [
        Tdoa(checked_id(d.anchor_a_id), checked_id(d.anchor_b_id), d.difference, _std(d.variance) or None)
        for d in message.differences
    ]
    return [TdoaEpoch(stamp_ns, checked_id(message.tag_id), tuple(differences))]


def _read_arrivals(stamp_ns: int, message: Any, _: str) -> list[Recorded]:
    arrivals = [Arrival(checked_id(each.anchor_id), each.ticks) for each in message.arrivals]
    return [ArrivalEpoch(stamp_ns, checked_id(message.tag_id), tuple(arrivals))]


def _read_fix(stamp_ns: int, message: Any, _: str) -> list[Recorded]:
    quality = message.quality if message.quality >= 0 else None
    return [PositionFix(stamp_ns, checked_id(message.tag_id), _xyz(message.position), quality)]


def _read_anchors(stamp_ns: int, message: Any, _: str) -> list[Recorded]:
    return [AnchorReport(stamp_ns, checked_id(anchor.id), _xyz(anchor.position)) for anchor in message.anchors]


def _read_imu(stamp_ns: int, message: Any, body: str) -> list[Recorded]:
    if message.linear_acceleration_covariance[0] == _ABSENT:
        raise ValueError("the IMU marks its acceleration as absent")
    rate = None if message.angular_velocity_covariance[0] == _ABSENT else _xyz(message.angular_velocity)
    return [ImuSample(stamp_ns, body, _xyz(message.linear_acceleration), rate)]


def _read_odometry(stamp_ns: int, message: Any, body: str) -> list[Recorded]:
    return [OdometryPose(stamp_ns, body, _xyz(message.pose.pose.position), _xyzw(message.pose.pose.orientation))]


def _read_velocity(stamp_ns: int, message: Any, body: str) -> list[Recorded]:
    return [Velocity(stamp_ns, body, _xyz(message.twist.twist.linear), _std(message.twist.covariance[0]))]


def _read_truth(stamp_ns: int, message: Any, body: str) -> list[Recorded]:
    orientation = _xyzw(message.pose.orientation)
    return [TruePose(stamp_ns, body, _xyz(message.pose.position), orientation if any(orientation) else None)]


_READERS: dict[type, Callable[[int, Any, str], list[Recorded]]] = {
    RangeEpoch: _read_ranges,
    TdoaEpoch: _read_tdoa,
    ArrivalEpoch: _read_arrivals,
    PositionFix: _read_fix,
    AnchorReport: _read_anchors,
    ImuSample: _read_imu,
    OdometryPose: _read_odometry,
    Velocity: _read_velocity,
    TruePose: _read_truth,
}


def to_message(item: Recorded, factory: Factory, frame: str = "", child_frame: str = "") -> Any:
    """A measurement as a message of type `TYPE_NAMES[type(item)]`. Only odometry has a `child_frame`.

    A truth without an orientation gets a quaternion of zeros.
    """
    parts = _Parts(factory)
    sec, nanosec = divmod(int(item.stamp_ns), NS_PER_S)
    stamp = factory("builtin_interfaces/msg/Time")(sec=sec, nanosec=nanosec)
    header = factory("std_msgs/msg/Header")(stamp=stamp, frame_id=frame)
    return factory(TYPE_NAMES[type(item)])(header=header, **_fields(item, parts, child_frame))


def _fields(item: Recorded, parts: "_Parts", child_frame: str) -> dict[str, Any]:
    match item:
        case RangeEpoch():
            return {"tag_id": item.tag, "ranges": list(map(parts.range, item.ranges))}
        case TdoaEpoch():
            return {"tag_id": item.tag, "differences": list(map(parts.tdoa, item.differences))}
        case ArrivalEpoch():
            return {"tag_id": item.tag, "arrivals": list(map(parts.arrival, item.arrivals))}
        case PositionFix():
            quality = _ABSENT if item.quality is None else float(item.quality)
            return {"tag_id": item.tag, "position": parts.xyz("Point", item.position_m), "quality": quality}
        case AnchorReport():
            return {"anchors": [parts.anchor(item)]}
        case ImuSample():
            return {
                "orientation": parts.quaternion(NO_ROTATION),
                "orientation_covariance": _covariance(3, _ABSENT),
                "angular_velocity": parts.xyz("Vector3", item.angular_rate_radps or ORIGIN),
                "angular_velocity_covariance": _covariance(3, 0.0 if item.angular_rate_radps else _ABSENT),
                "linear_acceleration": parts.xyz("Vector3", item.acceleration_mps2),
                "linear_acceleration_covariance": _covariance(3),
            }
        case OdometryPose():
            pose = parts.pose(item.position_m, item.orientation)
            return {
                "child_frame_id": child_frame,
                "pose": parts.geometry("PoseWithCovariance", pose=pose, covariance=_covariance(6)),
                "twist": parts.twist(ORIGIN, 0.0),
            }
        case Velocity():
            return {"twist": parts.twist(item.velocity_mps, item.std_mps)}
        case TruePose():
            return {"pose": parts.pose(item.position_m, item.orientation or _UNKNOWN_ORIENTATION)}
    raise TypeError(f"{type(item).__name__} has no message")


def _covariance(size: int, *diagonal: float) -> Any:
    values = np.zeros(size * size)
    values[: len(diagonal) * (size + 1) : size + 1] = diagonal
    return values


def _variance(std: float | None) -> float:
    return float(std * abs(std)) if std else 0.0


class _Parts:
    """The nested messages. Every field is given and is a plain float: rosbags has no defaults, and rclpy is strict."""

    def __init__(self, factory: Factory) -> None:
        self._factory = factory

    def geometry(self, name: str, **fields: object) -> Any:
        return self._factory(f"geometry_msgs/msg/{name}")(**fields)

    def xyz(self, name: str, vector: Vector) -> Any:
        x, y, z = map(float, vector)
        return self.geometry(name, x=x, y=y, z=z)

    def quaternion(self, quaternion: Quaternion) -> Any:
        x, y, z, w = map(float, quaternion)
        return self.geometry("Quaternion", x=x, y=y, z=z, w=w)

    def pose(self, position_m: Vector, orientation: Quaternion) -> Any:
        return self.geometry("Pose", position=self.xyz("Point", position_m), orientation=self.quaternion(orientation))

    def twist(self, velocity_mps: Vector, std_mps: float) -> Any:
        twist = self.geometry("Twist", linear=self.xyz("Vector3", velocity_mps), angular=self.xyz("Vector3", ORIGIN))
        return self.geometry("TwistWithCovariance", twist=twist, covariance=_covariance(6, *[_variance(std_mps)] * 3))

    def range(self, each: Range) -> Any:
        return self._factory("uwbloc_msgs/msg/Range")(
            anchor_id=each.anchor,
            distance=float(each.distance_m),
            variance=_variance(each.std_m),
            rx_power=float(each.rx_power_dbm or 0.0),
            fp_power=float(each.fp_power_dbm or 0.0),
        )

    def tdoa(self, each: Tdoa) -> Any:
        return self._factory("uwbloc_msgs/msg/Tdoa")(
            anchor_a_id=each.anchor_a,
            anchor_b_id=each.anchor_b,
            difference=float(each.difference_m),
            variance=_variance(each.std_m),
        )

    def arrival(self, each: Arrival) -> Any:
        return self._factory("uwbloc_msgs/msg/Arrival")(anchor_id=each.anchor, ticks=int(each.ticks))

    def anchor(self, report: AnchorReport) -> Any:
        return self._factory("uwbloc_msgs/msg/Anchor")(id=report.anchor, position=self.xyz("Point", report.position_m))
