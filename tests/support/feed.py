"""A robot's sensors and /clock for a tracker, a tenth of a second at a time, so that no test depends on real time."""

import math

from rosgraph_msgs.msg import Clock
from uwbloc_msgs.msg import BodyState

from uwbloc.measurements import NS_PER_S, OdometryPose, Range, RangeEpoch
from uwbloc.measurements.kinds import BY_RECORD, MESSAGES, to_message
from uwbloc.measurements.messages import vector_of
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import yaw_quaternion
from uwbloc_ros.transport.interfaces import message_class
from uwbloc_ros.transport.states import stamp_ns_of

ANCHORS_M = {"A": (0, 0, 2.5), "B": (10, 0, 0.5), "C": (10, 8, 2.5), "D": (0, 8, 0.5), "E": (5, -1, 2.0)}
STEP_NS = NS_PER_S // 10
ODOM_IN_SITE = LevelPose((1.0, -2.0, 0.0), 0.7)


def site_file(folder, more="", body=""):
    """A site with the anchors and one robot. `more` adds lines to the site, and `body` keys to the robot."""
    anchors = ", ".join(f"{name}: {list(position_m)}" for name, position_m in ANCHORS_M.items())
    robot = f"{{motion: vehicle, height: 0.0, tags: {{T: [0, 0, 0]}}, {body}}}"
    path = folder / "site.yaml"
    path.write_text(f"version: 1\nanchors: {{{anchors}}}\nbodies: {{robot: {robot}}}\n{more}\n")
    return path


def exact_ranges(stamp_ns, position_m, tag="T"):
    ranges = (Range(name, math.dist(anchor_m, position_m)) for name, anchor_m in ANCHORS_M.items())
    return RangeEpoch(stamp_ns, tag, tuple(ranges))


class Feed:
    """Change `pose`, `speed_mps`, `now_ns`, `radio` and `wheels` between the steps."""

    def __init__(self, graph, *, wheels=False):
        self.graph = graph
        self.now_ns = 1000 * NS_PER_S
        self.pose = LevelPose((3.0, 2.0, 0.0), 1.0)
        self.speed_mps = 0.0
        self.radio = True
        self.wheels = wheels
        self.states = graph.listen(BodyState, "uwb/bodies")
        self._clock = graph.publisher(Clock, "/clock", subscribers=0)
        self._publishers = {}

    def start_tracker(self, site, **parameters):
        """Start one, and feed it until it is tracking."""
        tracker = self.graph.start("tracker", site=site, use_sim_time=True, **{"lossless": True} | parameters)
        self.until_tracking()
        return tracker

    def send(self, item, frame=""):
        kind = type(item)
        if kind not in self._publishers:
            message = MESSAGES[BY_RECORD[kind]]
            self._publishers[kind] = self.graph.publisher(message_class(message.type_name), message.topic)
        self._publishers[kind].publish(to_message(item, message_class, frame))

    def tell_time(self):
        message = Clock()
        message.clock.sec, message.clock.nanosec = divmod(self.now_ns, NS_PER_S)
        self._clock.publish(message)

    def step(self):
        self.now_ns += STEP_NS
        self.pose = self.pose.then(LevelPose((self.speed_mps * STEP_NS / NS_PER_S, 0.0, 0.0)))
        self.tell_time()
        if self.wheels:
            position_m, yaw_rad = ODOM_IN_SITE.inverse().then(self.pose)
            self.send(OdometryPose(self.now_ns, "", position_m, yaw_quaternion(yaw_rad)), "odom")
        if self.radio:
            self.send(exact_ranges(self.now_ns, self.pose.position_m))

    def run(self, duration_s):
        """Step on, never far ahead of the tracker."""
        for _ in range(round(duration_s * NS_PER_S / STEP_NS)):
            self.step()
            self.graph.wait_for(lambda: self.age_s() <= 0.2, "the tracker to keep up")

    def until(self, condition, what="the condition"):
        return self.graph.wait_for(condition, what, meanwhile=self.step)

    def until_tracking(self):
        """Until the robot is found where it is, by an estimate of a later time than this."""
        since_ns = self.now_ns

        def is_found():
            last = self.states[-1]
            fresh = since_ns < stamp_ns_of(last) <= self.now_ns
            return fresh and last.status == BodyState.TRACKING and self.error_m(last) < 0.1

        self.until(lambda: self.states and is_found(), "the robot to be tracked")

    def age_s(self):
        return abs(self.now_ns - stamp_ns_of(self.states[-1])) / NS_PER_S

    def error_m(self, state):
        """For a robot at rest."""
        return math.dist(vector_of(state.pose.pose.position), self.pose.position_m)
