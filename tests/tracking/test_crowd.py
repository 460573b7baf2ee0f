import math

import pytest

from uwbloc.estimates import Status
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch
from uwbloc.site.model import Body, Radio, Site
from uwbloc.tracking.tracker import Tracker

ANCHORS_M = {"A": (0.0, 0.0, 2.5), "B": (9.0, 0.0, 0.5), "C": (9.0, 8.0, 2.5), "D": (0.0, 8.0, 0.5)}


@pytest.mark.long_run
def test_in_a_crowd_a_silent_unlisted_tag_is_said_once_to_coast_and_once_to_be_lost():
    anchors = {name: Radio(position_m) for name, position_m in ANCHORS_M.items()}
    tracker = Tracker(Site(anchors, {"robot": Body("robot", {"0": Radio()})}))
    ranges = tuple(Range(name, math.dist(position_m, (3, 2, 1))) for name, position_m in ANCHORS_M.items())
    for tag in range(201):
        tracker.update(RangeEpoch(0, str(tag), ranges))
    said = tracker.tick(20 * NS_PER_S)
    assert [(each.stamp_ns / NS_PER_S, each.status) for each in said if each.body == "7"] == [
        (0.75, Status.COASTING),
        (15.0, Status.LOST),
    ]
    assert sum(each.body == "robot" for each in said) > 50
