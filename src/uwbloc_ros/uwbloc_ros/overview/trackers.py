"""Following what all the trackers of a namespace tell an operator."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from uwbloc_msgs import msg

from uwbloc.errors import InputError
from uwbloc.monitoring.board import Board
from uwbloc.monitoring.figures import AnchorFigures, BeaconFigures, BodyFigures, Frame
from uwbloc.monitoring.merging import merged_anchors, unwatched
from uwbloc.site import topics
from uwbloc.site.model import Site
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import figures, qos
from uwbloc_ros.transport.states import stamp_ns_of

_POST_PERIOD_S = 0.1
_SILENT_AFTER_S = 3.0
_FORGET_AFTER_S = 3600.0
_MOST_TRACKERS = 256
_NO_POSITION = "Waiting for a position: it takes values to three or four anchors whose places are known."


@dataclass
class _Tracker:
    heard_s: float = 0.0  # on the steady clock
    stamp_ns: int = 0
    bodies: tuple[BodyFigures, ...] | None = None
    anchors: tuple[AnchorFigures, ...] | None = None


class Trackers:
    """Posts a frame to the board whenever something has changed."""

    def __init__(self, node: UwbNode, board: Board, beacons: Callable[[], tuple[BeaconFigures, ...]] = tuple) -> None:
        self._node, self._board, self._beacons = node, board, beacons
        self._trackers: dict[str, _Tracker] = {}
        self._anchors: tuple[AnchorFigures, ...] | None = None  # merged, until one of the lists changes
        self._posted: Frame | None = None
        self.frame = ""  # the trackers', once one has been heard
        node.subscribe(msg.BodySummaries, topics.BODY_SUMMARIES, self._on_bodies)
        node.subscribe(msg.AnchorStates, topics.ANCHOR_STATES, self._on_anchors)
        node.subscribe(msg.Incident, topics.INCIDENTS, lambda each: board.tell(figures.incident_of(each)), qos.HISTORY)
        node.every(_POST_PERIOD_S, self.post)
        self.post()

    @property
    def are_all_heard(self) -> bool:
        """Whether there is a tracker, and each has sent both of its lists."""
        heard = sum(each.bodies is not None and each.anchors is not None for each in self._trackers.values())
        return heard >= max(self._node.count_publishers(self._node.resolve_topic_name(topics.BODY_SUMMARIES)), 1)

    def post(self) -> None:
        now_s = time.monotonic()
        self._trackers = {name: each for name, each in self._trackers.items() if now_s - each.heard_s < _FORGET_AFTER_S}
        silent = [name for name, each in self._trackers.items() if now_s - each.heard_s > _SILENT_AFTER_S]
        alive = [each for name, each in self._trackers.items() if name not in silent]
        stamp_ns = max((each.stamp_ns for each in alive or self._trackers.values()), default=0)
        bodies = {each.name: unwatched(each) for name in silent for each in self._trackers[name].bodies or ()}
        bodies |= {each.name: each for tracker in alive for each in tracker.bodies or ()}
        if self._anchors is None:
            self._anchors = merged_anchors([each.anchors or () for each in alive or self._trackers.values()], stamp_ns)
        frame = Frame(stamp_ns, tuple(bodies.values()), self._anchors, self._beacons())
        if frame != self._posted:
            self._board.post(frame)
        self._posted, self._board.waiting_for = frame, self._waiting_for(frame, silent if not alive else [])

    def _waiting_for(self, frame: Frame, silent: list[str]) -> str:
        if silent:
            return f"Waiting for the tracker: {', '.join(silent[:3])} has fallen silent, so this is not up to date."
        if frame.stamp_ns or frame.beacons:
            return "" if frame.beacons or any(each.position_m for each in frame.bodies) else _NO_POSITION
        if self._trackers:
            return (
                f"Waiting for measurements: is a driver publishing on {self._node.resolve_topic_name(topics.RANGES)}?"
            )
        topic = self._node.resolve_topic_name(topics.BODY_SUMMARIES)
        return f"Waiting for a tracker: nothing comes on {topic}. Check the namespace and ROS_DOMAIN_ID."

    def _on_bodies(self, message: msg.BodySummaries) -> None:
        bodies = figures.bodies_of(message)
        tracker = self._sender(message)
        tracker.bodies, tracker.heard_s, tracker.stamp_ns = bodies, time.monotonic(), stamp_ns_of(message)

    def _on_anchors(self, message: msg.AnchorStates) -> None:
        anchors = figures.anchors_of(message)
        self._sender(message).anchors, self._anchors = anchors, None

    def _sender(self, message: msg.BodySummaries | msg.AnchorStates) -> _Tracker:
        site, name = self._board.site, message.tracker[:200]
        if site != Site() and message.header.frame_id != site.frame:
            raise InputError(
                f"figures are not in the frame '{site.frame}': give the tracker and this node one site file"
            )
        if name not in self._trackers and len(self._trackers) >= _MOST_TRACKERS:
            raise InputError(f"shed: over {_MOST_TRACKERS} trackers")
        self.frame = message.header.frame_id
        return self._trackers.setdefault(name, _Tracker(time.monotonic()))
