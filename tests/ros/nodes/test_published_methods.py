"""The studio and sport methods by name in the `tracker` node."""

import numpy as np
import pytest
from uwbloc_msgs.msg import BodyState
from visualization_msgs.msg import MarkerArray

from uwbloc_ros.transport import qos

SITE = """
version: 1
anchors: {A: [0, 0, 0.3], B: [8, 0, 3], C: [8, 6, 0.3], D: [0, 6, 3], E: [0, 0, 3], F: [8, 6, 3]}
bodies:
  host: {tags: {L: [0, 0.2, 0], R: [0, -0.2, 0]}}
"""
SCENARIO = """
version: 1
duration: 600
site: site.yaml
radio: {noise: 0.01, bias: 1.0}
bodies:
  host: {path: {points: [[3, 2, 1.5]]}}
"""


@pytest.mark.parametrize("estimator", ["ekf-p", "ekf-pv", "particle"])
def test_the_node_runs_it_with_its_settings_and_shows_a_cloud(graph, tmp_path, estimator):
    (tmp_path / "site.yaml").write_text(SITE)
    (tmp_path / "scenario.yaml").write_text(SCENARIO)
    states = graph.listen(BodyState, "uwb/bodies")
    graph.start("tracker", site=tmp_path / "site.yaml", estimator=estimator, wait=False, **{"settings.bias": 1.0})
    graph.start("simulator", scenario=tmp_path / "scenario.yaml", wait=False)
    graph.wait_for(lambda: len(states) > 15, "estimates")
    places = [[getattr(each.pose.pose.position, axis) for axis in "xyz"] for each in states[10:]]
    assert np.median(places, axis=0) == pytest.approx((3, 2, 1.5), abs=0.1)
    if estimator != "particle":
        assert not any(each.particles for each in states)
        return
    arrays = graph.listen(MarkerArray, "uwb/markers", qos.NEWEST)
    graph.start("visualizer", site=tmp_path / "site.yaml", wait=False)
    clouds = graph.wait_for(lambda: [m for each in arrays for m in each.markers if m.ns == "particles"], "the cloud")
    points = np.array([(each.x, each.y, each.z) for each in clouds[0].points])
    assert (len(points), clouds[0].header.frame_id) == (250, "map")
    assert points.mean(axis=0) == pytest.approx((3, 2, 1.5), abs=0.15)
