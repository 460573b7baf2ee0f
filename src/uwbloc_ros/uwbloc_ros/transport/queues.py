"""Two ways to get the bytes out of subscriptions: rclpy's own wait set, which is private, or else its executor."""

import time
from collections import deque
from collections.abc import Callable, Collection
from functools import partial
from typing import Any, Protocol, TypeAlias

from rclpy.callback_groups import ReentrantCallbackGroup
from rclpy.executors import Executor, TimeoutException
from rclpy.node import Node
from rclpy.subscription import Subscription
from std_msgs.msg import Empty

from uwbloc.measurements import NS_PER_S

Taken: TypeAlias = tuple[bytes, dict[str, Any]]  # a message, and its source_timestamp and received_timestamp
Take: TypeAlias = Callable[[], Taken | None]  # gives the oldest of one queue
_LONGEST_DRAIN_S = 0.1


class Queues(Protocol):
    """The queues of some subscriptions, each of which is known by its `Take`."""

    def add(self, subscribe: Callable[..., Subscription]) -> Take:
        """`subscribe` makes the subscription, given a `callback` and any other options."""

    def wait(self, executor: Executor, timeout_ns: int) -> Collection[Take]:
        """Sleep until there is a message, or for this long, and give the queues that have one."""


class _OnlyEvents(ReentrantCallbackGroup):
    """The executor is to serve a subscription's events, such as an incompatible QoS, but not its messages."""

    def can_execute(self, entity: object) -> bool:
        return not isinstance(entity, Subscription)


class WaitSetQueues:
    """One wait set for good. An executor rebuilds its own for each message, which costs as much as a filter's step."""

    def __init__(self, node: Node) -> None:
        """Tries out all that it needs of rclpy, so that a version which lacks any of it fails here."""
        from rclpy.impl.implementation_singleton import rclpy_implementation

        self._wait_set_class, self._context = rclpy_implementation.WaitSet, node.context.handle
        self._group = _OnlyEvents()
        self._handles: list[Any] = []
        self._takes: dict[int, Take] = {}  # by the pointer that the wait set knows it by
        trial = node.create_subscription(Empty, "~/_trial", lambda _: None, 1)
        try:
            self.add(lambda **_: trial)()
            self.wait(None, 0)
        finally:
            self._wait_set: Any = None
            self._handles, self._takes = [], {}
            node.destroy_subscription(trial)

    def add(self, subscribe: Callable[..., Subscription]) -> Take:
        subscription = subscribe(callback=lambda _: None, callback_group=self._group)
        handle = subscription.handle
        self._handles.append(handle)
        self._wait_set = self._wait_set_class(len(self._handles), 0, 0, 0, 0, 0, self._context)
        take = self._takes[handle.pointer] = partial(handle.take_message, subscription.msg_type, True)
        return take

    def wait(self, _: Executor | None, timeout_ns: int) -> Collection[Take]:
        wait_set = self._wait_set
        wait_set.clear_entities()
        for handle in self._handles:
            wait_set.add_subscription(handle)
        wait_set.wait(timeout_ns)
        return [self._takes[pointer] for pointer in wait_set.get_ready_entities("subscription")]


class ExecutorQueues:
    """Slower, with nothing but rclpy's public interface. It gives no times of arrival, whatever the middleware."""

    def __init__(self) -> None:
        self._queues: dict[Take, deque[Taken]] = {}

    def add(self, subscribe: Callable[..., Subscription]) -> Take:
        queue: deque[Taken] = deque()

        def take() -> Taken | None:
            return queue.popleft() if queue else None

        def put(data: bytes, about: dict[str, Any]) -> None:
            queue.append((data, {"source_timestamp": about["source_timestamp"], "received_timestamp": 0}))

        tells_times = hasattr(Subscription, "CallbackType")  # Humble's callbacks get the message alone
        subscribe(callback=put if tells_times else partial(put, about={"source_timestamp": 0}), raw=True)
        self._queues[take] = queue
        return take

    def wait(self, executor: Executor, timeout_ns: int) -> Collection[Take]:
        if timeout_ns and not any(self._queues.values()):
            executor.spin_once(timeout_sec=timeout_ns / NS_PER_S)
        end_s, before = time.monotonic() + _LONGEST_DRAIN_S, -1
        while (count := sum(map(len, self._queues.values()))) > before and time.monotonic() < end_s:
            before = count
            run_ready_callbacks(executor)  # which takes one message of each topic
        return [take for take, queue in self._queues.items() if queue]


def run_ready_callbacks(executor: Executor) -> None:
    """Serve the timers, services and other subscriptions that are ready, without waiting for more."""
    try:
        for _ in range(100):  # a busy client must not keep the node from its other work
            handler = executor.wait_for_ready_callbacks(timeout_sec=0.0)[0]
            handler()
            handler.result()
    except TimeoutException:
        pass
