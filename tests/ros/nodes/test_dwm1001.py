"""The driver node, between a pty and real DDS."""

import math
import time

import numpy as np
import pytest
from diagnostic_msgs.msg import DiagnosticStatus
from sensor_msgs.msg import Imu
from uwbloc_msgs.msg import Anchors, BodyState, PositionFix, RangeEpoch
from uwbloc_msgs.srv import SetRangingPeriod

from support.radios import ANCHORS_M, PATIENCE_S, PLACE_M, TAG, epoch_at, firmware, ranging_board
from uwbloc_ros.transport import qos

SERVICE = "uwb/set_ranging_period"


def wait_for_health(graph, level, words, name="dwm1001"):
    def status():
        radio = graph.health.get(f"{name}: radio")
        return radio and radio.level == level and words in radio.message and radio

    return graph.wait_for(status, f"diagnostics that say '{words}'")


def seconds(message):
    return message.header.stamp.sec + message.header.stamp.nanosec / 1e9


def test_a_tag_is_published_through_a_crash_and_a_pulled_cable(graph):
    ranges, fixes = graph.listen(RangeEpoch, "uwb/ranges"), graph.listen(PositionFix, "uwb/positions")
    anchors, imu = graph.listen(Anchors, "uwb/anchors", qos.ALL_LATCHED), graph.listen(Imu, "imu")
    with ranging_board() as board:
        graph.start("dwm1001", port=str(board.port), accelerometer_rate=5.0)
        graph.wait_for(lambda: ranges and fixes and imu and anchors and len(anchors[-1].anchors) == 4, "every topic")
        assert ranges[0].tag_id == TAG
        for each in ranges[0].ranges:
            assert each.distance == pytest.approx(math.dist(ANCHORS_M[each.anchor_id], PLACE_M), abs=0.005)
        assert {a.id: (a.position.x, a.position.y, a.position.z) for a in anchors[-1].anchors} == ANCHORS_M
        assert (fixes[0].header.frame_id, fixes[0].position.x) == ("map", PLACE_M[0])
        assert imu[0].linear_acceleration.z == pytest.approx(9.81)
        assert imu[0].orientation_covariance[0] == imu[0].angular_velocity_covariance[0] == -1
        assert wait_for_health(graph, DiagnosticStatus.OK, "is ranging").hardware_id == TAG

        board.act(board.firmware.crash)
        wait_for_health(graph, DiagnosticStatus.ERROR, "reset button")
        graph.wait_for(lambda: any("crashed" in cause for cause in graph.skipped("dwm1001")), "the dump to be counted")
        board.unplug()
        wait_for_health(graph, DiagnosticStatus.ERROR, "plug the radio in")
        board.act(board.firmware.reboot)
        ranges.clear()
        board.plug()
        graph.wait_for(lambda: ranges, "ranges after the cable is back")


def test_a_listener_gives_each_tags_position_in_the_sites_frame_and_outlives_damaged_lines(graph, tmp_path):
    tags, listener = ("AAAA", "1E10"), firmware(mode="nmp")
    hear = listener.hear
    listener.hear = lambda epoch: (line := hear(epoch)) and line[:15] + line + line
    (tmp_path / "site.yaml").write_text("version: 1\nframe: hall\n")
    fixes = graph.listen(PositionFix, "uwb/positions")
    with ranging_board(listener, tags) as board:
        graph.start("dwm1001", port=str(board.port), site=tmp_path / "site.yaml")
        graph.wait_for(lambda: any("damaged" in cause for cause in graph.skipped("dwm1001")), "damage to be counted")
        fixes.clear()
        graph.wait_for(lambda: {each.tag_id for each in fixes} == set(tags), "both tags")
        now_s = graph.node.get_clock().now().nanoseconds / 1e9
    for each in fixes:
        assert (each.header.frame_id, (each.position.x, each.position.y, each.position.z)) == ("hall", PLACE_M)
        assert 0 <= now_s - seconds(each) < PATIENCE_S


def test_a_tracker_takes_the_lag_out_of_a_listeners_fixes(graph, tmp_path):
    def place_m(time_s):
        return np.array((3 + 2 * math.cos(time_s), 2.5 + 2 * math.sin(time_s), 0.5))

    listener = firmware(mode="nmp")
    hear = listener.hear
    listener.hear = lambda epoch: hear(epoch_at(epoch.stamp_ns, place_m(time.time())))
    (tmp_path / "site.yaml").write_text("version: 1\n")
    fixes, states = graph.listen(PositionFix, "uwb/positions"), graph.listen(BodyState, "uwb/bodies")
    with ranging_board(listener) as board:
        graph.start("tracker", site=tmp_path / "site.yaml")
        graph.start("dwm1001", port=str(board.port))
        graph.wait_for(lambda: len(states) > 50, "estimates")

    def error_m(messages, point_of):
        points = [(point_of(each), place_m(seconds(each))) for each in messages[-25:]]
        return np.median([math.dist((point.x, point.y, point.z), true_m) for point, true_m in points])

    assert error_m(states, lambda each: each.pose.pose.position) < error_m(fixes, lambda each: each.position) - 0.1


def test_the_period_is_set_on_one_board_thinned_for_another_and_restored_on_exit(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    thinned = graph.listen(RangeEpoch, "spare/uwb/ranges")
    with ranging_board() as board, ranging_board(firmware(device_id="0B0B"), ["0B0B"]) as spare:
        writer = graph.start("dwm1001", port=str(board.port), flash_writes_per_day=4, wait=False)
        thinner = graph.start("dwm1001", namespace="spare", port=str(spare.port), protocol="tlv", wait=False)
        graph.wait_until_spinning(writer, thinner)
        wait_for_health(graph, DiagnosticStatus.OK, "tag 591A is ranging")
        wait_for_health(graph, DiagnosticStatus.OK, "tag 0B0B is ranging", "spare/dwm1001")

        answer = graph.call(SetRangingPeriod, SERVICE, period=2.0)
        assert (answer.success, answer.period, answer.on_device) == (True, 2.0, True)
        assert board.firmware.flash.periods == (20, 20)
        assert not graph.call(SetRangingPeriod, SERVICE, period=math.nan).success

        answer = graph.call(SetRangingPeriod, f"spare/{SERVICE}", period=0.5)
        assert (answer.success, answer.period, answer.on_device) == (True, 0.5, False)
        assert "saves no radio energy" in answer.message
        asked_s = graph.node.get_clock().now().nanoseconds / 1e9
        graph.wait_for(lambda: sum(seconds(each) > asked_s for each in thinned) >= 3, "thinned ranges")
        assert seconds(thinned[-1]) - seconds(thinned[-3]) > 0.8
        assert spare.firmware.flash.writes == 0

        assert writer.stop() == 0
        assert board.firmware.flash.periods == (1, 1)


def test_the_accelerometer_needs_the_shell(graph, tmp_path):
    refusal = graph.refusal("dwm1001", port=str(tmp_path / "port"), protocol="tlv", accelerometer_rate=1.0)
    assert "shell protocol only" in refusal
