"""A stated height, on a site with levels and on one without."""

import numpy as np
import pytest

from support.drive import tracked
from support.hall import epoch, hall
from support.runs import during
from uwbloc.estimates import Status
from uwbloc.estimators.fusion.height import BETWEEN_LEVELS, REFUTED
from uwbloc.measurements import NO_ROTATION, NS_PER_S, LocaliserPose, OdometryPose

HIGH = {f"A{x}{y}": (x, y, 5 + (x + y) % 3) for x in (0, 7, 14, 20) for y in (0, 7)}
LEVELS = {"levels": {"floor": {"z": 1}, "deck": {"z": 3, "outline": [[13, 0], [20, 0], [20, 7], [13, 7]]}}}
TIMES_S = np.arange(0, 18, 0.2)


def site(more=LEVELS, height=0.5):
    return hall(HIGH, more, motion="vehicle", height=height)


def ramp_m(time_s):
    return np.array((1 + time_s, 3, np.interp(time_s, (5, 12), (1.5, 3.5))))


def driven(path_m, silent=(0, 0)):
    heard = [epoch(time_s, path_m(time_s), anchors=HIGH) for time_s in TIMES_S if not silent[0] <= time_s < silent[1]]
    return heard, [OdometryPose(round(t * NS_PER_S), "", (path_m(t)[0], 0.0, 0.0), NO_ROTATION) for t in TIMES_S]


def errors_m(estimates, path_m):
    return np.array([each.position_m - path_m(each.stamp_ns / NS_PER_S) for each in estimates])


@pytest.mark.parametrize("smooth", [False, True])
@pytest.mark.parametrize("way", [1, -1])
def test_a_ramp_between_two_levels(way, smooth):
    def path_m(time_s):
        return ramp_m(time_s if way > 0 else 18 - time_s)

    estimates = tracked(site(), *driven(path_m), smooth=smooth)
    first, last = ("floor", "deck")[::way]
    assert [{each.level for each in during(estimates, *span)} for span in ((1, 5), (8.5, 10.5), (16, 18))] == [
        {first},
        {None},
        {last},
    ]
    assert during(estimates, 9)[0].notes == (BETWEEN_LEVELS,)
    assert estimates[-1].position_m[2] == pytest.approx(path_m(18)[2], abs=1e-9)
    assert np.sqrt(np.mean(errors_m(estimates, path_m) ** 2) * 3) < (0.06 if smooth else 0.15)


@pytest.mark.parametrize(("start_m", "level"), [((16, 3, 3.5), "deck"), ((16, 3, 1.5), "floor"), ((8, 3, 3.0), None)])
def test_a_start_on_any_level_or_between_them(start_m, level):
    last = tracked(site(), [epoch(time_s, start_m, anchors=HIGH) for time_s in TIMES_S[:20]])[-1]
    assert (last.level, last.status) == (level, Status.TRACKING)
    assert last.position_m == pytest.approx(start_m, abs=0.1)


def test_a_lift_in_which_no_anchor_is_heard():
    def path_m(time_s):
        return np.array(
            (np.interp(time_s, (0, 5, 11, 18), (11, 15, 15, 19)), 3, np.interp(time_s, (6, 10), (1.5, 3.5)))
        )

    after = during(tracked(site(), *driven(path_m, silent=(5.5, 10.5))), 14)
    assert {each.level for each in after} == {"deck"}
    assert abs(errors_m(after, path_m)).max() < 0.15


def test_the_height_is_in_doubt_while_only_a_2d_localiser_follows_the_body():
    poses = [LocaliserPose(round(t * NS_PER_S), "", (*ramp_m(t)[:2], 0.0), NO_ROTATION, 0.05) for t in TIMES_S]
    estimates = during(tracked(site(), *driven(ramp_m, silent=(4, 18)), poses), 6.5)
    assert {each.status for each in estimates} == {Status.TRACKING}
    assert (
        abs(errors_m(estimates, ramp_m)[:, 2]) < [2.5 * each.position_covariance[2, 2] ** 0.5 for each in estimates]
    ).all()


def test_long_ranges_do_not_sink_a_body_below_the_lowest_level():
    long_m = dict.fromkeys(list(HIGH)[2:6], 0.3)
    estimates = tracked(site(), [epoch(t, (1 + t, 3, 1.5), anchors=HIGH, errors=long_m) for t in TIMES_S])
    assert min(each.position_m[2] for each in estimates) > 1.3
    assert {each.level for each in estimates} == {"floor"}


def test_a_height_that_the_ranges_refute_is_given_up_and_the_odometry_is_not_blamed():
    estimates = tracked(site({}, height=1.5), *driven(ramp_m))
    assert {note for each in estimates for note in each.notes} == {REFUTED}
    assert abs(errors_m(during(estimates, 14), ramp_m)).max() < 0.2
    assert {each.level for each in estimates} == {None}


def test_a_body_of_unknown_height_is_on_the_level_next_below_it():
    estimates = tracked(hall(HIGH, LEVELS), driven(lambda time_s: ramp_m(time_s) + np.array((0, 0, 0.5)))[0])
    assert [each.level for each in (estimates[5], estimates[-1])] == ["floor", "deck"]
