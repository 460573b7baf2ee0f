"""The simulator publishes what a scenario's sensors read."""

import pytest
from geometry_msgs.msg import PoseWithCovarianceStamped
from sensor_msgs.msg import NavSatFix
from uwbloc_msgs.msg import RangeEpoch

SCENARIO = """
version: 1
extends: warehouse
bodies:
  agv: {path: {points: [[3, 3]]}, pose: {noise: 0}, gnss: {area: null, noise: 0}}
"""


def test_it_publishes_poses_fixes_and_ranges_between_bodies(graph, tmp_path):
    (tmp_path / "parked.yaml").write_text(SCENARIO)
    poses, fixes = graph.listen(PoseWithCovarianceStamped, "agv/uwb/localiser"), graph.listen(NavSatFix, "agv/uwb/gnss")
    epochs = graph.listen(RangeEpoch, "uwb/ranges")
    graph.start("simulator", scenario=tmp_path / "parked.yaml")
    graph.wait_for(lambda: poses and fixes and any(each.ranges[-1].anchor_id == "B001" for each in epochs))
    position = poses[0].pose.pose.position
    assert (poses[0].header.frame_id, fixes[0].header.frame_id) == ("map", "agv/base_link")
    assert (position.x, position.y, fixes[0].altitude) == pytest.approx((-7.218, 9.170, 541.4), abs=1e-3)
