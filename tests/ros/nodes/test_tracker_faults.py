"""Faults, injected into a running tracker."""

import math
import signal
import time
from pathlib import Path

import numpy as np
from diagnostic_msgs.msg import DiagnosticStatus
from rclpy.serialization import serialize_message
from std_srvs.srv import Empty
from uwbloc_msgs import msg
from uwbloc_msgs.msg import BodyState

from support.feed import STEP_NS, Feed, exact_ranges, site_file
from uwbloc.measurements import NS_PER_S, ImuSample, OdometryPose, Range, RangeEpoch
from uwbloc.measurements.kinds import to_message
from uwbloc.measurements.messages import vector_of
from uwbloc.models.level_pose import LevelPose
from uwbloc_ros.nodes.tracking.output import MAX_UNLISTED_TOPICS
from uwbloc_ros.transport import inbox
from uwbloc_ros.transport.interfaces import message_class
from uwbloc_ros.transport.states import stamp_ns_of


def test_silence_is_told_within_a_second_and_ends_as_lost(graph, tmp_path):
    feed = Feed(graph)
    feed.start_tracker(site_file(tmp_path))
    feed.run(2)
    graph.wait_for(lambda: feed.age_s() == 0)
    heard = feed.states[-1]

    feed.now_ns += NS_PER_S - STEP_NS  # the last step is left for the node's own timer
    graph.wait_for(lambda: feed.states[-1].status == BodyState.COASTING, meanwhile=feed.tell_time)
    graph.wait_for(lambda: graph.health["tracker: body robot"].message.startswith("coasting"))
    feed.now_ns += 9 * NS_PER_S
    graph.wait_for(lambda: feed.age_s() <= 0.25, meanwhile=feed.tell_time)
    assert feed.states[-1].pose.covariance[0] > 100 * heard.pose.covariance[0]

    feed.pose = LevelPose((7.0, 5.0, 0.0))
    feed.run(2)
    assert feed.states[-1].status == BodyState.TRACKING
    assert feed.error_m(feed.states[-1]) < 0.1

    feed.now_ns += 20 * NS_PER_S
    graph.wait_for(lambda: feed.states[-1].status == BodyState.LOST, meanwhile=feed.tell_time)
    graph.wait_for(lambda: graph.health["tracker: body robot"].level == DiagnosticStatus.ERROR)


def test_bad_messages_are_counted_and_named_and_do_not_move_the_robot(graph, tmp_path):
    feed = Feed(graph)
    feed.start_tracker(site_file(tmp_path))
    feed.run(1)
    feed.states[:-1] = []
    elsewhere_m = (8.0, 7.0, 0.0)
    faults = {
        "range is NaN": lambda now: RangeEpoch(now, "T", (Range("A", math.nan), Range("B", math.inf))),
        "unknown anchor 'Z'": lambda now: RangeEpoch(now, "T", (Range("Z", 3.0),)),
        "bad message: an id": lambda now: RangeEpoch(now, "", (Range("A", 3.0),)),
        "stamp is zero": lambda now: exact_ranges(0, feed.pose.position_m),
        "odometry quaternion is zero": lambda now: OdometryPose(now, "", (0, 0, 0), (0, 0, 0, 0)),
        "IMU acceleration is NaN": lambda now: ImuSample(now, "", (math.nan, 0, 0), (0, 0, 0)),
        "motion sensor's clock disagrees": lambda now: ImuSample(now + 3600 * NS_PER_S, "", (0, 0, 9.81), (0, 0, 0)),
    }

    def step_with_faults():
        feed.step()
        for make in faults.values():
            feed.send(make(feed.now_ns))

    def is_named(start):
        return any(cause.startswith(start) for cause in graph.skipped("tracker"))

    graph.wait_for(lambda: all(map(is_named, faults)), meanwhile=step_with_faults, every_s=0.2)
    assert graph.health["tracker: input"].level == DiagnosticStatus.WARN

    # A second driver, on a host whose clock is 2 s ahead. It must not make the robot seem silent.
    faults = {"stamp is over 0.5 s from": lambda now: exact_ranges(now + 2 * NS_PER_S, elsewhere_m, "U")}
    graph.wait_for(lambda: all(map(is_named, faults)), meanwhile=step_with_faults, every_s=0.2)
    feed.run(1)
    assert {(state.body, state.status) for state in feed.states} == {("robot", BodyState.TRACKING)}
    assert max(map(feed.error_m, feed.states)) < 0.05
    for state in feed.states:
        assert np.isfinite(
            [*state.pose.covariance, *state.twist.covariance, *vector_of(state.twist.twist.linear)]
        ).all()


