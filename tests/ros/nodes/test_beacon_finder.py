"""The closed loop: the finder, the driver and an emulated DWM1001, over real DDS and a pty."""

import itertools
import math
import time

import pytest
from nav_msgs.msg import Odometry
from std_srvs.srv import Empty
from tf2_msgs.msg import TFMessage
from uwbloc_msgs.msg import Beacon, Beacons, RangeEpoch
from visualization_msgs.msg import MarkerArray

from support.beacon_walks import BEACON, PLACE_M, TAG, circle, walk
from support.radios import PATIENCE_S, firmware
from uwbloc import measurements
from uwbloc.devices.emulation import EmulatedPort
from uwbloc.measurements.kinds import to_message
from uwbloc_ros.transport.interfaces import message_class


class Robot:
    """Goes 0.1 m round the beacon at each step. A pose takes the stamp of its range, so delays add no error."""

    def __init__(self, graph, board):
        self.place_m = PLACE_M
        self._graph, self._board, self._steps = graph, board, itertools.count()
        self._ranges, self._odometry = graph.listen(RangeEpoch, "uwb/ranges"), graph.publisher(Odometry, "odom")

    def step(self):
        """Whether the board made the ranging that it was offered."""
        step, rangings, started_s = next(self._steps), self._board.firmware.rangings, time.monotonic()
        x, y, z, _ = circle(step / 10)
        self._ranges.clear()
        distance = measurements.Range(BEACON, math.dist((x, y, z), self.place_m))
        self._board.feed(measurements.RangeEpoch(step * 100_000_000, TAG, (distance,)))
        ranged = self._board.firmware.rangings > rangings
        self._graph.wait_for(lambda: time.monotonic() > started_s + (0.1 if self._ranges or not ranged else 2.0))
        pose = measurements.OdometryPose(time.time_ns(), "", (x, y, z), measurements.NO_ROTATION)
        message = to_message(pose, message_class, "odom", "base_link")
        if self._ranges:
            message.header.stamp = self._ranges[-1].header.stamp
        self._odometry.publish(message)
        return ranged

    def go_until(self, condition):
        deadline_s = time.monotonic() + 2 * PATIENCE_S
        while not condition():
            assert time.monotonic() < deadline_s, [each.output for each in self._graph.processes]
            self.step()

    def rangings_in(self, steps):
        return sum(self.step() for _ in range(steps))


def is_at(beacons, place_m):
    return any(math.dist((each.position.x, each.position.y), place_m[:2]) < 0.2 for each in beacons.beacons)


def test_the_ranging_rate_falls_once_the_beacon_is_found_and_rises_when_it_is_moved(graph, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_STATE_HOME", str(tmp_path))
    estimates = graph.listen(Beacons, "beacons/estimates")
    with EmulatedPort(firmware()) as board:
        driver = graph.start("dwm1001", port=str(board.port), flash_writes_per_day=50, wait=False)
        finder = graph.start("beacon_finder", wait=False, method="luvi", **{"settings.long_period": 1.0})
        graph.wait_until_spinning(driver, finder)
        robot = Robot(graph, board)
        robot.go_until(lambda: estimates and estimates[-1].beacons)
        assert robot.rangings_in(10) == 10

        robot.go_until(lambda: board.firmware.flash.periods[0] == 10)
        assert is_at(estimates[-1], PLACE_M)
        assert robot.rangings_in(20) == 2

        robot.place_m = (1.0, 0.0, 0.0)
        robot.go_until(lambda: board.firmware.flash.periods[0] == 1)
        assert robot.rangings_in(10) == 10
        robot.go_until(lambda: board.firmware.flash.periods[0] == 10 and is_at(estimates[-1], robot.place_m))

        assert finder.stop() == 0
        graph.wait_for(lambda: board.firmware.flash.periods == (1, 1), "the tag's own period to be restored")


def test_estimates_frames_and_markers_go_out_in_the_odometrys_frame(graph):
    estimates, frames = graph.listen(Beacons, "beacons/estimates"), graph.listen(TFMessage, "/tf")
    pictures = graph.listen(MarkerArray, "beacons/markers")
    graph.start("beacon_finder", method="luvi")
    graph.wait_for(lambda: "no odometry has come on /odom" in graph.health["beacon_finder: beacons"].message)
    odometry, ranges = graph.publisher(Odometry, "odom"), graph.publisher(RangeEpoch, "uwb/ranges")
    stream = walk(circle, 3600, start_s=1)

    def go():
        for each, publisher in zip(itertools.islice(stream, 2), (odometry, ranges), strict=True):
            publisher.publish(to_message(each, message_class, "rover/odom", "rover/base_link"))

    def drawn():
        return pictures and {"virtual anchors", "selected anchors", "beacons"} <= {m.ns for m in pictures[-1].markers}

    graph.wait_for(lambda: frames and drawn() and is_at(estimates[-1], PLACE_M), "a beacon", meanwhile=go, every_s=0.02)
    (beacon,), (frame,) = estimates[-1].beacons, frames[-1].transforms
    assert (beacon.id, beacon.status) == (BEACON, Beacon.PLACED)
    assert 0 < beacon.covariance[0] < 0.25
    assert (frame.header.frame_id, frame.child_frame_id) == ("rover/odom", "rover/beacon_0C0A")
    assert (frame.transform.translation.x, frame.transform.translation.y) == pytest.approx(PLACE_M[:2], abs=0.2)
    assert {each.header.frame_id for each in (estimates[-1], *pictures[-1].markers)} == {"rover/odom"}

    graph.call(Empty, "beacon_finder/reset")
    estimates.clear()

    def forgotten():
        return next((each.beacons[0] for each in estimates if each.beacons[0].status != Beacon.PLACED), None)

    assert math.isnan(graph.wait_for(forgotten, "a new search", meanwhile=go).position.x)
