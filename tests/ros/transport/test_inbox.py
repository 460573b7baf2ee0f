"""The inbox over real DDS, by both of its ways into rclpy. The public one has no times of arrival, like Cyclone DDS."""

import sys
import time

import pytest
import rclpy
from rclpy.executors import SingleThreadedExecutor
from rclpy.signals import SignalHandlerOptions
from std_msgs.msg import Int32

from uwbloc.measurements import NS_PER_S
from uwbloc_ros.runtime.node import UwbNode
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.arrivals import arrivals_ns
from uwbloc_ros.transport.inbox import MAX_WAIT_NS, SHED, Inbox
from uwbloc_ros.transport.queues import run_ready_callbacks


class Reader:
    def __init__(self):
        self.node = UwbNode("reader")
        self.executor = SingleThreadedExecutor()
        self.executor.add_node(self.node)
        self.inbox = Inbox(self.node, lossless=False)
        self.numbers = []

    def subscribe(self, topic, *profile):
        self.inbox.subscribe(Int32, topic, lambda message: self.numbers.append(message.data), *profile)

    def turn(self):
        self.inbox.wait(self.executor, NS_PER_S // 100)
        self.inbox.deliver()
        run_ready_callbacks(self.executor)


@pytest.fixture(params=["wait set", "executor"])
def reader(request, graph, monkeypatch, capfd):
    rclpy.init(args=[], domain_id=graph.domain, signal_handler_options=SignalHandlerOptions.NO)
    with monkeypatch.context() as patch:
        if request.param == "executor":  # as if a later rclpy had moved the module
            patch.setitem(sys.modules, "rclpy.impl.implementation_singleton", None)
        reader = Reader()
    assert ("a slower way" in capfd.readouterr().err) == (request.param == "executor")
    yield reader
    reader.executor.shutdown()
    reader.node.destroy_node()
    rclpy.shutdown()


def connected(graph, reader, *topics):
    """Publishers that the reader has heard."""
    for topic in topics:
        reader.subscribe(topic)
    publishers = [graph.publisher(Int32, topic) for topic in topics]

    def greet():
        for number, publisher in enumerate(publishers):
            publisher.publish(Int32(data=number))
        reader.turn()

    graph.wait_for(lambda: len(set(reader.numbers)) == len(topics), meanwhile=greet)
    reader.turn()
    reader.numbers.clear()
    reader.node.problems.counts.clear()
    return publishers


def test_a_backlog_comes_in_the_order_that_it_was_sent(graph, reader):
    publishers = connected(graph, reader, "imu", "odom", "ranges")
    for number, topic in enumerate([2, 0, 0, 0, 1, 2, 2, 0, 1, 1, 1, 0]):
        publishers[topic].publish(Int32(data=number))
        time.sleep(0.002)
    graph.wait_for(lambda: len(reader.numbers) == 12, meanwhile=reader.turn)
    assert reader.numbers == list(range(12))


def test_the_old_messages_of_every_topic_are_shed_and_the_new_of_none(graph, reader):
    publishers = connected(graph, reader, "imu", "ranges")
    for publisher in publishers:
        publisher.publish(Int32(data=-1))
    time.sleep(1.2 * MAX_WAIT_NS / NS_PER_S)
    for number, publisher in enumerate(publishers):
        publisher.publish(Int32(data=number))
    graph.wait_for(lambda: 1 in reader.numbers, meanwhile=reader.turn)
    assert (reader.numbers, reader.node.problems.counts) == ([0, 1], {SHED: 2})


def test_a_publisher_that_cannot_be_heard_is_named(graph, reader):
    reader.subscribe("anchors", qos.ALL_LATCHED)
    graph.publisher(Int32, "anchors", subscribers=0)
    (cause,) = graph.wait_for(lambda: reader.node.problems.counts, meanwhile=reader.turn)
    assert all(word in cause for word in ("incompatible QoS", "/anchors", "DURABILITY"))


@pytest.mark.parametrize(
    ("sent_s", "came_s"),
    [
        ([100.25, 101, 101.5], [100.25, 101, 101.5]),
        ([40.25, 41, 41.5], [100.75, 101.5, 102]),  # the sender's clock is behind
        ([900.25, 901, 901.5], [100.75, 101.5, 102]),  # or ahead
        ([7, 100.5, 900, 101], [100, 100.5, 101, 101]),  # three senders, whose clocks differ
        ([0, 0], [102, 102]),  # it is not told when they were sent either
    ],
)
def test_arrival_is_worked_out_from_the_time_of_sending(sent_s, came_s):
    sent_ns = [round(each * NS_PER_S) for each in sent_s]
    assert [each / NS_PER_S for each in arrivals_ns(sent_ns, 100 * NS_PER_S, 102 * NS_PER_S)] == came_s
