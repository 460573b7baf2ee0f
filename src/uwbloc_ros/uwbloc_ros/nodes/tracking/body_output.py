"""One body's odometry, pose, protection level, level, place on Earth and transform."""

from typing import NamedTuple

from geometry_msgs.msg import PoseWithCovarianceStamped
from nav_msgs.msg import Odometry
from rclpy.publisher import Publisher
from sensor_msgs.msg import NavSatFix
from std_msgs.msg import String
from uwbloc_msgs.msg import ProtectionLevel

from uwbloc.estimates import UNKNOWN_YAW_VARIANCE, Estimate, Status
from uwbloc.measurements import NO_ROTATION, NS_PER_S, OdometryPose
from uwbloc.models.level_pose import LevelPose, site_in_map
from uwbloc.models.rotations import yaw_of, yaw_quaternion
from uwbloc.site import topics
from uwbloc.site.model import Body, Site
from uwbloc.tracking.memory import Memory
from uwbloc.tracking.navigation.frames import OdometryFrame, moved
from uwbloc_ros.nodes.tracking.geo_fix import geo_fix_of
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.encoding import Transform, encode_odometry, encode_pose, encode_protection_level

TF_MODES = ("auto", "odom", "body", "none")
_RESEND_NS = NS_PER_S // 20


class Frames(NamedTuple):
    """How the tracker fits into a TF tree."""

    site: Site
    mode: str  # one of TF_MODES
    tolerance_ns: int

    @property
    def world(self) -> str:
        """The frame of odometry, pose and TF: the navigation map's, if the site has a pose in one."""
        return self.site.in_map.frame if self.site.in_map else self.site.frame

    @property
    def site_in_world(self) -> LevelPose:
        return site_in_map(self.site)


