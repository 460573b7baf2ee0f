"""Keeping a driver at the ranging period that is wanted of it, without ever waiting for it."""

import math
import time

import rclpy
from rclpy.task import Future
from uwbloc_msgs.srv import SetRangingPeriod

from uwbloc_ros.runtime.diagnostics import Health, Level
from uwbloc_ros.runtime.node import UwbNode

SERVICE = "uwb/set_ranging_period"
_REPEAT_S = 30.0  # a request may be lost, and a driver that was restarted has forgotten it
_PARTING_S = 1.0  # a driver that is stopping too will never answer


class PeriodClient:
    """Asks when the wish changes, when a driver appears, and now and then besides."""

    def __init__(self, node: UwbNode) -> None:
        self._node = node
        self._client = node.create_client(SetRangingPeriod, SERVICE)
        self._future: Future | None = None
        self._asked_period_s: float | None = None
        self._asked_s = -math.inf
        self._answer: SetRangingPeriod.Response | None = None

    def want(self, period_s: float) -> None:
        """Call it often."""
        if self._future and self._future.done():
            self._answer, self._future = self._future.result(), None
        if not self._client.service_is_ready():
            self._asked_period_s = self._answer = None
        elif period_s != self._asked_period_s or time.monotonic() - self._asked_s > _REPEAT_S:
            self._ask(period_s)

    def health(self) -> Health:
        answer = self._answer
        if answer is None:
            return Health("ranging", Level.OK, f"no driver has answered on {SERVICE}, so the radio keeps its own rate")
        values = {"wanted (s)": self._asked_period_s, "in force (s)": answer.period, "on the device": answer.on_device}
        return Health("ranging", Level.OK if answer.success else Level.WARN, answer.message, values)

    def release(self) -> None:
        """Give the radio its own period back, since others may be using it."""
        if self._asked_period_s and self._client.service_is_ready():
            rclpy.spin_until_future_complete(self._node, self._ask(0.0), self._node.executor, _PARTING_S)

    def _ask(self, period_s: float) -> Future:
        if self._future:
            self._client.remove_pending_request(self._future)
        self._asked_period_s, self._asked_s = period_s, time.monotonic()
        self._future = self._client.call_async(SetRangingPeriod.Request(period=float(period_s)))
        return self._future
