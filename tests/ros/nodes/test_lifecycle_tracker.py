"""The lifecycle tracker, asked what Nav2's lifecycle manager and its simple commander ask."""

import math

import pytest
from bond.msg import Status
from geometry_msgs.msg import PoseWithCovarianceStamped
from lifecycle_msgs.msg import State, Transition
from lifecycle_msgs.srv import ChangeState, GetState
from tf2_msgs.msg import TFMessage

from support.feed import Feed, site_file
from uwbloc.measurements.messages import vector_of
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.states import stamp_ns_of


def start(graph, name, **parameters):
    return graph.start("lifecycle_tracker", name=name, use_sim_time=True, remember_yaw=False, **parameters)


def change(graph, transition, node="tracker"):
    """Whether it was done, and the state after it."""
    done = graph.call(ChangeState, f"{node}/change_state", transition=Transition(id=transition)).success
    return done, graph.call(GetState, f"{node}/get_state").current_state.id


def test_it_publishes_only_while_active_and_keeps_a_bond_meanwhile(graph, tmp_path):
    tf, beats, feed = graph.listen(TFMessage, "tf"), graph.listen(Status, "bond"), Feed(graph)
    poses = graph.listen(PoseWithCovarianceStamped, "amcl_pose", qos.LATCHED)
    start(graph, "tracker", site=site_file(tmp_path, body="yaw: 2.0, odometry: {topic: odom}"))

    # A node that has died and been started again breaks the old bond, and the manager then asks this of it.
    graph.wait_for(lambda: beats)
    assert change(graph, Transition.TRANSITION_DEACTIVATE) == (False, State.PRIMARY_STATE_UNCONFIGURED)
    assert change(graph, Transition.TRANSITION_CONFIGURE) == (True, State.PRIMARY_STATE_INACTIVE)
    feed.until(lambda: graph.health["tracker: body robot"].message == "tracking")
    assert graph.health["tracker: lifecycle"].message.startswith("not active")
    assert feed.states == poses == []
    assert {(beat.id, beat.active) for beat in beats} == {("tracker", False)}

    assert change(graph, Transition.TRANSITION_ACTIVATE) == (True, State.PRIMARY_STATE_ACTIVE)
    assert graph.call(GetState, "amcl/get_state").current_state.label == "active"
    feed.until_tracking()
    feed.until(lambda: [beat.active for beat in beats[-3:]] == [True] * 3)
    assert len({beat.instance_id for beat in beats}) == 1
    assert poses == tf == []  # with no odometry yet, Nav2 could not use it

    feed.wheels = True
    feed.until(lambda: poses and tf)
    assert poses[-1].header.frame_id == "map"
    assert math.dist(vector_of(poses[-1].pose.pose.position), feed.pose.position_m) < 0.1

    told, empty = graph.publisher(PoseWithCovarianceStamped, "initialpose"), PoseWithCovarianceStamped()
    empty.header.frame_id = "map"

    def tell():
        feed.step()
        told.publish(empty)

    graph.wait_for(lambda: "initial pose" in str(graph.health["tracker: bodies"].values), meanwhile=tell)
    assert not feed.states[-1].heading_known
    empty.header.stamp.sec = 1
    graph.wait_for(lambda: feed.states[-1].heading_known, meanwhile=tell)

    assert change(graph, Transition.TRANSITION_DEACTIVATE) == (True, State.PRIMARY_STATE_INACTIVE)
    graph.wait_for(lambda: not beats[-1].active)
    stopped_ns, sent = feed.now_ns, len(tf)
    feed.until(lambda: feed.now_ns > stopped_ns + 10**9)
    assert (len(tf), beats[-1].active) == (sent, False)
    assert max(map(stamp_ns_of, feed.states + poses)) <= stopped_ns

    assert change(graph, Transition.TRANSITION_CLEANUP) == (True, State.PRIMARY_STATE_UNCONFIGURED)
    change(graph, Transition.TRANSITION_CONFIGURE)
    change(graph, Transition.TRANSITION_ACTIVATE)
    feed.until_tracking()
    assert not feed.states[-1].heading_known
    graph.wait_for(lambda: beats[-1].active)
    assert change(graph, Transition.TRANSITION_ACTIVE_SHUTDOWN) == (True, State.PRIMARY_STATE_FINALIZED)
    graph.wait_for(lambda: not beats[-1].active)


def test_it_may_take_amcls_name_in_a_namespace(graph, tmp_path):
    beats = graph.listen(Status, "robot1/bond")
    tracker = start(graph, "amcl", namespace="robot1", site=site_file(tmp_path))
    change(graph, Transition.TRANSITION_CONFIGURE, "robot1/amcl")
    assert change(graph, Transition.TRANSITION_ACTIVATE, "robot1/amcl") == (True, State.PRIMARY_STATE_ACTIVE)
    graph.wait_for(lambda: beats and (beats[-1].id, beats[-1].active) == ("amcl", True))
    assert tracker.stop() == 0


@pytest.mark.parametrize(
    ("bodies", "cause"),
    [
        ("{robot: {pose: {topic: /amcl_pose}}}", "robot would take its own /amcl_pose as input"),
        ("{one: {}, other: {}}", "name one in the parameter `bodies`"),
    ],
)
def test_it_refuses_to_replace_amcl_where_that_would_mislead(graph, tmp_path, bodies, cause):
    (tmp_path / "site.yaml").write_text(f"version: 1\nbodies: {bodies}\n")
    assert cause in graph.refusal("lifecycle_tracker", site=tmp_path / "site.yaml")
