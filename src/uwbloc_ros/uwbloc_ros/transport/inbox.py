"""Subscriptions for a node that takes thousands of messages a second.

rclpy's executor rebuilds its wait set for each message, which costs as much as a filter's step, and serves topics in
turn, which shuffles them. An inbox keeps one wait set, takes all that has come, and hands it over in order of arrival.
"""

import time
from collections.abc import Callable
from operator import itemgetter
from typing import Any, NamedTuple

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor, TimeoutException
from rclpy.impl.implementation_singleton import rclpy_implementation
from rclpy.qos import QoSProfile, ReliabilityPolicy
from rclpy.subscription import Subscription

from uwbloc.measurements import NS_PER_S
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport.decoding import decoder

MAX_WAIT_NS = NS_PER_S // 2
SHED = "shed: messages come faster than they can be used. Lower the rate, or split the bodies over several trackers"
OVERFLOW = "a topic's queue was full, so some of its messages are lost uncounted"
_DEPTH = 5000  # the most that Fast DDS holds by default


class _NotForTheExecutor(ReentrantCallbackGroup):
    def can_execute(self, entity: object) -> bool:  # noqa: ARG002
        return False


class _Subscription(NamedTuple):
    handle: Any
    kind: type
    topic: str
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
        self._group = _NotForTheExecutor()
        self._subscriptions: dict[int, _Subscription] = {}  # by the pointer that the wait set knows it by
        self._wait_set: Any = None
        self.is_behind = False  # whether the message in hand has waited so long that some work should be left out

    def subscribe(
        self, kind: type, topic: str, callback: Callable[[Any], None], profile: QoSProfile | None = None
    ) -> Subscription:
        """As `UwbNode.subscribe`. A subscription with a profile of its own is for rare messages, and is never shed."""
        subscription = self._node.create_subscription(
            kind, topic, callback, profile or self._profile, callback_group=self._group
        )
        may_shed = not (profile or self._lossless)
        handle = subscription.handle
        self._subscriptions[handle.pointer] = _Subscription(handle, kind, topic, decoder(kind), callback, may_shed)
        self._wait_set = rclpy_implementation.WaitSet(
            len(self._subscriptions), 0, 0, 0, 0, 0, self._node.context.handle
        )
        return subscription

    def wait(self, timeout_ns: int) -> None:
        """Sleep until there is a message, or for this long."""
        self._wait_set.clear_entities()
        for subscription in self._subscriptions.values():
            self._wait_set.add_subscription(subscription.handle)
        self._wait_set.wait(max(timeout_ns, 0))

    def deliver(self) -> None:
        """After `wait`, call back for all that has come."""
        node = self._node
        for arrival_ns, subscription, data in sorted(self._take_all(), key=itemgetter(0)):
            waited_ns = time.time_ns() - arrival_ns if subscription.may_shed else 0
            self.is_behind = waited_ns > MAX_WAIT_NS // 5
            if waited_ns > MAX_WAIT_NS:
                node.problems.add(SHED, subscription.topic)
            elif node.running:
                node.guarded(subscription.topic, subscription.deliver, data)

    def _take_all(self) -> list[tuple[int, _Subscription, bytes]]:
        """Goes round until no topic has more, so that no message is handed over before one that came earlier."""
        ready = self._wait_set.get_ready_entities("subscription")
        taken = [each for pointer in ready for each in self._take(self._subscriptions[pointer])]
        more = len(taken) > 1  # a lone message is the one that ended the wait, so none came before it
        while more and len(taken) < _DEPTH:
            before = len(taken)
            for subscription in self._subscriptions.values():
                taken += self._take(subscription)
            more = len(taken) > before
        return taken

    def _take(self, subscription: _Subscription) -> list[tuple[int, _Subscription, bytes]]:
        taken: list[tuple[int, _Subscription, bytes]] = []
        while len(taken) < _DEPTH and (message := subscription.handle.take_message(subscription.kind, True)):
            # Not every middleware notes the time of arrival.
            taken.append((message[1]["received_timestamp"] or time.time_ns(), subscription, message[0]))
        if len(taken) == _DEPTH:
            self._node.problems.add(OVERFLOW, subscription.topic)
        return taken


def run_ready_callbacks(executor: Executor) -> None:
    """Serve the timers, services and other subscriptions that are ready, without waiting for more."""
    try:
        for _ in range(100):  # a busy client must not keep the node from its inbox
            handler = executor.wait_for_ready_callbacks(timeout_sec=0.0)[0]
            handler()
            handler.result()
    except TimeoutException:
        pass
