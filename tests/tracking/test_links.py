"""The residuals of links, and the short way that sound ranges take through the screen."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uwbloc.errors import Problems
from uwbloc.estimates import Estimate, Status
from uwbloc.estimators.anchors import Anchors
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch, Tdoa, TdoaEpoch
from uwbloc.models.rotations import yaw_quaternion
from uwbloc.site.model import Body, Radio, Site
from uwbloc.tracking.links import links_of
from uwbloc.tracking.screening import Screen

SITE = Site({"a": Radio((3.0, 4.0, 1.0), offset_m=0.1), "b": Radio((0.0, -2.0, 1.0))})
NUMBERS = st.floats() | st.floats(0.1, 50)


def test_a_residual_is_measured_less_predicted_at_the_tags_place_and_time():
    body = Body("cart", {"tag": Radio((1.0, 0.0, 1.0))})
    motion = np.array((-1.0, -1.0, 0.0)), np.array((1.0, 0.0, 0.0)), np.eye(3), np.eye(3)
    estimate = Estimate(0, "cart", *motion, Status.TRACKING, yaw_quaternion(np.pi / 2))  # the tag comes to (0, 0, 1)
    ranges = RangeEpoch(NS_PER_S, "tag", (Range("a", 5.25), Range("b", 1.5)))
    differences = TdoaEpoch(NS_PER_S, "tag", (Tdoa("b", "a", 3.125),))
    links = [link for epoch in (ranges, differences) for link in links_of(epoch, estimate, body, Anchors(SITE))]
    assert [link.anchor for link in links] == ["a", "b", "a"]
    assert [link.residual_m for link in links] == pytest.approx([0.25, -0.5, 0.125])


@given(st.lists(st.builds(Range, st.sampled_from("aabbc"), NUMBERS, *[st.none() | NUMBERS] * 3), max_size=2))
def test_the_short_way_passes_an_epoch_exactly_when_the_long_way_finds_no_fault(ranges):
    screen, epoch = Screen(SITE, SITE.anchors, problems := Problems()), RangeEpoch(0, "tag", tuple(ranges))
    screened = screen(epoch)
    assert screen.whole(epoch) == (None if problems.total else screened)
