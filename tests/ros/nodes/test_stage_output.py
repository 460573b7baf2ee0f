import time

import pypsn
import pytest
from pythonosc.osc_message import OscMessage
from uwbloc_msgs.msg import BodyState

from support.tracks import estimate, state_of
from support.udp import Receiver
from uwbloc.estimates import Status


def test_positions_reach_psn_and_osc_and_a_lost_body_is_held_and_marked(graph):
    with Receiver("psn") as psn, Receiver("osc") as osc:
        node = graph.start("stage_output", destinations=f"{psn.url},{osc.url}", bodies="guest; host=0,0,0.5", delay=0.1)
        bodies = graph.publisher(BodyState, "uwb/bodies")

        def tracker_after_sending(position, status, validity):
            def arrived():
                packets = [
                    each
                    for each in map(pypsn.parse_psn_packet, psn.waiting())
                    if isinstance(each, pypsn.psn_data_packet)
                ]
                return next((p.trackers[0] for p in packets if p.trackers[0].status == validity), None)

            return graph.wait_for(
                arrived, meanwhile=lambda: bodies.publish(state_of(estimate(time.time(), position, status=status)))
            )

        tracked = tracker_after_sending((1, 2, 1.5), Status.TRACKING, 1)
        first = OscMessage(osc.next())
        lost = tracker_after_sending((90, 90, 9), Status.LOST, 0)
        graph.wait_for(lambda: "guest, host" in graph.health["stage_output: output"].message)
        assert node.stop() == 0  # before its receivers close
    assert (first.address, first.params) == ("/uwbloc/host/xyz", [1, 2, 2])
    assert [tracked.id, *tracked.pos, *lost.pos] == pytest.approx([2, 1, 2, -2, 1, 2, -2])


def test_it_says_that_it_has_nowhere_to_send(graph):
    graph.start("stage_output")
    assert graph.health["stage_output: output"].message.startswith("sending nothing")


def test_a_bad_destination_is_refused(graph):
    assert "give the port" in graph.refusal("stage_output", destinations="osc://127.0.0.1")
