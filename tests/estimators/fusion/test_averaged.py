"""Fixes that are means of three solutions, from a listener's lines to the estimates."""

import math

import numpy as np
import pytest

from support.radios import TAG, epoch_at, firmware, ranging_board, read_until
from support.recordings import ForeignBag
from uwbloc.devices.driver import Driver, DriverOptions
from uwbloc.measurements import NS_PER_S, FixLag, PositionFix
from uwbloc.recordings.opening import open_recording
from uwbloc.site.loading import site_from_mapping
from uwbloc.tracking.offline import offline_tracker

START_S = 1_700_000_000.001
WALL = {"A": (0, -3, 1), "B": (0, 3, 1), "C": (0, -3, 4), "D": (0, 3, 4), "E": (12, -3, 4), "F": (12, 3, 1)}


def circling(time_s):
    """At 2 m/s."""
    return np.array((3 + 2 * math.cos(time_s), 2.5 + 2 * math.sin(time_s), 0.5))


def fixes_of(solutions_m, count=3, period_s=0.1):
    means_m = (np.mean(solutions_m[max(n + 1 - count, 0) : n + 1], axis=0).round(2) for n in range(len(solutions_m)))
    return [PositionFix(round(n * period_s * NS_PER_S), TAG, tuple(each), 90) for n, each in enumerate(means_m)]


def noisy(path, count=100):
    return np.random.default_rng(0).normal([path(n / 10) for n in range(count)], 0.05)


def tracked(stream, path, start_s=0.0, smooth=False, **keys):
    """The errors after three seconds, the share of them inside the 95% region, and the notes."""
    tracker = offline_tracker(site_from_mapping({"version": 1, **keys}), smooth=smooth)
    estimates = [each for each in tracker.run(stream) if each.stamp_ns / NS_PER_S > start_s + 3]
    errors_m = np.array([each.position_m - path(each.stamp_ns / NS_PER_S - start_s) for each in estimates])
    squares = [
        off @ np.linalg.solve(each.position_covariance, off) for off, each in zip(errors_m, estimates, strict=True)
    ]
    return math.sqrt((errors_m**2).sum(axis=1).mean()), np.mean(np.less(squares, 7.815)), tracker.problems.notes


@pytest.mark.parametrize(("period_s", "lost", "smooth"), [(0.1, 0, False), (0.1, 0.3, False), (0.2, 0, True)])
def test_a_listeners_log_is_tracked_without_its_lag(tmp_path, period_s, lost, smooth):
    listener, dice = firmware(typed=b"\r\rlec\r", mode="nmp"), np.random.default_rng(0)
    times_s = np.arange(0, 8, period_s)
    lines = [f"{START_S + each:.3f} {listener.hear(epoch_at(0, circling(each))).decode()}" for each in times_s]
    (tmp_path / "log").write_text("".join(line for line in lines if dice.random() >= lost))
    stream = list(open_recording(tmp_path / "log").measurements())
    assert [each.lag_s for each in stream if isinstance(each, FixLag)][-1] == period_s
    error_m, inside, notes = tracked(stream, circling, START_S, smooth)
    assert (error_m < 0.1, inside > 0.9, notes) == (True, True, set())

    error_m, _, [note] = tracked([each for each in stream if isinstance(each, PositionFix)], circling, START_S, smooth)
    assert error_m > 1.5 * period_s
    assert "fix_lag" in note


def test_the_site_file_overrules_the_radio_and_a_tag_overrules_the_site():
    plain, told = fixes_of(noisy(circling), count=1), [FixLag(0, TAG, 0.1)]
    untouched = tracked(plain, circling)[0]
    assert untouched < 0.12
    assert tracked(told + plain, circling, fix_lag=0)[::2] == (untouched, set())
    assert tracked(plain, circling, fix_lag=0.1, bodies={"b": {"tags": {TAG: {"fix_lag": 0}}}})[0] == untouched


@pytest.mark.parametrize(("count", "every", "lag_s"), [(3, 1, 0.1), (3, 4, 0.1), (7, 1, 0.3)])
def test_a_stated_lag_serves_thinned_fixes_and_longer_means(count, every, lag_s):
    fixes = fixes_of(noisy(circling), count)[::every]
    error_m, inside, _ = tracked(fixes, circling, fix_lag=lag_s)
    assert error_m < 0.7 * tracked(fixes, circling)[0]
    assert inside > 0.9


def test_wild_solutions_and_mirror_images_in_a_wall_do_not_drag_the_body():
    def along(time_s):
        return np.array((2.0, 2 * math.sin(time_s / 2), 1.5))

    solutions_m = noisy(along)
    solutions_m[[35, 41, 42]] += (2.0, 1.5, -1.0)
    solutions_m[60:80, 0] *= -1
    fixes = fixes_of(solutions_m)
    fixes[90] = fixes[90]._replace(position_m=(9e7, 0, 0))
    assert tracked(fixes, along, fix_lag=0.1, anchors=WALL)[0] < 0.2


def test_a_tag_that_is_outside_a_wall_is_left_there():
    def outside(time_s):
        return np.array((-2.0, 2 * math.sin(time_s / 2), 1.5))

    assert tracked(fixes_of(noisy(outside)), outside, fix_lag=0.1, anchors=WALL)[0] < 0.15


def test_a_tag_that_rests_at_the_factorys_period_stays_where_it_is():
    def still(_):
        return np.array((2.0, 1.0, 1.5))

    fixes = fixes_of(noisy(still, 8), period_s=10)
    error_m, inside, _ = tracked([FixLag(0, TAG, 10.0), *fixes], still)
    assert (error_m < 0.15, inside) == (True, 1)


def test_reports_that_the_host_thins_keep_the_tags_own_lag():
    with ranging_board(firmware(mode="nmp")) as board:
        driver = Driver(DriverOptions(str(board.port)))
        driver.set_period(1.0)
        found = read_until(driver, lambda found: any(isinstance(each, FixLag) for each in found))
        driver.close()
    assert 0 < found[-2].lag_s < 0.5


def test_a_bags_other_time_references_are_no_lags(tmp_path):
    bag = ForeignBag()
    for topic, source in (("/gps/time_reference", "gps"), ("/hall/uwb/fix_lags", TAG)):
        fields = {"header": bag.header(2 * NS_PER_S), "time_ref": bag.header(NS_PER_S).stamp, "source": source}
        bag.add(topic, 2 * NS_PER_S, bag.make("sensor_msgs/msg/TimeReference", **fields))
    bag.save(tmp_path / "bag")
    assert list(open_recording(tmp_path / "bag").measurements()) == [FixLag(2 * NS_PER_S, TAG, 1.0)]
