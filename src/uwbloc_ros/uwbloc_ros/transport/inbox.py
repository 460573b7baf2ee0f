"""Subscriptions for a node that takes thousands of messages a second.

rclpy's executor serves topics in turn, which shuffles them. An inbox takes all that has come, and hands it over in
order of arrival.
"""

import time
from collections.abc import Callable, Collection
from functools import partial
from itertools import islice
from operator import itemgetter
from typing import Any, NamedTuple

from rclpy.executors import Executor
from rclpy.qos import QoSProfile, ReliabilityPolicy, qos_policy_name_from_kind

from uwbloc.measurements import NS_PER_S
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.arrivals import arrivals_ns
from uwbloc_ros.transport.decoding import decoder
from uwbloc_ros.transport.queues import ExecutorQueues, Queues, Take, Taken, WaitSetQueues

try:
    from rclpy.event_handler import SubscriptionEventCallbacks
except ImportError:  # Humble
    from rclpy.qos_event import SubscriptionEventCallbacks

MAX_WAIT_NS = NS_PER_S // 2
SHED = "shed: messages come faster than they can be used. Lower the rate, or split the bodies over several trackers"
OVERFLOW = "a topic's queue was full, so some of its messages are lost uncounted"
_BEHIND_NS = MAX_WAIT_NS // 5
_DEPTH = 5000  # the most that Fast DDS holds by default


class _Topic(NamedTuple):
    name: str
    decode: Callable[[bytes], Any]
    callback: Callable[[Any], None]
    may_shed: bool

    def deliver(self, data: bytes) -> None:
        self.callback(self.decode(data))


class Inbox:
    """A message that has waited over `MAX_WAIT_NS` is shed and counted, unless the inbox is `lossless`."""

    def __init__(self, node: UwbNode, *, lossless: bool) -> None:
        self._node = node
        self._lossless = lossless
        reliability = ReliabilityPolicy.RELIABLE if lossless else ReliabilityPolicy.BEST_EFFORT
        self._profile = QoSProfile(depth=_DEPTH, reliability=reliability)
        self._queues: Queues
        try:
            self._queues = WaitSetQueues(node)
        except (ImportError, AttributeError, TypeError) as error:
            node.get_logger().warning(f"messages take a slower way, since rclpy has changed; please report it: {error}")
            self._queues = ExecutorQueues()
        self._topics: dict[Take, _Topic] = {}
        self._ready: Collection[Take] = ()
        self._notes_arrival: bool | None = None  # whether the middleware does
        self._emptied_ns = self._woke_ns = time.time_ns()  # what is in the queues came after the first of these
        self.is_behind = False  # whether the message in hand has waited so long that some work should be left out

    def subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile | None = None
    ) -> None:
        """As `UwbNode.subscribe`. A subscription with a profile of its own is for rare messages, and is never shed."""
        events = SubscriptionEventCallbacks(incompatible_qos=partial(self._on_incompatible_qos, topic))
        subscribe = partial(
            self._node.create_subscription, kind, topic, qos_profile=profile or self._profile, event_callbacks=events
        )
        may_shed = not (profile or self._lossless)
        self._topics[self._queues.add(subscribe)] = _Topic(topic, decoder(kind), callback, may_shed)

    def wait(self, executor: Executor, timeout_ns: int) -> None:
        """Sleep until there is a message, or for this long."""
        self._ready = self._queues.wait(executor, max(timeout_ns, 0))
        self._emptied_ns, self._woke_ns = self._woke_ns, time.time_ns()

    def deliver(self) -> None:
        """After `wait`, call back for all that has come."""
        taken: dict[Take, list[Taken]] = {}
        if len(self._ready) == 1:
            # Its first message ended the wait, so none came before that. It need not wait for a look at the others.
            (take,) = self._ready
            if first := take():
                self._hand_over(self._arrivals_ns([first])[0], self._topics[take], first[0])
            if not (second := take()):
                return
            taken[take] = [second]
        else:
            taken = {take: [first] for take in self._ready if (first := take())}
            if not taken:
                return
        self._take_all(taken)
        timed = [
            (arrival_ns, self._topics[take], data)
            for take, messages in taken.items()
            for arrival_ns, (data, _) in zip(self._arrivals_ns(messages), messages, strict=True)
        ]
        for each in sorted(timed, key=itemgetter(0)):
            self._hand_over(*each)

    def _hand_over(self, arrival_ns: int, topic: _Topic, data: bytes) -> None:
        waited_ns = time.time_ns() - arrival_ns if topic.may_shed else 0
        self.is_behind = waited_ns > _BEHIND_NS
        if waited_ns > MAX_WAIT_NS:
            self._node.problems.add(SHED, topic.name)
        elif self._node.running:
            self._node.guarded(topic.name, topic.deliver, data)

    def _take_all(self, taken: dict[Take, list[Taken]]) -> None:
        """Goes round until no topic has more, so that no message is handed over before one that came earlier."""
        count, before = 0, -1
        while before < count < _DEPTH:
            before = count
            for take, topic in self._topics.items():
                if messages := list(islice(iter(take, None), _DEPTH)):
                    taken.setdefault(take, []).extend(messages)
                    count += len(messages)
                    if len(messages) >= _DEPTH - 2:  # `deliver` may have taken two
                        self._node.problems.add(OVERFLOW, topic.name)

    def _arrivals_ns(self, messages: list[Taken]) -> list[int]:
        """The first message that is taken came before the wait ended. A later time of receipt is only the taking's."""
        if self._notes_arrival is None:
            self._notes_arrival = 0 < messages[0][1]["received_timestamp"] < self._woke_ns
        if self._notes_arrival:
            return [about["received_timestamp"] for _, about in messages]
        return arrivals_ns([about["source_timestamp"] for _, about in messages], self._emptied_ns, time.time_ns())

    def _on_incompatible_qos(self, topic: str, event: Any) -> None:
        policy = qos_policy_name_from_kind(event.last_policy_kind)
        cause = f"incompatible QoS: nothing comes from a publisher on {self._node.resolve_topic_name(topic)}"
        self._node.problems.add(f"{cause}, which must offer a stronger {policy}")
