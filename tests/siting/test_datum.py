"""`geo` from a drive through the door."""

import math
from dataclasses import replace

import pytest

from support.drive import ANTENNA_M, DATUM, site
from support.hall import epoch
from uwbloc.errors import Problems
from uwbloc.measurements import NS_PER_S, GnssFix, OdometryPose, Range, RangeEpoch
from uwbloc.models.geodesy import to_earth, to_site
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import yaw_quaternion
from uwbloc.site.loading import site_from_mapping
from uwbloc.siting.calibrate import calibrate
from uwbloc.siting.log import read_log


def through_the_door(outside_s):
    """A turn round the hall at 1 m/s, and then straight out of it."""
    pose = LevelPose((4.0, 1.0, 0.0))
    for count in range(round(4 * (4 * math.pi + 4 + outside_s))):
        stamp_ns, turn_rad = count * NS_PER_S // 4, 0.125 * (count < 50)
        pose = pose.then(LevelPose((0.25, 0.0, 0.0), turn_rad))
        yield OdometryPose(stamp_ns, "", pose.position_m, yaw_quaternion(pose.yaw_rad))
        if pose.position_m[0] < 8:
            yield epoch(count / 4, pose.position_m)
        else:
            yield GnssFix(stamp_ns, "", *to_earth(DATUM, pose.place(ANTENNA_M)), 0.02)


@pytest.mark.long_run
@pytest.mark.parametrize(
    ("geo", "words"), [(None, "is fitted"), (replace(DATUM, yaw_rad=0.0), "the old one did not fit"), (DATUM, "bears")]
)
def test_the_datum_is_found_or_borne_out(geo, words):
    result = calibrate(read_log(replace(site(), geo=geo), through_the_door(25), Problems()))
    assert to_site(result.site.geo, *to_earth(DATUM, (20.0, 0.0, 0.0))) == pytest.approx((20, 0, 0), abs=0.2)
    assert (result.site.geo == DATUM) == (geo == DATUM)
    assert words in " ".join(result.notes)


@pytest.mark.long_run
def test_a_few_steps_outside_give_no_datum():
    result = calibrate(read_log(replace(site(), geo=None), through_the_door(3), Problems()))
    assert result.site.geo is None
    assert "does not show how the site is turned" in " ".join(result.notes)


@pytest.mark.parametrize(("heard_by_itself", "anchors"), [(False, ["A"]), (True, ["1", "A"])])
def test_another_bodys_tag_is_no_anchor_to_survey(heard_by_itself, anchors):
    fleet = site_from_mapping({"version": 1, "bodies": {"a": {"tags": {"1": None}}, "b": {"tags": {"2": None}}}})
    both = Range("A", 3.0), Range("1", 2.0)
    stream = [RangeEpoch(0, "1", both[: 1 + heard_by_itself]), RangeEpoch(0, "2", both)]
    assert read_log(fleet, stream, Problems()).anchors == anchors
