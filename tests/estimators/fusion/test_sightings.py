"""A localiser, GNSS and somebody's word, on a site that is turned and shifted in the map and on Earth."""

import math
from dataclasses import replace

import numpy as np
import pytest

from support import drive
from support.drive import errors_m, fixes, pose_at, poses, ranges, squared_deviations, tracked, wheels
from support.hall import ANCHORS, epoch, hall
from support.runs import during
from uwbloc.estimates import Status
from uwbloc.measurements import NO_ROTATION, NS_PER_S, InitialPose, LocaliserPose
from uwbloc.measurements.kinds import stream_order
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.rotations import wrap_angle, yaw_of, yaw_quaternion
from uwbloc.tracking.tracker import Tracker


def statuses(estimates):
    return {each.status for each in estimates}


def is_set_aside(estimate):
    return any("set aside" in note for note in estimate.notes)


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("sensor", [poses, fixes])
def test_it_carries_on_where_the_radio_ends_with_no_jump(sensor, smooth):
    estimates = during(tracked(drive.site(), ranges(0, 8), wheels(0, 16), sensor(7, 16), smooth=smooth), 5)
    assert errors_m(estimates).max() < 0.03
    assert statuses(estimates) == {Status.TRACKING}


@pytest.mark.parametrize("tags", [{}, {"T": (0, 0, 0)}])
@pytest.mark.parametrize("sensor", [poses, fixes])
def test_it_places_a_body_that_no_anchor_hears(sensor, tags):
    estimates = tracked(drive.site(tags=tags), wheels(0, 12), sensor(0, 12))
    assert estimates[0].stamp_ns < 1.5 * NS_PER_S
    assert errors_m(during(estimates, 10)).max() < 0.05
    assert statuses(estimates) == {Status.TRACKING}


def test_a_pose_gives_the_heading_of_a_body_with_one_tag_and_honours_its_mount():
    mount = LevelPose((0.4, 0.1, 0.0), 1.0)
    site = drive.site(pose={"position": mount.position_m, "orientation": yaw_quaternion(mount.yaw_rad)})
    seen = ((each, LevelPose(each.position_m, yaw_of(each.orientation)).then(mount)) for each in poses(0, 6))
    stream = [each._replace(position_m=at.position_m, orientation=yaw_quaternion(at.yaw_rad)) for each, at in seen]
    last = tracked(site, ranges(0, 5.7), stream)[-1]
    assert abs(wrap_angle(yaw_of(last.orientation) - pose_at(last.stamp_ns / NS_PER_S).yaw_rad)) < 0.03
    assert errors_m([last]) < 0.03


def test_an_axis_that_the_covariance_gives_up_is_not_used():
    """The ranges are all 0.15 m off along both axes, and the localiser is 2 m off along the site's x, as it admits."""
    in_site = poses(0, 1)[0]._replace(covariance_m2=(9.0, 0.0, 0.01**2))
    stream = poses(0, 10, (2, 0), covariance_m2=drive.IN_MAP.carry(in_site).covariance_m2, std_m=3.0)
    shifted = {name: np.subtract(at_m, (0.15, 0.15, 0)) for name, at_m in ANCHORS.items()}
    last = tracked(drive.site(), ranges(0, 10, anchors=shifted), wheels(0, 10), stream)[-1]
    off_m = last.position_m - pose_at(last.stamp_ns / NS_PER_S).position_m
    assert off_m[0] == pytest.approx(0.15, abs=0.06)
    assert abs(off_m[1]) < 0.05
    assert not is_set_aside(last)


@pytest.mark.parametrize("smooth", [False, True])
def test_a_pose_that_is_sure_and_wrong_is_set_aside_and_taken_back(smooth):
    stream = poses(0, 4, (3, -4)) + poses(4, 8) + poses(8, 12, (1, 1)) + poses(12, 24)
    estimates = tracked(drive.site(), ranges(0, 18), wheels(0, 24), stream, smooth=smooth)
    assert errors_m(estimates).max() < 0.06
    assert all(map(is_set_aside, during(estimates, 2, 3.5) + during(estimates, 9, 11.5)))
    assert not any(map(is_set_aside, during(estimates, 5, 7.5) + during(estimates, 13)))
    assert statuses(during(estimates, 19)) == {Status.TRACKING}


def test_a_pose_that_the_radio_refuted_is_not_followed_once_the_radio_is_silent():
    estimates = during(tracked(drive.site(), ranges(0, 8), wheels(0, 26), poses(0, 26, (1.5, 0))), 9)
    assert errors_m(estimates).max() < 0.2
    assert Status.TRACKING not in statuses(estimates)


