import math

import pytest
from std_srvs.srv import Trigger
from uwbloc_msgs.msg import BodyState, Proximities, ZoneEvent, ZoneStates
from visualization_msgs.msg import MarkerArray

from support.tracks import estimate, state_of
from uwbloc.estimates import Status

SITE = """
version: 1
bodies:
  agv: {motion: vehicle, footprint: hull, tags: {T: [0, 0, 0]}}
zones:
  hull: {body: agv, outline: [[-1, -0.5], [1, -0.5], [1, 0.5], [-1, 0.5]]}
  ahead: {body: agv, outline: [[1, -1], [4, -1], [4, 1], [1, 1]]}
"""


def test_a_person_enters_is_lost_inside_and_is_released(graph, tmp_path):
    (tmp_path / "site.yaml").write_text(SITE)
    events, states = graph.listen(ZoneEvent, "zones/events"), graph.listen(ZoneStates, "zones/states")
    near, markers = graph.listen(Proximities, "zones/proximities"), graph.listen(MarkerArray, "zones/markers")
    graph.start("zones", site=tmp_path / "site.yaml")
    bodies = graph.publisher(BodyState, "uwb/bodies")

    def send(place, **more):
        bodies.publish(state_of(estimate(7, (10, 0, 0), (0, 1, 0), body="agv", yaw=math.pi / 2)))
        bodies.publish(state_of(estimate(7, place, **more)))

    graph.wait_for(lambda: near and near[-1].proximities and markers, meanwhile=lambda: send((10, 6.3, 1)))
    (far,) = near[-1].proximities
    assert (far.vehicle, far.person, near[-1].header.frame_id) == ("agv", "host", "map")
    assert far.distance - far.clearance == pytest.approx(1.3, abs=1e-3)
    assert far.time_to_contact == pytest.approx(far.clearance, abs=1e-3)
    assert 5.5 < far.distance <= 6.3  # the AGV is carried on to the moment of publishing
    graph.wait_for(lambda: graph.node.count_publishers("/zones/events") and states)
    assert not events

    def outline():
        return next((each for each in markers[-1].markers if (each.ns, each.id) == ("zones", 1)), None)

    graph.wait_for(lambda: events and outline() and outline().color.r > 0.5, meanwhile=lambda: send((10, 3, 1)))
    assert {(round(point.x), round(point.y)) for point in outline().points} == {(9, 1), (9, 4), (11, 4), (11, 1)}

    lost = {"place": (50, 50, 1), "status": Status.LOST}
    graph.wait_for(lambda: "host in ahead" in graph.health["zones: zones"].message, meanwhile=lambda: send(**lost))
    graph.wait_for(lambda: states[-1].zones[1].lost)
    assert [(each.zone, each.bodies, each.lost) for each in states[-1].zones] == [
        ("hull", [], []),
        ("ahead", ["host"], ["host"]),
    ]
    assert graph.call(Trigger, "zones/release_lost").message == "released: host from ahead"
    graph.wait_for(lambda: len(events) > 1)
    assert [(each.zone, each.body, each.entered) for each in events] == [
        ("ahead", "host", True),
        ("ahead", "host", False),
    ]
    assert events[0].header.stamp.sec == 7

    def send_bad():
        bodies.publish(state_of(estimate(8, (math.nan, 0, 0))))
        bodies.publish(state_of(estimate(8, (0, 0, 0)), frame="odom"))

    graph.wait_for(lambda: len(graph.skipped("zones")) == 2, meanwhile=send_bad)
    assert sorted(cause[:12] for cause in graph.skipped("zones")) == ["state has a ", "state is not"]