def test_it_starts_again_when_time_jumps_on_a_reset_and_after_a_kill(graph, tmp_path):
    feed, site = Feed(graph), site_file(tmp_path)
    tracker = feed.start_tracker(site)

    def carry_off(place_m, jump_s):
        """No estimate may lie between the old place and the new."""
        feed.run(1)
        graph.wait_for(lambda: feed.age_s() == 0)
        feed.pose, feed.now_ns = LevelPose(place_m), feed.now_ns + jump_s * NS_PER_S
        feed.states.clear()
        feed.until_tracking()
        assert max(feed.error_m(state) for state in feed.states if state.status == BodyState.TRACKING) < 0.2

    carry_off((8.0, 6.0, 0.0), -100)  # a bag loops
    assert "starting again" in tracker.output
    carry_off((2.0, 3.0, 0.0), 86_400)  # the clock is set

    restarts = tracker.output.count("starting again")
    graph.call(Empty, "tracker/reset")
    assert tracker.output.count("starting again") == restarts + 1
    feed.until_tracking()

    feed.tell_time = lambda: None  # a bag loops that is played without /clock
    carry_off((6.0, 1.0, 0.0), -500)
    feed.until(lambda: "s from ROS time" in graph.health["tracker: clock"].message)
    del feed.tell_time

    assert tracker.kill() == -signal.SIGKILL
    feed.pose = LevelPose((4.0, 4.0, 0.0))
    feed.start_tracker(site)


def resident_mb(process):
    lines = Path(f"/proc/{process.process.pid}/status").read_text().splitlines()
    return next(int(line.split()[1]) for line in lines if line.startswith("VmRSS")) / 1000


def test_a_flood_and_thousands_of_tags_are_shed_and_counted_in_bounded_memory(graph, tmp_path):
    poses = graph.listen(message_class("geometry_msgs/msg/PoseWithCovarianceStamped"), "robot/pose")
    tracker = graph.start("tracker", site=site_file(tmp_path))
    ranges = graph.publisher(msg.RangeEpoch, "uwb/ranges")
    message = to_message(exact_ranges(0, (3.0, 2.0, 0.0)), message_class)

    def send(tag="T"):
        message.tag_id = tag
        message.header.stamp.sec, message.header.stamp.nanosec = divmod(time.time_ns(), NS_PER_S)
        ranges.publish(serialize_message(message))

    def until_the_robot_is_tracked():
        since_ns = time.time_ns()
        graph.wait_for(lambda: poses and stamp_ns_of(poses[-1]) > since_ns, meanwhile=send)
        assert math.dist(vector_of(poses[-1].pose.pose.position), (3.0, 2.0, 0.0)) < 0.1

    def crowd():
        return [name for name, _ in graph.node.get_topic_names_and_types() if name.endswith("/odometry")]

    until_the_robot_is_tracked()
    before_mb = resident_mb(tracker)

    def flood():
        """A second of ten DWM1001 networks, for a tracker that gets no CPU meanwhile."""
        tracker.process.send_signal(signal.SIGSTOP)
        for index in range(1500):
            send(f"{index % 150:04X}")
        time.sleep(1.2 * inbox.MAX_WAIT_NS / NS_PER_S)
        tracker.process.send_signal(signal.SIGCONT)

    graph.wait_for(lambda: inbox.SHED in graph.skipped("tracker"), meanwhile=flood, every_s=3)
    until_the_robot_is_tracked()

    ids = (f"N{number}" for number in range(10**9))
    last_s = time.monotonic() + 4  # 4,000 ids, if the test can keep up

    def send_new_tags():
        send()
        for _ in range(100):
            send(next(ids))

    graph.wait_for(lambda: time.monotonic() > last_s and len(crowd()) > 50, meanwhile=send_new_tags, every_s=0.1)
    until_the_robot_is_tracked()
    assert len(crowd()) <= MAX_UNLISTED_TOPICS + 1
    assert resident_mb(tracker) - before_mb < 300
