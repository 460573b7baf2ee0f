"""Incidents and figures of a tracker that is fed exact values."""

import math

import numpy as np
import pytest

from support import drive
from support.hall import ANCHORS, epoch, hall
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch
from uwbloc.measurements.kinds import stream_order
from uwbloc.monitoring.figures import AnchorCondition, BodyCondition
from uwbloc.monitoring.incidents import IncidentKind as Kind
from uwbloc.monitoring.settling import Settling
from uwbloc.monitoring.watch import Watch
from uwbloc.tracking.offline import offline_tracker

AT_M = (3.0, 2.0, 1.0)


class Watched:
    def __init__(self, site=None):
        self.tracker, self.incidents, self.now_ns = offline_tracker(site or hall()), [], 0
        self.watch = Watch(self.tracker, self.incidents.append)

    def run(self, *streams):
        for each in sorted((each for stream in streams for each in stream), key=stream_order):
            self.wait_until(each.stamp_ns / NS_PER_S)
            self.watch.follow(self.tracker.update(each))
            self.watch.hear(each)
        return self

    def wait_until(self, time_s):
        while self.now_ns + NS_PER_S // 5 < time_s * NS_PER_S:
            self.now_ns += NS_PER_S // 5
            self.watch.follow(self.tracker.tick(self.now_ns))
            self.watch.look(self.now_ns)
        return self

    @property
    def told(self):
        return [(each.kind, each.subject) for each in self.incidents]

    @property
    def anchors(self):
        return {each.name: each for each in self.watch.anchors(self.now_ns)}


def still(start_s, end_s, without=(), **keys):
    anchors = {name: at_m for name, at_m in ANCHORS.items() if name not in without}
    return [epoch(time_s, AT_M, anchors=anchors, **keys) for time_s in np.arange(start_s, end_s, 0.2)]


def test_a_sound_site_has_true_figures_and_no_incident():
    site = Watched(hall(ANCHORS | {"far": (90, 0, 3)})).run(still(0, 10, errors={"A1": 0.1}))
    (body,), anchors = site.watch.bodies(), site.anchors
    assert site.incidents == []
    assert (body.name, body.condition, set(body.anchors)) == ("body", BodyCondition.TRACKING, set(ANCHORS))
    assert math.dist(body.position_m, AT_M) < 0.1
    assert (body.rate_hz, anchors["A0"].rate_hz) == pytest.approx((5, 5), abs=0.4)
    assert anchors["A1"].residual_m - anchors["A0"].residual_m == pytest.approx(0.1, abs=0.06)
    assert anchors["A0"].heard_ns == body.heard_ns == round(9.8 * NS_PER_S)
    assert anchors["A0"].condition is AnchorCondition.HEALTHY
    assert anchors["far"][1:] == (AnchorCondition.UNHEARD, (90, 0, 3), "", 0, None, None)


def test_an_anchor_that_dies_and_returns_is_told_once_each_with_its_time_and_place():
    site = Watched().run(still(0, 5), still(5, 40, without=["A2"]))
    assert (site.anchors["A2"].condition, site.anchors["A2"].rate_hz) == (AnchorCondition.DEAD, 0)
    died, back = site.run(still(40, 50)).incidents
    assert site.told == [(Kind.ANCHOR_DEAD, "A2"), (Kind.ANCHOR_BACK, "A2")]
    assert died.position_m == back.position_m == ANCHORS["A2"]
    assert 5 < died.stamp_ns / NS_PER_S < 15 < 40 <= back.stamp_ns / NS_PER_S < 43
    assert site.anchors["A2"].condition is AnchorCondition.HEALTHY


def test_an_anchor_that_is_moved_and_put_back_is_told_once_each():
    site = Watched().run(still(0, 5), still(5, 40, errors={"A2": -1.0}))
    assert site.anchors["A2"].condition is AnchorCondition.MOVED
    assert site.run(still(40, 90)).told == [(Kind.ANCHOR_MOVED, "A2"), (Kind.ANCHOR_BACK, "A2")]


def test_a_passing_obstruction_is_no_incident_and_a_lasting_one_is():
    site = Watched().run(still(0, 5), still(5, 20, errors={"A2": 1.0}), still(20, 30))
    assert site.told == []
    site.run(still(30, 75, errors={"A2": 1.0}), still(75, 90))
    assert site.told == [(Kind.ANCHOR_OBSTRUCTED, "A2"), (Kind.ANCHOR_BACK, "A2")]


def test_a_lost_body_is_told_where_it_was_last_tracked_and_stays_in_sight_until_it_is_found():
    site = Watched().run(still(0, 3)).wait_until(300)
    assert site.tracker.bodies == {}
    assert [(each.condition, each.rate_hz, each.anchors) for each in site.watch.bodies()] == [
        (BodyCondition.LOST, 0, ())
    ]
    lost, found = site.run(still(300, 303)).incidents
    assert (lost.kind, found.kind) == (Kind.BODY_LOST, Kind.BODY_FOUND)
    assert lost.stamp_ns / NS_PER_S == pytest.approx(17.8, abs=0.5)
    assert math.dist(lost.position_m, AT_M) < 0.1
    assert "near anchor A0" in lost.message


def test_a_sensor_that_is_set_aside_and_taken_back_is_told_once_each():
    poses = drive.poses(0, 10) + drive.poses(10, 25, off_m=(2, 0)) + drive.poses(25, 50)
    site = Watched(drive.site()).run(drive.ranges(0, 50), drive.wheels(0, 50), poses)
    assert site.told == [(Kind.SENSOR_ASIDE, "body"), (Kind.SENSOR_BACK, "body")]
    assert "localiser" in site.incidents[0].message
    assert 10 <= site.incidents[0].stamp_ns / NS_PER_S < 15


def test_what_the_tracker_knew_before_is_shown_and_not_told_again():
    site = Watched().run(still(0, 15, without=["A2"]))
    site.watch = Watch(site.tracker, site.incidents.append)
    assert site.anchors["A2"].condition is AnchorCondition.DEAD
    assert site.run(still(15, 20, without=["A2"])).told == [(Kind.ANCHOR_DEAD, "A2")]


def test_a_tag_that_cannot_be_placed_is_waiting_and_strangers_are_not_anchors():
    site = Watched().run([RangeEpoch(NS_PER_S, "U", (Range("A0", 2.0), Range("other", 3.0), Range("A1", math.nan)))])
    assert [(each.name, each.condition) for each in site.watch.bodies()] == [
        ("body", BodyCondition.WAITING),
        ("U", BodyCondition.WAITING),
    ]
    assert [name for name, each in site.anchors.items() if each.heard_ns] == ["A0"]


def test_a_verdict_that_flickers_does_not_settle():
    settling = Settling("good")
    assert not any(settling.changes_to("bad" if time % 3 else "good", time, 2) for time in range(30))
    assert [settling.changes_to("bad", time, 2) for time in range(30, 33)] == [True, False, False]
    assert (settling.verdict, settling.since_ns) == ("bad", 28)


def test_a_pause_does_not_count_towards_the_wait_and_does_not_undo_it():
    settling = Settling("bad")
    assert not any(settling.changes_to("good", time, 3) for time in range(3))
    settling.pause(100)
    assert settling.changes_to("good", 101, 3)
