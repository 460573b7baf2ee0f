"""What the tracker tells an operator: incidents, and how each body and anchor is doing."""

import time
from collections.abc import Callable

from uwbloc_msgs import msg

from uwbloc.monitoring.incidents import Incident
from uwbloc.monitoring.watch import Watch
from uwbloc.site import topics
from uwbloc.tracking.tracker import Tracker
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import figures, qos

_BODIES_PERIOD_S = 0.19  # every second tick
_ANCHORS_PERIOD_S = 0.99
_BODIES_PER_S = 200  # a crowd's go out less often, but
_LONGEST_PERIOD_S = 2.0  # often enough to show that the tracker lives


class Overview:
    """Figures are worked out only while their topics have a subscriber. Give `watch` the input and the estimates."""

    def __init__(self, node: UwbNode, tracker: Tracker, owns: Callable[[str], bool], save: Callable[[], None]) -> None:
        self._node, self._frame, self._save = node, tracker.site.frame, save
        self._incidents = node.publisher(msg.Incident, topics.INCIDENTS, qos.HISTORY)
        self._anchors = node.publisher(msg.AnchorStates, topics.ANCHOR_STATES, qos.NEWEST)
        self._bodies = node.publisher(msg.BodySummaries, topics.BODY_SUMMARIES, qos.NEWEST)
        self._bodies_due_s = self._anchors_due_s = 0.0
        self.watch = Watch(tracker, self.tell, owns)

    def tell(self, incident: Incident) -> None:
        """Log and publish it. An anchor's is saved first, so that what has been told is never forgotten."""
        if incident.kind.about == "anchor":
            self._save()
        if incident.kind.is_fault:  # rclpy allows one severity for each line of code
            self._node.get_logger().warning(incident.line())
        else:
            self._node.get_logger().info(incident.line())
        self._incidents.publish(figures.incident_message(incident, self._frame))

    def tick(self, now_ns: int | None) -> None:
        """Ten times a second, with the stream's time once there is one."""
        wants_bodies, wants_anchors = self._bodies.get_subscription_count(), self._anchors.get_subscription_count()
        if now_ns is not None:
            self.watch.look(now_ns, at_links=bool(wants_bodies or wants_anchors))
        now_s, about = time.monotonic(), (self._node.get_fully_qualified_name(), self._frame, now_ns or 0)
        if wants_anchors and now_s >= self._anchors_due_s:
            self._anchors_due_s = now_s + _ANCHORS_PERIOD_S
            self._anchors.publish(figures.anchor_states(self.watch.anchors(now_ns or 0), *about))
        if wants_bodies and now_s >= self._bodies_due_s:
            bodies = self.watch.bodies()
            self._bodies_due_s = now_s + min(max(_BODIES_PERIOD_S, len(bodies) / _BODIES_PER_S), _LONGEST_PERIOD_S)
            self._bodies.publish(figures.body_summaries(bodies, *about))
