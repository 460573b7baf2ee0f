"""What Nav2's lifecycle manager needs of a node, beyond rclpy's state machine."""

import uuid

from bond.msg import Status
from lifecycle_msgs.srv import ChangeState
from rclpy.node import Node

from uwbloc_ros.runtime.node import UwbNode

_HEARTBEAT_PERIOD_S = 0.25
_HEARTBEAT_TIMEOUT_S = 4.0  # Nav2's; it is only for whoever reads the topic


class Heartbeat:
    """The node's side of a bond. Like Nav2's own servers, it carries on if the manager dies, so it does not listen.

    It beats from the node's one thread, so a node that hangs is found out too.
    """

    def __init__(self, node: UwbNode) -> None:
        self._node = node
        self._publisher = node.publisher(Status, "bond")
        self._instance = ""
        node.every(_HEARTBEAT_PERIOD_S, self._send)

    def start(self) -> None:
        """Offer a new bond."""
        self._instance = str(uuid.uuid4())
        self._send()

    def stop(self) -> None:
        """Break the bond, if there is one."""
        self._send(active=False)
        self._instance = ""

    def _send(self, *, active: bool = True) -> None:
        if self._instance:
            status = Status(id=self._node.get_name(), instance_id=self._instance, active=active)
            status.heartbeat_timeout, status.heartbeat_period = _HEARTBEAT_TIMEOUT_S, _HEARTBEAT_PERIOD_S
            status.header.stamp = self._node.get_clock().now().to_msg()
            self._publisher.publish(status)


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
