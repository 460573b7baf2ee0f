"""Everything that the tracker publishes."""

import time
from collections.abc import Iterable

from rclpy.publisher import Publisher
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import BodyState

from uwbloc.estimates import Estimate
from uwbloc.models.rotations import yaw_quaternion
from uwbloc.site import topics
from uwbloc.site.model import Body
from uwbloc.tracking.memory import Memory
from uwbloc.tracking.tracker import Tracker
from uwbloc_ros.nodes.tracking.body_output import BodyOutput, Frames
from uwbloc_ros.nodes.tracking.share import Share
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.encoding import Transform, encode_state, encode_transforms

MAX_UNLISTED_TOPICS = 128  # each new topic costs every node of the graph some work and memory
NO_TOPICS = f"over {MAX_UNLISTED_TOPICS} unlisted tags: the others are only on uwb/bodies and /tf"
_LINKS_PERIOD_S = 0.2  # for one body
_LINKS_PER_S = 25  # for all bodies together, as links cost more than the estimate does
_MAX_PARTICLES = 300


class Output:
    """uwb/bodies and /tf for all bodies, and a `BodyOutput` for each."""

    def __init__(self, node: UwbNode, tracker: Tracker, frames: Frames, share: Share, memory: Memory | None) -> None:
        self._node = node
        self._tracker = tracker
        self._memory = memory
        self._states = node.publisher(BodyState, topics.BODIES, qos.RELIABLE_BURST)
        self._tf = None if frames.mode == "none" else node.publisher(TFMessage, "/tf")
        self.is_muted = False  # it then follows the estimates, and publishes none
        self._moved: dict[str, BodyOutput] = {}
        self._links_sent_s: dict[str, float] = {}
        self._static: Publisher | None = None
        self.bodies: dict[str, BodyOutput] = {}
        self._frames, self._share = frames, share
        self.take_site(frames)

    def take_site(self, frames: Frames) -> None:
        """A body that stays keeps its topics and its transform."""
        old, listed, share, self._frames = self._frames.site, frames.site.bodies, self._share, frames
        for name, output in list(self.bodies.items()):
            if (name not in listed and (name in old.bodies or share.lists(name))) or not share.owns(name):
                self._drop(name)
            else:
                output.take_site(listed.get(name, output.body), frames)
        for name in filter(share.owns, listed):
            if name not in self.bodies:
                self.bodies[name] = BodyOutput(listed[name], frames, self._memory)
        for name, output in self.bodies.items():
            if name in listed or output.publishers:
                output.advertise(self._node)
        if frames.site.in_map:
            self._place_site_in_map()

    def publish(self, estimates: Iterable[Estimate]) -> None:
        """Transforms wait for `send_transforms`, so that a burst goes out as one message."""
        for estimate in estimates:
            if output := self.bodies.get(estimate.body) or self._add(estimate.body):
                if not self.is_muted and self._states.get_subscription_count():
                    self._publish_state(estimate)  # first, since it needs none of the work below
                if not output.latest and self._has_odometry(estimate.body):
                    output.expect_odometry()
                output.follow(estimate)
                if not self.is_muted:
                    output.publish(estimate)
                    self._moved[estimate.body] = output

    def send_transforms(self, now_ns: int | None = None) -> None:
        """Those of the bodies that have moved; with `now_ns`, every map→odom again, to keep it from going stale."""
        outputs = self._moved if now_ns is None else self.bodies
        if outputs and self._tf and not self.is_muted and self._tf.get_subscription_count():
            transforms = [transform for output in outputs.values() if (transform := output.transform(now_ns))]
            if transforms:
                self._tf.publish(encode_transforms(transforms))
        self._moved.clear()

    def restart(self) -> None:
        """Forget the run so far. The topics stay."""
        for output in self.bodies.values():
            output.restart()

    def drop_forgotten(self) -> None:
        """Give up the topics of unlisted tags that the tracker no longer follows."""
        for name in self.bodies.keys() - self._tracker.bodies.keys() - self._frames.site.bodies.keys():
            self._drop(name)

    def _drop(self, name: str) -> None:
        self._links_sent_s.pop(name, None)
        self._moved.pop(name, None)
        for publisher in self.bodies.pop(name).publishers:
            self._node.destroy_publisher(publisher)

    def _has_odometry(self, body: str) -> bool:
        site = self._frames.site
        topic = topics.topic_of(site, "odometry", body)
        return body in site.bodies and self._node.count_publishers(self._node.resolve_topic_name(topic)) > 0

    def _add(self, name: str) -> BodyOutput | None:
        if not self._share.owns(name):
            return None
        output = self.bodies[name] = BodyOutput(Body(name), self._frames, None)
        listed = self._frames.site.bodies
        if sum(bool(each.publishers) for n, each in self.bodies.items() if n not in listed) < MAX_UNLISTED_TOPICS:
            output.advertise(self._node)
        else:
            self._node.problems.add(NO_TOPICS, name[:64])
        return output

    def _publish_state(self, estimate: Estimate) -> None:
        frame, now_s = self._frames.site.frame, time.monotonic()
        if now_s - self._links_sent_s.get(estimate.body, 0.0) < max(_LINKS_PERIOD_S, len(self.bodies) / _LINKS_PER_S):
            self._states.publish(encode_state(estimate, frame))
            return
        self._links_sent_s[estimate.body] = now_s
        cloud_m = estimate.particles_m
        some_m = None if cloud_m is None else cloud_m[:: -(-len(cloud_m) // _MAX_PARTICLES)]
        self._states.publish(encode_state(estimate, frame, self._tracker.links(estimate.body), some_m))

    def _place_site_in_map(self) -> None:
        frames, (position_m, yaw_rad) = self._frames, self._frames.site_in_world
        transform = Transform(0, frames.world, frames.site.frame, position_m, yaw_quaternion(yaw_rad))
        self._static = self._static or self._node.publisher(TFMessage, "/tf_static", qos.LATCHED)
        self._static.publish(encode_transforms([transform]))
