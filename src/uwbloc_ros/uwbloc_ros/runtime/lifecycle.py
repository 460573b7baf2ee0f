"""What Nav2's lifecycle manager needs of a node, beyond rclpy's state machine."""

import time
import uuid

from bond.msg import Status
from lifecycle_msgs.srv import ChangeState
from rclpy.node import Node

from uwbloc_ros.runtime.node import UwbNode

_HEARTBEAT_PERIOD_S = 0.25
_HEARTBEAT_TIMEOUT_S = 4.0  # Nav2's; it is only for whoever reads the topic
_DISCOVERY_S = 1.0  # for a manager to find the node's services


class Heartbeat:
    """The node's side of a bond. Like Nav2's own servers, it carries on if the manager dies, so it does not listen.

    It beats from the node's one thread, so a node that hangs is found out too. It also beats while it is not active,
    and says so. That breaks the bond that a manager had with this node before it died, at a time when the node is there
    to be activated again. A manager that times out sooner asks the dead process, and waits for its answer for ever.
    """

    def __init__(self, node: UwbNode) -> None:
        self._node = node
        self._publisher = node.publisher(Status, "bond")
        self._status = Status(id=node.get_name(), instance_id=str(uuid.uuid4()), active=False)
        self._status.heartbeat_timeout, self._status.heartbeat_period = _HEARTBEAT_TIMEOUT_S, _HEARTBEAT_PERIOD_S
        self._started_s = time.monotonic()
        node.every(_HEARTBEAT_PERIOD_S, self._beat)

    def tell(self, *, active: bool) -> None:
        """Offer the bond, or break it."""
        self._status.active = active
        self._send()

    def _beat(self) -> None:
        if self._status.active or time.monotonic() > self._started_s + _DISCOVERY_S:
            self._send()

    def _send(self) -> None:
        self._status.header.stamp = self._node.get_clock().now().to_msg()
        self._publisher.publish(self._status)


def refuse_impossible_transitions(node: Node) -> None:
    """Answer them with a failure, as a C++ node does. rclpy raises, which ends the process.

    The manager asks for one whenever a node has been started again: it deactivates what was never configured.
    """
    (service,) = (each for each in node.services if each.srv_type is ChangeState)
    change_state = service.callback

    def try_to_change(request: ChangeState.Request, response: ChangeState.Response) -> ChangeState.Response:
        try:
            return change_state(request, response)
        except RuntimeError:  # RCLError, whose class is not public
            node.get_logger().warning(f"refused transition {request.transition.id}: the state does not allow it")
            return ChangeState.Response(success=False)

    service.callback = try_to_change
