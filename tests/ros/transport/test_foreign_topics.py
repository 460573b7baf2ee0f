"""Other people's messages, live, through the site file's `sources`."""

import json
import math

from geometry_msgs.msg import Point, PointStamped
from sensor_msgs.msg import Range
from std_msgs.msg import Float64
from visualization_msgs.msg import Marker, MarkerArray

from support.feed import ANCHORS_M, Feed
from uwbloc_ros.transport import qos, states

SITE = """
version: 1
bodies: {robot: {height: 0.0, tags: {T: [0, 0, 0]}}}
sources:
  - {topic: "/vendor/{anchor}/position", kind: anchors}
  - {topic: "/vendor/{anchor}/to_{tag}", kind: ranges, scale: {range: 0.001}}
  - {topic: /vendor/level, kind: ranges, tag: T, anchor: A}
"""


def test_a_topic_for_each_link_in_millimetres_and_latched_anchors(graph, tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    for name, position_m in ANCHORS_M.items():  # said once, before the tracker starts
        anchor = PointStamped()
        states.set_vector(anchor.point, position_m)
        graph.publisher(PointStamped, f"/vendor/{name}/position", qos.LATCHED, subscribers=0).publish(anchor)
    feed = Feed(graph)
    feed.radio = False
    graph.start("tracker", site=tmp_path / "site.yaml", use_sim_time=True, lossless=True)
    links = {name: graph.publisher(Range, f"/vendor/{name}/to_T", subscribers=0) for name in ANCHORS_M}
    misfit = graph.publisher(Float64, "/vendor/level", subscribers=0)

    def step():
        feed.step()
        for name, publisher in links.items():
            message = Range(range=1000 * math.dist(ANCHORS_M[name], feed.pose.position_m))
            states.set_stamp(message, feed.now_ns)
            publisher.publish(message)
        misfit.publish(Float64())

    graph.wait_for(lambda: len(feed.states) > 40, meanwhile=step)
    assert feed.error_m(feed.states[-1]) < 0.1
    advice = "/vendor/level: say under 'fields' where 'range' is; the message has data"
    graph.wait_for(lambda: any(advice in cause for cause in graph.skipped("tracker")), meanwhile=step)


def test_an_array_of_ranges_inside_an_array_of_tags(graph, tmp_path):
    source = {"topic": "/all", "kind": "ranges", "anchor": list(ANCHORS_M), "stamp": "received"}
    source["fields"] = {"tag": "markers.ns", "range": "markers.points.x"}
    bodies = {"robot": {"height": 0.0, "tags": {"T": [0, 0, 0]}}}
    site = {"version": 1, "anchors": {name: list(each) for name, each in ANCHORS_M.items()}, "bodies": bodies}
    (tmp_path / "site.yaml").write_text(json.dumps(site | {"sources": [source]}))
    feed = Feed(graph)
    feed.radio = False
    graph.start("tracker", site=tmp_path / "site.yaml", use_sim_time=True, lossless=True)
    publisher = graph.publisher(MarkerArray, "/all", subscribers=0)

    def step():
        feed.step()
        ranges = [Point(x=math.dist(each, feed.pose.position_m)) for each in ANCHORS_M.values()]
        publisher.publish(MarkerArray(markers=[Marker(ns="T", points=ranges)]))

    graph.wait_for(lambda: len(feed.states) > 20, meanwhile=step)
    assert feed.error_m(feed.states[-1]) < 0.3  # the time of receipt may be a step off