def test_nor_does_a_body_with_no_wheels_drift_onto_it():
    estimates = during(tracked(drive.site(), ranges(0, 6), poses(0, 24, (2, 0))), 7)
    assert Status.TRACKING not in statuses(estimates)


def test_a_reversed_heading_does_not_put_a_parked_robot_on_the_other_side_of_its_tag():
    wrong = poses(0, 0.4)[0]._replace(orientation=yaw_quaternion(drive.IN_MAP.then(pose_at(0)).yaw_rad + math.pi))
    parked = (wrong, wheels(0, 0.2)[0], epoch(0, pose_at(0).place((0.3, 0, 0))))
    stream = [each._replace(stamp_ns=count * NS_PER_S // 4) for count in range(32) for each in parked]
    assert math.dist(tracked(drive.site(tags={"T": (0.3, 0, 0)}), stream)[-1].position_m, pose_at(0).position_m) < 0.35


def test_a_pose_that_freezes_at_speed_is_no_news():
    stream = [
        LocaliserPose(count * NS_PER_S // 5, "", (0.4 * min(count, 20), 0, 0), NO_ROTATION) for count in range(40)
    ]
    assert tracked(drive.site(), stream)[-1].status is Status.COASTING


@pytest.mark.parametrize("lead_s", [0.8, 2, 37])
def test_a_localiser_whose_clock_is_ahead_is_named_and_does_not_lock_the_radio_out(lead_s):
    stream = sorted(ranges(0, 8) + poses(1, 8), key=stream_order)
    ahead = [m._replace(stamp_ns=m.stamp_ns + round(lead_s * NS_PER_S) * isinstance(m, LocaliserPose)) for m in stream]
    tracker = Tracker(drive.site())
    estimates = during(list(tracker.run(ahead)), 4)
    assert (len(estimates), statuses(estimates)) == (20, {Status.TRACKING})
    assert "poses are ahead" in tracker.problems.lines()[0]


def test_a_leap_with_no_radio_ends_tracking_and_is_covered_when_it_is_at_last_believed():
    estimates = tracked(drive.site(), ranges(0, 5), wheels(0, 24), poses(0, 8) + poses(8, 24, (0, 1.5)))
    assert statuses(during(estimates, 9, 15)) == {Status.COASTING}
    assert statuses(during(estimates, 18)) == {Status.TRACKING}
    assert errors_m(during(estimates, 18)).min() > 1
    assert squared_deviations(estimates).max() < 8


def test_a_parked_robot_whose_localiser_waits_for_motion_is_not_lost():
    still = [wheels(0, 1)[0]._replace(stamp_ns=count * NS_PER_S // 2) for count in range(50)]
    estimates = tracked(drive.site(), still, poses(0, 0.4))
    assert estimates[-1].status is Status.COASTING
    assert math.dist(estimates[-1].position_m, pose_at(0).position_m) < 0.01


@pytest.mark.parametrize(
    ("estimator", "geo", "words"), [("fusion", None, "no `geo`"), ("ekf-pv", drive.DATUM, "no GNSS")]
)
def test_fixes_that_cannot_be_used_get_a_note(estimator, geo, words):
    tracker = Tracker(replace(drive.site(), geo=geo), estimator)
    assert list(tracker.run(fixes(0, 3))) == []
    assert words in " ".join(tracker.notes)


def test_an_initial_pose_starts_a_body_that_nothing_places_but_never_as_tracking():
    told = InitialPose(0, "", pose_at(0).position_m[:2], pose_at(0).yaw_rad, 0.1, 0.02)
    estimates = tracked(drive.site(), [told], wheels(0, 6))
    assert errors_m(estimates).max() < 0.15
    assert statuses(estimates) == {Status.COASTING}


@pytest.mark.parametrize("y_m", [2, -2])
def test_an_initial_pose_chooses_between_mirror_images(y_m):
    line = {"A": (0, 0, 2), "B": (4, 0, 2), "C": (8, 0, 2)}
    stream = [epoch(count / 5, (3, y_m, 0), anchors=line) for count in range(20)]
    estimates = tracked(hall(line, height=0), stream, [InitialPose(2 * NS_PER_S, "", (3.4, 1.2 * y_m), 0.0)])
    assert statuses(during(estimates, 0, 2)) == {Status.COASTING}
    assert estimates[-1].status is Status.TRACKING
    assert math.dist(estimates[-1].position_m, (3, y_m, 0)) < 0.1


def test_an_initial_pose_does_not_move_a_body_that_the_radio_fixes():
    told = InitialPose(2 * NS_PER_S, "", (0.0, 0.0), 0.0)
    assert errors_m(during(tracked(drive.site(), ranges(0, 4), [told]), 2)).max() < 0.1
