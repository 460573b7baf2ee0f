"""A real ROS graph for a test: nodes as processes on a private domain, and a node in the test that talks to them.

For example:

    def test_something(graph):  # the fixture of tests/ros/conftest.py
        tracker = graph.start("tracker", site=path)
        states = graph.listen(BodyState, "uwb/bodies")
        graph.publisher(RangeEpoch, "uwb/ranges").publish(...)
        graph.wait_for(lambda: states, "a first estimate")
"""

import time

import rclpy
from diagnostic_msgs.msg import DiagnosticArray
from rclpy.executors import SingleThreadedExecutor
from rclpy.qos import QoSProfile
from rclpy.signals import SignalHandlerOptions

from uwbloc_ros.runtime.processes import NodeProcess
from uwbloc_ros.transport import qos

PATIENCE_S = 120.0  # only a failing test waits this long
KEEP_ALL = QoSProfile(depth=5000)


class Graph:
    """Callbacks run only inside `wait_for`, so the lists that `listen` gives never change under the test."""

    def __init__(self, domain, folder):
        self.domain = domain
        self.folder = folder
        self.processes = []
        self._context = rclpy.Context()
        rclpy.init(args=[], context=self._context, domain_id=domain, signal_handler_options=SignalHandlerOptions.NO)
        self.node = rclpy.create_node("test", context=self._context, start_parameter_services=False)
        self._executor = SingleThreadedExecutor(context=self._context)
        self._executor.add_node(self.node)
        self.health = {}  # the latest DiagnosticStatus by name, such as "tracker: input"
        self.node.create_subscription(DiagnosticArray, "/diagnostics", self._on_diagnostics, qos.RELIABLE)

    def start(self, executable, *, name=None, namespace=None, remap=None, prefix=(), wait=True, **parameters):
        """Start a node, and unless `wait` is false, wait until it is spinning."""
        name = name or executable.rpartition(".")[2]
        rules = {"__node": name, **({"__ns": f"/{namespace}"} if namespace else {}), **(remap or {})}
        process = NodeProcess(
            executable,
            parameters,
            domain=self.domain,
            log=self.folder / f"{len(self.processes)}-{name}.log",
            deadline_s=600,
            prefix=prefix,
            ros_arguments=[word for old, new in rules.items() for word in ("-r", f"{old}:={new}")],
        )
        process.name = f"{namespace}/{name}" if namespace else name
        self.health.pop(f"{process.name}: input", None)
        self.processes.append(process)
        if wait:
            self.wait_until_spinning(process)
        return process

    def wait_until_spinning(self, *processes):
        """For nodes that were started side by side with `wait=False`."""
        for process in processes:
            key = f"{process.name}: input"
            self.wait_for(lambda: key in self.health or process.status is not None, process.name)  # noqa: B023
            assert key in self.health or process.status == 0, process.output

    def refusal(self, executable, **parameters):
        """What a node says when it refuses to start, which it must do with status 2 and no traceback."""
        process = self.start(executable, wait=False, **parameters)
        self.wait_for(lambda: process.status is not None, f"{executable} to refuse")
        assert process.status == 2, process.output
        assert "Traceback" not in process.output
        return process.output

    def listen(self, kind, topic, profile=KEEP_ALL):
        """A list that grows with each message. It is reliable: pass `qos.ALL_LATCHED` for a latched topic."""
        messages = []
        self.node.create_subscription(kind, topic, messages.append, profile)
        return messages

    def publisher(self, kind, topic, profile=KEEP_ALL, subscribers=1):
        """A publisher, once that many subscribers have matched it."""
        publisher = self.node.create_publisher(kind, topic, profile)
        self.wait_for(lambda: publisher.get_subscription_count() >= subscribers, f"a subscriber to {topic}")
        return publisher

    def call(self, kind, service, **fields):
        """A service's response."""
        client = self.node.create_client(kind, service)
        self.wait_for(client.service_is_ready, f"the service {service}")
        future = client.call_async(kind.Request(**fields))
        self.wait_for(future.done, f"an answer from {service}")
        self.node.destroy_client(client)
        return future.result()

    def skipped(self, name):
        """A node's counts of skipped input by cause, as of its latest diagnostics."""
        status = self.health.get(f"{name}: input")
        return {each.key: int(each.value) for each in status.values} if status else {}

    def wait_for(self, condition, what="the condition", *, meanwhile=None, every_s=0.05):
        """Take messages until the condition gives something true, and return that.

        `meanwhile` is called every `every_s`. Use it to repeat a message that may be lost while discovery finishes.
        """
        deadline_s, due_s = time.monotonic() + PATIENCE_S, 0.0
        while not (result := condition()):
            logs = (f"--- {each.name} (status {each.status})\n{each.output}" for each in self.processes)
            assert time.monotonic() < deadline_s, "\n".join((f"gave up waiting for {what}", *logs))
            if meanwhile and time.monotonic() >= due_s:
                due_s = time.monotonic() + every_s
                meanwhile()
            self._executor.spin_once(timeout_sec=min(every_s, 0.05))
        return result

    def close(self):
        """Press Ctrl-C for the nodes that still run. Each must end with status 0, and none may have had a traceback."""
        running = [process for process in self.processes if process.status is None]
        for process in running:
            process.interrupt()
        statuses = [process.stop() for process in running]
        self._executor.shutdown()
        self.node.destroy_node()
        self._context.try_shutdown()
        for process, status in zip(running, statuses, strict=True):
            assert status == 0, process.output
        for process in self.processes:
            assert "Traceback" not in process.output, process.output

    def _on_diagnostics(self, array):
        self.health.update({status.name: status for status in array.status})
