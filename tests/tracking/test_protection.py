"""The protection level of what comes out of a tracker."""

import pytest

from support.hall import epoch, hall
from uwbloc.estimators.published.studio.ekf import PositionEkf
from uwbloc.measurements import NS_PER_S
from uwbloc.models.level_pose import LevelPose
from uwbloc.models.protection import protection_level_m
from uwbloc.outputs.tracks import tracks_of
from uwbloc.tracking.navigation.frames import moved
from uwbloc.tracking.offline import offline_tracker

STREAM = [epoch(step / 10, (2, 1, 1)) for step in range(20)]


def all_that_comes_out(tracker):
    return [*tracker.run(STREAM), *tracker.tick(4 * NS_PER_S), tracker.estimate("body", 5 * NS_PER_S)]


def test_an_estimator_that_gives_none_gets_that_of_its_covariance():
    for each in all_that_comes_out(offline_tracker(hall(), "ekf-p")):
        (xx, xy), (_, yy) = each.position_covariance[:2, :2]
        assert each.protection_level_m == protection_level_m(xx, xy, yy)


def test_an_estimators_own_is_kept_in_another_frame_and_in_a_track(monkeypatch):
    plain = PositionEkf.estimate
    monkeypatch.setattr(
        PositionEkf, "estimate", lambda *it: (each := plain(*it)) and each._replace(protection_level_m=7)
    )
    estimates = [moved(each, LevelPose((1, 2, 0), 1)) for each in all_that_comes_out(offline_tracker(hall(), "ekf-p"))]
    track = tracks_of(estimates)["body"]
    assert set(track.protection_levels_m) == {track.estimate(3).protection_level_m} == {7}


@pytest.mark.parametrize("smooth", [False, True])
def test_fusion_has_one_in_every_row(smooth):
    levels_m = [each.protection_level_m for each in offline_tracker(hall(), smooth=smooth).run(STREAM)]
    assert all(level_m > 0 for level_m in levels_m)
    assert levels_m[-1] < 2