class BodyOutput:
    """A heading that is not known goes out as the best guess, with a huge variance."""

    def __init__(self, body: Body, frames: Frames, memory: Memory | None) -> None:
        self.latest: Estimate | None = None
        self.publishers: tuple[Publisher, ...] = ()
        self.amcl_poses: Publisher | None = None
        self._geo_fixes: Publisher | None = None
        self._levels: Publisher | None = None
        self._level: str | None = None  # the last that went out
        self._memory = memory
        self._through_odom = False
        self._named_odom_frame = ""  # by the odometry itself
        self.take_site(body, frames)
        self.restart()

    def take_site(self, body: Body, frames: Frames) -> None:
        """Go on with an edited site."""
        self.body, self._frames = body, frames
        self._site_in_world = frames.site_in_world
        configured = bool(body.odom_frame or body.odometry.topic)
        self._through_odom |= frames.mode == "odom" or (frames.mode == "auto" and configured)
        self._body_frame_id = topics.body_frame(frames.site, body)
        self._odom_frame_id = body.odom_frame or self._named_odom_frame or topics.odom_frame(frames.site, body)

    def restart(self) -> None:
        """Forget the run so far, as when time has jumped back."""
        self.latest = None
        self._yaw_rad: float | None = None
        self._odom_frame = OdometryFrame()
        self._odom_in_site: LevelPose | None = None
        self._sent_ns: int | None = None

    @property
    def awaits_odometry(self) -> bool:
        """Whether it has a position but no transform, for lack of odometry."""
        return bool(self._through_odom and self.latest and not self._odom_in_site)

    def advertise(self, node: UwbNode) -> None:
        """Give the body those topics of its own that it lacks."""
        usual = self.publishers[:3] or (
            node.publisher(Odometry, topics.body_topic(self.body.name, "odometry")),
            node.publisher(PoseWithCovarianceStamped, topics.body_topic(self.body.name, "pose")),
            node.publisher(ProtectionLevel, topics.body_topic(self.body.name, "protection_level")),
        )
        if self._frames.site.geo and not self._geo_fixes:
            self._geo_fixes = node.publisher(NavSatFix, topics.body_topic(self.body.name, "geo_fix"))
        if self._frames.site.levels and not self._levels:
            self._levels = node.publisher(String, topics.body_topic(self.body.name, "level"), qos.LATCHED)
        self.publishers = usual + tuple(filter(None, (self._geo_fixes, self._levels)))

    def expect_odometry(self) -> None:
        """Someone else gives the body's frame a parent, so from now on only the odometry's frame may be given one."""
        self._through_odom |= self._frames.mode == "auto"

    def take_odometry(self, pose: OdometryPose, frame_id: str) -> None:
        """The frame that the odometry names is the one to correct, unless the site file names one."""
        self.expect_odometry()
        self._named_odom_frame = frame_id.lstrip("/") or self._named_odom_frame
        self._odom_frame_id = self.body.odom_frame or self._named_odom_frame or self._odom_frame_id
        self._odom_frame.add(pose._replace(stamp_ns=pose.stamp_ns + round(self.body.odometry.time_offset_s * NS_PER_S)))

    def guess_yaw(self, yaw_rad: float) -> None:
        """Take a person's word for the heading, for as long as the estimator has none."""
        self._yaw_rad = yaw_rad
        self._odom_frame.forget_yaw()

    def follow(self, estimate: Estimate) -> None:
        """Take the next estimate, for the transform and the diagnostics."""
        if self.latest and estimate.stamp_ns < self.latest.stamp_ns:
            self._sent_ns = None
        self.latest = estimate
        self._follow_heading(estimate)

    def publish(self, estimate: Estimate) -> None:
        """After `follow`. Messages are made only for topics that are latched or have a subscriber."""
        # Nav2 takes this one to mean that the robot is localised, so it waits for the transform.
        if self.amcl_poses and estimate.status is not Status.LOST and not self.awaits_odometry:
            self.amcl_poses.publish(encode_pose(self._in_world(estimate), self._frames.world))
        if not self.publishers:
            return
        odometry, pose, level, *_ = self.publishers
        if odometry.get_subscription_count():
            odometry.publish(encode_odometry(self._in_world(estimate), self._frames.world, self._body_frame_id))
        if pose.get_subscription_count():
            pose.publish(encode_pose(self._in_world(estimate), self._frames.world))
        if level.get_subscription_count():
            level.publish(encode_protection_level(estimate, self._frames.world))
        if self._geo_fixes and self._geo_fixes.get_subscription_count() and (datum := self._frames.site.geo):
            self._geo_fixes.publish(geo_fix_of(estimate, datum, self._body_frame_id))
        name = "" if estimate.status is Status.LOST else estimate.level or ""
        if self._levels and name != self._level:
            self._levels.publish(String(data=name))
            self._level = name

    def transform(self, now_ns: int | None = None) -> Transform | None:
        """The transform that is due after an estimate, or at `now_ns`. A lost body has none, so that Nav2 stops."""
        if not self.latest or self.latest.status is Status.LOST or self._frames.mode == "none":
            return None
        if self._through_odom:
            # An odometry in the world's own frame, such as a hotspot's, leaves nothing to correct.
            if not self._odom_in_site or self._odom_frame_id in {self._frames.world, self._frames.site.frame}:
                return None
            stamp_ns = (self.latest.stamp_ns if now_ns is None else now_ns - _RESEND_NS) + self._frames.tolerance_ns
            odom = self._site_in_world.then(self._odom_in_site)
            child, position_m, orientation = self._odom_frame_id, odom.position_m, yaw_quaternion(odom.yaw_rad)
        else:
            estimate = self._in_world(self.latest)
            stamp_ns, child = estimate.stamp_ns, self._body_frame_id
            position_m, orientation = estimate.position_m.tolist(), estimate.orientation or NO_ROTATION
        if self._sent_ns is not None and stamp_ns <= self._sent_ns:  # TF warns of a repeated stamp
            return None
        self._sent_ns = stamp_ns
        return Transform(stamp_ns, self._frames.world, child, position_m, orientation)

    def _follow_heading(self, estimate: Estimate) -> None:
        if estimate.orientation:
            self._yaw_rad = yaw_of(estimate.orientation)
            if self._memory and estimate.status is Status.TRACKING:
                pose = LevelPose(tuple(estimate.position_m.tolist()), self._yaw_rad)
                self._memory.note(self.body.name, pose, estimate.stamp_ns)
        elif self._yaw_rad is None:
            position_m = tuple(estimate.position_m.tolist())
            remembered = self._memory.recall(self.body.name, position_m) if self._memory else None
            self._yaw_rad = (self.body.yaw_rad or 0.0) if remembered is None else remembered
        if located := self._odom_frame.locate(estimate, self._yaw_rad):
            self._odom_in_site, self._yaw_rad = located

    def _in_world(self, estimate: Estimate) -> Estimate:
        if not estimate.orientation and (self._yaw_rad or self._frames.site.in_map):
            guess = yaw_quaternion(self._yaw_rad or 0.0)
            estimate = estimate._replace(orientation=guess, yaw_variance=UNKNOWN_YAW_VARIANCE)
        return moved(estimate, self._site_in_world) if self._frames.site.in_map else estimate
