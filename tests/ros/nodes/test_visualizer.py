import math

import numpy as np
import pytest
import yaml
from rclpy.qos import DurabilityPolicy, QoSProfile, ReliabilityPolicy
from visualization_msgs.msg import Marker, MarkerArray

from support.feed import ANCHORS_M, Feed, exact_ranges, site_file
from support.paths import ROOT
from support.tracks import estimate, state_of
from uwbloc.measurements.messages import quaternion_of, vector_of
from uwbloc.models.rotations import rotation_of
from uwbloc.site.model import Site
from uwbloc_ros.markers.scene import Scene

VIEW = yaml.safe_load((ROOT / "rviz" / "uwbloc.rviz").read_text())["Visualization Manager"]


def profile_of(topic):
    """What RViz asks for."""
    return QoSProfile(
        depth=topic["Depth"],
        reliability=ReliabilityPolicy[topic["Reliability Policy"].upper().replace(" ", "_")],
        durability=DurabilityPolicy[topic["Durability Policy"].upper().replace(" ", "_")],
    )


def test_the_rviz_view_gets_markers_that_show_what_the_tracker_believes(graph, tmp_path):
    site = site_file(tmp_path)
    displays = [each for each in VIEW["Displays"] if "Topic" in each]
    assert {each["Class"] for each in displays} == {"rviz_default_plugins/MarkerArray"}
    heard = {
        each["Name"]: graph.listen(MarkerArray, each["Topic"]["Value"], profile_of(each["Topic"])) for each in displays
    }
    for name in ("visualizer", "zones", "beacon_finder"):
        graph.start(name, site=site, use_sim_time=True, wait=False)
    feed = Feed(graph)
    feed.start_tracker(site, remember_yaw=False)
    graph.wait_for(
        lambda: all(each.get_publisher_count() for each in graph.node.subscriptions), "every display to match"
    )
    (tool,) = (each for each in VIEW["Tools"] if "Topic" in each)
    assert graph.node.count_subscribers(f"/{tool['Topic']['Value']}") == 1

    arrays = heard["Anchors and bodies"]
    # The visualizer may match the tracker later than the displays, and would miss the drive that makes the trail.
    feed.until(lambda: arrays and any(each.ns == "bodies" for each in arrays[-1].markers), "the robot to be drawn")
    feed.speed_mps = 0.5
    feed.run(3)
    feed.speed_mps = 0.0
    feed.run(2)
    feed.radio = False

    def drawn(space):
        return [each for each in arrays[-1].markers if each.ns == space and each.action == Marker.ADD] if arrays else []

    def step_with_a_long_range():
        feed.step()
        epoch = exact_ranges(feed.now_ns, feed.pose.position_m)
        first, *others = epoch.ranges
        feed.send(epoch._replace(ranges=(first._replace(distance_m=first.distance_m + 5), *others)))

    graph.wait_for(lambda: drawn("rejected rays") and drawn("anchor labels"), meanwhile=step_with_a_long_range)
    assert {each.header.frame_id for each in arrays[-1].markers} == {VIEW["Global Options"]["Fixed Frame"]}
    assert {each.text for each in drawn("anchor labels")} == set(ANCHORS_M)
    assert math.dist(vector_of(drawn("bodies")[0].pose.position), feed.pose.position_m) < 0.3
    assert [vector_of(end) for end in drawn("rejected rays")[0].points[1::2]] == [ANCHORS_M["A"]]
    assert len(drawn("used rays")[0].points) == 8
    assert len(drawn("trails")[0].points) > 10

    feed.until(lambda: "coasting" in drawn("body labels")[0].text)
    assert not drawn("used rays")
    assert any((each.ns, each.action) == ("used rays", Marker.DELETE) for array in arrays for each in array.markers)


def test_the_ellipsoid_holds_95_percent():
    covariance = np.array([[0.09, 0.04, 0.0], [0.04, 0.04, 0.01], [0.0, 0.01, 0.25]])
    scene = Scene(Site(), 10.0)
    scene.add_state(state_of(estimate(1, (1, 2, 3))._replace(position_covariance=covariance)))
    (ellipsoid,) = (each for each in scene.markers() if each.ns == "uncertainty")
    errors_m = np.random.default_rng(0).multivariate_normal(np.zeros(3), covariance, 20_000)
    scaled = errors_m @ rotation_of(quaternion_of(ellipsoid.pose.orientation)) / vector_of(ellipsoid.scale) * 2
    assert np.mean(np.linalg.norm(scaled, axis=1) < 1) == pytest.approx(0.95, abs=0.005)


def test_a_trail_is_cut_to_its_length_and_starts_again_when_a_bag_loops():
    scene = Scene(Site(), 10.0)

    def trail_after(times_s):
        for time_s in times_s:
            scene.add_state(state_of(estimate(time_s, (time_s, 0, 0))))
        return [point.x for each in scene.markers() if each.ns == "trails" for point in each.points]

    assert trail_after(range(30)) == list(range(20, 30))
    assert trail_after([1, 2]) == [1, 2]
