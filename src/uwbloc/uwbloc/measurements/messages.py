"""The parts of ROS messages. Only attributes are used, so rclpy's and rosbags' classes serve alike."""

import math
from collections.abc import Callable
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from uwbloc.measurements import NS_PER_S, ORIGIN, THE_ONLY_BODY, Quaternion, Vector
from uwbloc.tables import radio_id

Factory: TypeAlias = Callable[[str], Callable[..., Any]]  # a type's name, such as std_msgs/msg/Header, to its class

ABSENT = -1.0  # as the first element of a covariance


class Message(NamedTuple):
    """A kind's message. Values pass unchecked, but a bad id is a `ValueError`."""

    type_name: str
    topic: str  # for a site with one body, unless the site file names another
    read: Callable[[int, Any, str], list[Any]]  # takes the stamp, the message and the body
    write: Callable[[Any, "Parts"], dict[str, Any]]  # gives all the fields but the header
    frame: Literal["site", "map", "body", "odometry"] = "site"
    latched: bool = False
    other_types: tuple[str, ...] = ()  # that `read` takes too

    def takes(self, type_name: str) -> bool:
        """Whether it can read a type."""
        return type_name == self.type_name or type_name in self.other_types

    def records(self, message: Any, body: str = THE_ONLY_BODY) -> list[Any]:
        """The measurements in a message of this type."""
        return self.read(stamp_ns_of(message.header.stamp), message, body)


class Parts(NamedTuple):
    """Nested messages. Every field is given and is a plain float: rosbags has no defaults, and rclpy is strict."""

    factory: Factory
    child_frame: str

    def own(self, name: str, **fields: object) -> Any:
        return self.factory(f"uwbloc_msgs/msg/{name}")(**fields)

    def geometry(self, name: str, **fields: object) -> Any:
        return self.factory(f"geometry_msgs/msg/{name}")(**fields)

    def xyz(self, name: str, vector: Vector | Quaternion) -> Any:
        return self.geometry(name, **dict(zip("xyzw", map(float, vector), strict=False)))

    def pose(self, position_m: Vector, orientation: Quaternion) -> Any:
        position, quaternion = self.xyz("Point", position_m), self.xyz("Quaternion", orientation)
        return self.geometry("Pose", position=position, orientation=quaternion)

    def twist(self, velocity_mps: Vector, std_mps: float) -> Any:
        twist = self.geometry("Twist", linear=self.xyz("Vector3", velocity_mps), angular=self.xyz("Vector3", ORIGIN))
        return self.geometry("TwistWithCovariance", twist=twist, covariance=diagonal(6, *[variance_of(std_mps)] * 3))


def stamp_ns_of(time: Any) -> int:
    """A `builtin_interfaces/Time` in nanoseconds."""
    return int(time.sec * NS_PER_S + time.nanosec)


def checked_id(text: str) -> str:
    """`radio_id`, with an error that reads as a whole sentence."""
    try:
        return radio_id(text)
    except ValueError as error:
        raise ValueError(f"an id {error}") from None


def vector_of(vector: Any) -> Vector:
    """A point or a vector as a tuple."""
    return vector.x, vector.y, vector.z


def quaternion_of(quaternion: Any) -> Quaternion:
    """A quaternion as a tuple."""
    return quaternion.x, quaternion.y, quaternion.z, quaternion.w


def std_of(variance: float) -> float:
    """A negative variance stays negative, for the screening to count."""
    return math.copysign(math.sqrt(abs(variance)), variance)


def variance_of(std: float | None) -> float:
    """Zero stands for unknown."""
    return float(std * abs(std)) if std else 0.0


def diagonal(size: int, *values: float) -> Any:
    """A covariance's elements, with the start of its diagonal."""
    elements = np.zeros(size * size)
    elements[: len(values) * (size + 1) : size + 1] = values
    return elements
