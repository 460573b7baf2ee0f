"""Publishing measurements on the topics of a site."""

from collections.abc import Collection, Iterable
from typing import NamedTuple

from rclpy.duration import Duration
from rclpy.publisher import Publisher
from uwbloc_msgs.msg import Anchor

from uwbloc.errors import InputError
from uwbloc.estimators.anchors import MAX_ANCHORS
from uwbloc.measurements import THE_ONLY_BODY, AnchorReport, Recorded, Vector
from uwbloc.measurements.kind import Kind
from uwbloc.measurements.kinds import BY_RECORD, MESSAGES, kind_of, to_message
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos, states
from uwbloc_ros.transport.interfaces import message_class

_RADIO = tuple(kind.record for kind in MESSAGES if not kind.is_per_body)


class _Outlet(NamedTuple):
    publisher: Publisher
    frame: str
    child_frame: str


class MeasurementPublisher:
    """The topics of `kinds` are there from the start. Any other comes with its first message, which may go unheard."""

    def __init__(self, node: UwbNode, site: Site, kinds: Collection[type] = _RADIO) -> None:
        self._node = node
        self._site = site
        self._publishers: dict[str, Publisher] = {}
        self._outlets: dict[tuple[Kind, str], _Outlet] = {}
        self._anchors_m: dict[str, Vector] = {}
        for record in kinds:
            self.advertise_kind(record)

    def advertise_kind(self, record: type) -> None:
        """Make the topics for a kind of record ahead of time, for every body."""
        kind, bodies = BY_RECORD[record], self._site.bodies
        for body in bodies if kind.is_per_body and len(bodies) > 1 else [THE_ONLY_BODY]:
            self._outlet(kind, body)

    def advertise(self, item: Recorded) -> None:
        """Make the topic for an item ahead of time."""
        if (kind := kind_of(item)) in MESSAGES:
            self._outlet(kind, item[1])

    def publish(self, item: Recorded) -> None:
        """Publish a measurement or a true pose, of any kind that has a message."""
        if isinstance(item, AnchorReport):
            self.publish_anchors([item])
        elif (kind := kind_of(item)) in MESSAGES:
            publisher, frame, child_frame = self._outlet(kind, item[1])
            publisher.publish(to_message(item, message_class, frame, child_frame))

    def publish_anchors(self, reports: Iterable[AnchorReport]) -> None:
        """Publish all the known anchors, if these change them: a late subscriber gets only the last message."""
        news = [each for each in reports if self._anchors_m.get(each.anchor) != each.position_m]
        if not news:
            return
        anchors_m = self._anchors_m | {each.anchor: each.position_m for each in news}
        if len(anchors_m) > MAX_ANCHORS:
            raise InputError(f"shed: over {MAX_ANCHORS} anchors")
        self._anchors_m = anchors_m
        message = to_message(news[-1], message_class, self._site.frame)
        message.anchors = [Anchor(id=name) for name in anchors_m]
        for anchor in message.anchors:
            states.set_vector(anchor.position, anchors_m[anchor.id])
        self._outlet(kind_of(news[-1]), THE_ONLY_BODY).publisher.publish(message)

    def is_heard(self) -> bool:
        """Whether any of the radio's topics has a subscriber, be it this node that publishes them or a driver.

        A recorder does not count, or the tracker would miss the start.
        """
        radio = (message.topic for kind, message in MESSAGES.items() if kind.source == "tag")
        found = (self._node.get_subscriptions_info_by_topic(self._node.resolve_topic_name(topic)) for topic in radio)
        return any(each.node_name != "recorder" for subscriptions in found for each in subscriptions)

    def wait_until_received(self, timeout_ns: int) -> None:
        """Before the process ends, give reliable subscribers the time to get what they have missed."""
        for publisher in self._publishers.values():
            publisher.wait_for_all_acked(Duration(nanoseconds=timeout_ns))

    def _outlet(self, kind: Kind, body: str) -> _Outlet:
        key = kind, body if kind.is_per_body else THE_ONLY_BODY
        if key not in self._outlets:
            topic, message = topics.topic_of(self._site, kind.name, body), MESSAGES[kind]
            if topic not in self._publishers:
                profile = qos.LATCHED if message.latched else qos.RELIABLE_BURST
                self._publishers[topic] = self._node.publisher(message_class(message.type_name), topic, profile)
            self._outlets[key] = _Outlet(self._publishers[topic], *topics.frames_of(self._site, *key))
        return self._outlets[key]
