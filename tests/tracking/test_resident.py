"""A tracker that takes an edited site, and an earlier run's lessons."""

import dataclasses
import math

import numpy as np
import pytest

from support import drive
from support.hall import ANCHORS, epoch, hall
from uwbloc.estimates import Status
from uwbloc.measurements import NS_PER_S
from uwbloc.measurements.kinds import stream_order
from uwbloc.site.model import Radio
from uwbloc.tracking.anchor_health import MOVED, SILENT
from uwbloc.tracking.memory import KnownAnchor
from uwbloc.tracking.resident import ResidentTracker

VEHICLE = {"motion": "vehicle", "height": 0}
AT_M = (3.0, 2.0, 1.0)
LONG = dict.fromkeys(ANCHORS, 0.3)
WITHOUT_A2 = {name: at_m for name, at_m in ANCHORS.items() if name != "A2"}


def fed(tracker, *streams):
    stream = sorted((each for stream in streams for each in stream), key=stream_order)
    return [estimate for each in stream for estimate in tracker.update(each)]


def driven(tracker, start_s, end_s, **keys):
    return fed(tracker, drive.ranges(start_s, end_s, **keys), drive.wheels(start_s, end_s))


def still(start_s, end_s, **keys):
    return [epoch(time_s, AT_M, **keys) for time_s in np.arange(start_s, end_s, 0.2)]


def restarted(lessons, site):
    tracker = ResidentTracker(site)
    tracker.recall(lessons)
    return tracker


@pytest.mark.parametrize("edited", [ANCHORS, WITHOUT_A2])
def test_a_misplaced_anchor_is_mended_or_removed_and_the_filter_goes_on(edited):
    tracker = ResidentTracker(hall(ANCHORS | {"A2": (9.5, 7, 0.3)}, **VEHICLE))
    driven(tracker, 0, 15)
    assert tracker.suspect_anchors() == {"A2": MOVED}
    assert tracker.take_site(hall(edited, **VEHICLE)) == []
    estimates = driven(tracker, 15, 25)
    assert len(estimates) == 50
    assert all(each.status is Status.TRACKING and each.orientation for each in estimates)
    assert drive.errors_m(estimates).max() < 0.1
    assert tracker.suspect_anchors() == {}


def test_after_a_new_survey_the_body_is_found_afresh_with_its_next_ranges():
    shifted = {name: (x + 3, y, z) for name, (x, y, z) in ANCHORS.items()}
    tracker = ResidentTracker(hall(shifted, **VEHICLE))
    assert drive.errors_m(driven(tracker, 0, 5)).min() > 2.9
    assert tracker.take_site(hall(**VEHICLE)) == ["body"]
    estimates = driven(tracker, 5, 8)
    assert len(estimates) == 15
    assert drive.errors_m(estimates).max() < 0.1


def test_a_body_that_is_not_found_afresh_coasts_on_its_wheels_and_is_lost():
    tracker = ResidentTracker(hall(**VEHICLE))
    driven(tracker, 0, 8)
    assert tracker.take_site(hall(site={"side": "below"}, **VEHICLE)) == ["body"]
    estimates = fed(tracker, drive.wheels(8, 25))
    assert drive.errors_m(estimates[:20]).max() < 0.2
    assert (estimates[20].status, estimates[-1].status) == (Status.COASTING, Status.LOST)


def test_a_tag_that_gets_listed_goes_on_as_its_body_and_others_are_left_alone():
    tracker = ResidentTracker(site := hall())
    fed(tracker, still(0, 2), still(0, 2, tag="U"))
    cart = dataclasses.replace(site.bodies["body"], name="cart", tags={"U": Radio()})
    assert tracker.take_site(dataclasses.replace(site, bodies={**site.bodies, "cart": cart})) == []
    assert {each.body for each in fed(tracker, still(2, 3), still(2, 3, tag="U"))} == {"body", "cart"}


@pytest.fixture(scope="module")
def lessons():
    tracker = ResidentTracker(hall(**VEHICLE))
    driven(tracker, 0, 3, errors=LONG)
    assert tracker.lessons({}).tag_offsets_m == {}  # one place says too little
    driven(tracker, 3, 20, errors=LONG)
    return tracker.lessons({"A2": "dead", "A3": "moved"})


def test_an_offset_is_learnt_and_serves_the_next_run_where_three_anchors_cannot_tell_it(lessons):
    assert lessons.tag_offsets_m["T"] == pytest.approx(0.3, abs=0.03)
    few = {name: ANCHORS[name] for name in ("A0", "A1", "A5")}
    ranges = [epoch(time_s / 5, (3, 2, 0), anchors=few, errors=LONG) for time_s in range(10)]
    errors_m = [
        math.dist(fed(tracker, ranges)[-1].position_m, (3, 2, 0))
        for tracker in (restarted(lessons, hall(**VEHICLE)), ResidentTracker(hall(**VEHICLE)))
    ]
    assert errors_m[0] < 0.05 < 0.2 < errors_m[1]


def test_an_offset_that_no_longer_holds_is_unlearnt_and_a_new_calibration_voids_it(lessons):
    tracker = restarted(lessons, hall(**VEHICLE))
    assert drive.squared_deviations(driven(tracker, 0, 20)).max() < 6
    assert tracker.lessons({}).tag_offsets_m["T"] == pytest.approx(0, abs=0.03)
    calibrated = hall(tags={"T": {"position": (0, 0, 0), "offset": 0.3}}, **VEHICLE)
    assert restarted(lessons, calibrated).lessons({}).tag_offsets_m == {}


def test_a_remembered_fault_stands_until_the_radio_or_the_site_file_says_otherwise(lessons):
    assert lessons.anchors["A2"] == KnownAnchor(ANCHORS["A2"], 0.0, "dead")
    lessons = lessons._replace(tag_offsets_m={})
    tracker = restarted(lessons, hall())
    fed(tracker, still(0, 2, anchors=WITHOUT_A2))
    assert tracker.suspect_anchors() == {"A2": SILENT, "A3": MOVED}
    assert fed(tracker, still(2, 10))[-1].stamp_ns > 9 * NS_PER_S
    assert tracker.suspect_anchors() == {}
    assert restarted(lessons, hall(ANCHORS | {"A3": (1, 6, 3)})).suspect_anchors() == {"A2": SILENT}
