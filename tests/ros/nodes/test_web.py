"""The tracker's incidents and figures, the `web` node and `uwbloc status`, over real DDS."""

import math
import os
import subprocess
import sys

import pytest
from nav_msgs.msg import OccupancyGrid
from uwbloc_msgs import msg

from support.feed import ANCHORS_M, ODOM_IN_SITE, Feed, exact_ranges, site_file
from support.viewing import conditions, get
from uwbloc.monitoring.figures import AnchorCondition, AnchorFigures, BodyCondition, BodyFigures
from uwbloc.monitoring.incidents import Incident, IncidentKind
from uwbloc_ros.transport import figures, qos
from uwbloc_ros.transport.states import set_vector


def start_page(graph, **parameters):
    graph.start("web", port=0, **parameters)
    return graph.health["web: page"].values[0].value


def test_figures_come_through_their_messages_unchanged():
    anchors = (AnchorFigures("A", each, (1.0, 2.0, 3.0), "floor", 2.5, -0.5, 10**9) for each in AnchorCondition)
    anchors = (*anchors, AnchorFigures("B", AnchorCondition.UNHEARD, (0.0, 0.0, 0.0)))
    full = (
        "b",
        BodyCondition.LOST,
        (1.0, 2.0, 3.0),
        0.0,
        (0.4, 0.1, 0.3),
        0.9,
        "",
        9.0,
        0.1,
        0,
        ("A",),
        ("A",),
        ("hm",),
    )
    bodies = BodyFigures(*full), BodyFigures("c", BodyCondition.WAITING)
    assert figures.anchors_of(figures.anchor_states(anchors, "t", "map", 5 * 10**9)) == anchors
    assert figures.bodies_of(figures.body_summaries(bodies, "t", "map", 5 * 10**9)) == bodies
    for place_m in (None, (1.0, 2.0, 3.0)):
        incident = Incident(7, IncidentKind.BODY_LOST, "b", place_m, "b is lost.")
        assert figures.incident_of(figures.incident_message(incident, "map")) == incident


def test_a_dead_anchor_and_a_dead_tracker_reach_the_operator(graph, tmp_path):
    site, feed = site_file(tmp_path, "zones: {dock: [[0, 0], [1, 0], [1, 1]]}"), Feed(graph, wheels=True)
    url = start_page(graph, site=site)
    assert get(url, "state")["waiting_for"].startswith("Waiting for a tracker")
    assert get(url, "site")["zones"][0]["name"] == "dock"
    states = graph.listen(msg.AnchorStates, "uwb/anchor_states")
    tracker = feed.start_tracker(site, remember_yaw=False)
    feed.radio = False

    def step_without_e():
        for _ in range(3):
            feed.step()
            ranges = exact_ranges(feed.now_ns, feed.pose.position_m)
            feed.send(ranges._replace(ranges=ranges.ranges[:4]))

    def is_told():
        return get(url, "status")["incidents"] and get(url, "state")["anchors"][0]["condition"] == "dead"

    graph.wait_for(is_told, "the incident", meanwhile=step_without_e)
    status = get(url, "status")
    assert conditions(status["anchors"]) == {"E": "dead"} | dict.fromkeys("ABCD", "healthy")
    assert [(each["kind"], each["at"]) for each in status["incidents"]] == [("anchor dead", list(ANCHORS_M["E"]))]
    assert math.dist(status["bodies"][0]["at"], feed.pose.position_m) < 0.1
    assert tracker.output.count("Anchor E is not heard") == 1
    graph.wait_for(lambda: states and states[-1].anchors[4].condition == msg.AnchorState.DEAD, "the anchors' states")
    assert states[-1].anchors[0].rate == pytest.approx(10, rel=0.3)

    environment = os.environ | {"ROS_DOMAIN_ID": str(graph.domain)}
    listed = subprocess.check_output([sys.executable, "-m", "uwbloc", "status"], env=environment, text=True)
    assert "robot  tracking" in listed
    assert "Anchor E is not heard" in listed

    beacons = msg.Beacons(beacons=[msg.Beacon(id="keys")])
    beacons.header.frame_id = "odom"
    robot_in_odom_m = ODOM_IN_SITE.inverse().place(feed.pose.position_m)
    set_vector(beacons.beacons[0].position, robot_in_odom_m)
    graph.publisher(msg.Beacons, "beacons/estimates").publish(beacons)
    at_m = graph.wait_for(lambda: [*get(url, "state")["beacons"], {"at": None}][0]["at"], meanwhile=step_without_e)
    assert math.dist(at_m, feed.pose.position_m) < 0.1

    tracker.process.kill()
    graph.wait_for(lambda: conditions(get(url, "state")["bodies"]) == {"robot": "unwatched"}, "the silence to show")
    assert "/tracker has fallen silent" in get(url, "state")["waiting_for"]


def test_nav2s_map_is_shown_and_bad_messages_are_counted(graph):
    url, grid = start_page(graph), OccupancyGrid(data=[0, 100, -1, 0, 0, 0])
    grid.info.width, grid.info.height, grid.info.resolution = 3, 3, 0.5
    maps = graph.publisher(OccupancyGrid, "map", qos.LATCHED)
    maps.publish(grid)
    graph.publisher(msg.Incident, "uwb/incidents", qos.HISTORY).publish(msg.Incident(kind="flood"))
    anchors = graph.publisher(msg.AnchorStates, "uwb/anchor_states")
    bodies = graph.publisher(msg.BodySummaries, "uwb/body_summaries")

    def send():
        anchors.publish(msg.AnchorStates(anchors=[msg.AnchorState(id="A", condition=99)]))
        bodies.publish(msg.BodySummaries(bodies=[msg.BodySummary(body="")]))

    graph.wait_for(lambda: len(graph.skipped("web")) == 4, "each to be counted", meanwhile=send)
    grid.info.height = 2
    maps.publish(grid)
    assert graph.wait_for(lambda: get(url, "site")["plan"], "the map")["size"] == [1.5, 1]
    assert "another program has that port" in graph.refusal("web", name="other", port=url.rpartition(":")[2][:-1])
