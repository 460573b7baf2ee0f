"""Publishes a body's velocity in the site frame, from its odometry, poses, twist or IMU."""

import math
import time
from collections.abc import Callable, Iterator
from typing import Any

from geometry_msgs.msg import PoseStamped, PoseWithCovarianceStamped, TwistStamped, TwistWithCovarianceStamped
from nav_msgs.msg import Odometry
from sensor_msgs.msg import Imu
from std_srvs.srv import Empty

from uwbloc.errors import InputError
from uwbloc.estimates import UNKNOWN_YAW_VARIANCE
from uwbloc.estimators.velocity.twists import Twist
from uwbloc.measurements import THE_ONLY_BODY, ImuSample, OdometryPose
from uwbloc.measurements.kinds import MESSAGES, TABLES, to_message
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.site import topics
from uwbloc.tracking.velocity import VelocityStream
from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode, spin
from uwbloc_ros.transport import states
from uwbloc_ros.transport.estimate_input import subscribe_estimates
from uwbloc_ros.transport.interfaces import message_class

_SILENT_S = 2.0


def _pose(stamp_ns: int, pose: Any) -> OdometryPose:
    return OdometryPose(stamp_ns, THE_ONLY_BODY, vector_of(pose.position), quaternion_of(pose.orientation))


def _twist(stamp_ns: int, twist: Any, variance: float = 0.0, pose: OdometryPose | None = None) -> Twist:
    std_mps = math.sqrt(variance) if variance > 0 else None  # ROS has 0 for unknown and -1 for absent
    return Twist(stamp_ns, THE_ONLY_BODY, vector_of(twist.linear), vector_of(twist.angular), std_mps, pose)


def _odometry(stamp_ns: int, message: Odometry) -> Twist:
    return _twist(stamp_ns, message.twist.twist, message.twist.covariance[0], _pose(stamp_ns, message.pose.pose))


def _imu(stamp_ns: int, message: Imu) -> ImuSample:
    try:
        (sample,) = MESSAGES[TABLES["imu"]].records(message)
    except ValueError as error:
        raise InputError(str(error)) from error
    assert isinstance(sample, ImuSample)
    return sample._replace(stamp_ns=stamp_ns)


# Each source's message type, topic and reader. The topics `odometry` and `imu` stand for those of the site file.
_SOURCES: dict[str, tuple[type, str, Callable[[int, Any], OdometryPose | Twist | ImuSample]]] = {
    "odometry": (Odometry, "odometry", _odometry),
    "odometry_pose": (Odometry, "odometry", lambda ns, message: _pose(ns, message.pose.pose)),
    "pose": (PoseStamped, "pose", lambda ns, message: _pose(ns, message.pose)),
    "pose_with_covariance": (PoseWithCovarianceStamped, "pose", lambda ns, message: _pose(ns, message.pose.pose)),
    "twist": (TwistStamped, "twist", lambda ns, message: _twist(ns, message.twist)),
    "twist_with_covariance": (
        TwistWithCovarianceStamped,
        "twist",
        lambda ns, message: _twist(ns, message.twist.twist, message.twist.covariance[0]),
    ),
    "imu": (Imu, "imu", _imu),
}


class VelocityNode(UwbNode):
    """One node serves one source of one body."""

    def __init__(self) -> None:
        super().__init__("velocity")
        site = self.site_parameter(
            "The site file: it gives the frame, and the body's topics, IMU mount and time offset."
        )
        body = self.parameter("body", "", "The body that the source is on, if the site has several.")
        source = self.parameter("source", "odometry", "The kind of message to read.", choices=tuple(_SOURCES))
        yaw_known = self.parameter(
            "yaw_known",
            "yaw" in self._given,
            "Whether `yaw` holds; giving `yaw` sets it. If not, the yaw is found from the tracker's positions.",
        )
        yaw = self.parameter(
            "yaw", 0.0, "The yaw of the source's frame in the site at the start (rad).", least=-7, most=7
        )
        self._stream = VelocityStream(site, body, yaw if yaw_known else None, self.problems)
        self._frame = site.frame
        self._heard_s = -math.inf
        name = self._stream.body.name
        kind, topic, self._read = _SOURCES[source]
        topic = topics.topic_of(site, topic, name) if topic in TABLES else topic
        self._velocities = self.publisher(TwistWithCovarianceStamped, topics.topic_of(site, "velocity", name))
        subscribe_estimates(self, site, self._stream.see)
        self._input = self.subscribe(kind, topic, self._on_motion)
        self.create_service(Empty, "~/reset", self._on_reset)

    def diagnose(self) -> Iterator[Health]:
        source = self._stream.source
        values: dict[str, object] = {"jumps bridged": source.jumps}
        if source.alignment and source.alignment.is_known:
            values["yaw (rad)"] = f"{source.alignment.yaw_rad:.3f} ± {source.alignment.yaw_std_rad:.3f}"
        notes = source.notes
        if time.monotonic() - self._heard_s > _SILENT_S:
            notes = (f"no {self._input.msg_type.__name__} on {self._input.topic_name}: check the topic and `source`",)
        yield Health("source", Level.WARN if notes else Level.OK, "; ".join(notes) or "giving velocity", values)

    def _on_motion(self, message: Any) -> None:
        self._heard_s = time.monotonic()
        if velocity := self._stream.update(self._read(states.stamp_ns_of(message) or self.now_ns(), message)):
            twist = to_message(velocity, message_class, self._frame)
            twist.twist.covariance[21::7] = UNKNOWN_YAW_VARIANCE  # it gives no angular velocity
            self._velocities.publish(twist)

    def _on_reset(self, _: Empty.Request, response: Empty.Response) -> Empty.Response:
        self._stream.reset()
        return response


def main() -> None:
    """Run the node."""
    spin(VelocityNode)
