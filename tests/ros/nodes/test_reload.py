"""Reloading the site file, and restarting the tracker, over real DDS."""

import math
import os

from geometry_msgs.msg import PoseWithCovarianceStamped
from std_srvs.srv import Trigger
from tf2_msgs.msg import TFMessage
from uwbloc_msgs import msg

from support.feed import STEP_NS, Feed, exact_ranges, site_file
from uwbloc.measurements.messages import vector_of
from uwbloc_ros.transport import qos
from uwbloc_ros.transport.states import stamp_ns_of


def test_a_reload_moves_an_anchor_with_no_gap_in_tf_and_other_nodes_follow(graph, tmp_path):
    site, feed = site_file(tmp_path), Feed(graph)
    right = site.read_text()
    site.write_text(right.replace("[5, -1, 2.0]", "[5, -2.5, 2.0]"))
    tf, incidents = graph.listen(TFMessage, "/tf"), graph.listen(msg.Incident, "uwb/incidents", qos.HISTORY)
    anchors, zones = graph.listen(msg.AnchorStates, "uwb/anchor_states"), graph.listen(msg.ZoneStates, "zones/states")
    (copy := tmp_path / "copy.yaml").write_text(right)
    follower = graph.start("zones", site=copy, wait=False)
    feed.start_tracker(site)
    graph.wait_until_spinning(follower)
    feed.until(lambda: tf and incidents, "the anchor to be named")
    assert [(each.kind, each.subject) for each in incidents] == [("anchor moved", "E")]

    assert graph.call(Trigger, "tracker/reload").message == "The site file has not changed."
    for text, cause in (("version: 1\nanchors: {A: [0]}", "site.yaml"), (f"{right}frame: hall", "takes a restart")):
        site.write_text(text)
        refusal = graph.call(Trigger, "tracker/reload")
        assert (refusal.success, cause in refusal.message) == (False, True)

    def run(steps):
        for _ in range(steps):
            feed.step()
            graph.wait_for(lambda: stamp_ns_of(tf[-1].transforms[0]) == feed.now_ns, "this step's transform")

    edited = right + "zones: {dock: [[2, 1], [4, 1], [4, 3], [2, 3]]}"
    copy.write_text(edited)
    site.unlink()
    os.mkfifo(site)  # a file that takes as long to read as the test likes
    run(1)
    first = len(tf) - 1
    client = graph.node.create_client(Trigger, "tracker/reload")
    graph.wait_for(client.service_is_ready)
    answer = client.call_async(Trigger.Request())
    with site.open("w") as pipe:
        run(5)
        pipe.write(edited)
    graph.wait_for(answer.done, "the reload")
    run(30)
    assert answer.result().message == "The site file has been reloaded: anchor E moved by 1.500 m; zone dock added."
    assert {stamp_ns_of(each.transforms[0]) for each in tf[first:]} == {feed.now_ns - n * STEP_NS for n in range(36)}
    assert all(feed.error_m(each) < 0.1 and each.status == msg.BodyState.TRACKING for each in feed.states[-30:])
    feed.until(lambda: anchors[-1].anchors[4].position.y == -1 and zones[-1].zones and zones[-1].zones[0].bodies)
    assert {each.condition for each in anchors[-1].anchors} == {msg.AnchorState.HEALTHY}
    assert [each.kind for each in incidents] == ["anchor moved", "anchor back", "site reloaded"]

    site.unlink()
    site.write_text(edited.replace("bodies: {", "bodies: {cart: {tags: {U: [0, 0, 0]}}, "))
    assert "body cart added" in graph.call(Trigger, "tracker/reload").message
    poses = graph.listen(PoseWithCovarianceStamped, "cart/pose")
    graph.wait_for(lambda: poses, meanwhile=lambda: (feed.step(), feed.send(exact_ranges(feed.now_ns, (6, 5, 1), "U"))))
    assert math.dist(vector_of(poses[0].pose.pose.position), (6, 5, 1)) < 0.1


def test_a_tracker_that_is_killed_still_knows_the_dead_anchor_and_where_the_robot_was(graph, tmp_path):
    site, feed = site_file(tmp_path, body="odometry: {topic: odom}"), Feed(graph, wheels=True)
    incidents = graph.listen(msg.Incident, "uwb/incidents", qos.HISTORY)
    tracker = feed.start_tracker(site)
    feed.speed_mps = -0.3  # for a heading, without which no pose is kept
    feed.run(4)
    feed.radio, feed.speed_mps = False, 0.0

    def step_without_e():
        feed.step()
        ranges = exact_ranges(feed.now_ns, feed.pose.position_m)
        feed.send(ranges._replace(ranges=ranges.ranges[:4]))

    graph.wait_for(lambda: incidents, "the anchor's death", meanwhile=step_without_e, every_s=0.03)
    tracker.process.kill()
    tracker.process.wait()
    graph.start("tracker", name="tracker", site=site, use_sim_time=True, lossless=True)
    graph.wait_for(lambda: graph.health["tracker: bodies"].message.startswith("nothing heard"), "the new tracker")
    assert graph.health["tracker: anchors"].message.startswith("E: is not heard")

    feed.states.clear()
    graph.wait_for(lambda: feed.states, "the remembered position", meanwhile=feed.tell_time)
    assert feed.states[0].status == msg.BodyState.COASTING
    assert feed.error_m(feed.states[0]) < 1 <= feed.states[0].pose.covariance[0]
    feed.radio, feed.pose = True, feed.pose._replace(position_m=(8.0, 6.0, 0.0))
    feed.until_tracking()
    feed.until(lambda: incidents[-1].kind == "anchor back", "the anchor's return")
    assert [each.kind for each in incidents] == ["anchor dead", "anchor back"]
