"""`fusion` must say when it does not know: by its status, its covariance, its protection level and its notes."""

import dataclasses
import math

import numpy as np
import pytest
from scipy.stats import chi2

from support.hall import after, epoch, estimator, hall
from support.runs import EXACT, Simulated, during, lengthened
from uwbloc.estimates import Status
from uwbloc.estimators.fusion.sensors.imu import TURNED, UPSIDE_DOWN
from uwbloc.estimators.fusion.sensors.odometry import TAGS_OR_ODOMETRY
from uwbloc.estimators.fusion.sensors.radio.diagnosis import FROZEN, MOVED, SWAPPED
from uwbloc.measurements import NS_PER_S, ImuSample, RangeEpoch
from uwbloc.site.model import Zone

CORNERS = {"A": (0, 0, 2.4), "B": (8.5, 0, 1.9), "C": (8, 6, 2.4), "D": (1, 7, 1.9)}
RING = CORNERS | {"E": (4, -1, 2.8), "F": (4, 6.5, 2.0)}
WALL = {"A": (0, 0, 2), "B": (4, 0, 2.4), "C": (8, 0, 2)}
LEVEL = {"height": 1.0}
NOISY = {"noise": 0.05, "link_bias": 0.03}


def misleading(run, estimates):
    """The share of the rows that say `tracking`, are over 0.5 m off, and have the truth outside the 99.99% region."""
    wrong = []
    for estimate, error in zip(estimates, run.errors(estimates)[:, :2], strict=True):
        is_outside = error @ np.linalg.solve(estimate.position_covariance[:2, :2], error) > chi2.ppf(0.9999, 2)
        wrong.append(estimate.status is Status.TRACKING and math.hypot(*error) > 0.5 and is_outside)
    return np.mean(wrong)


def notes(estimates):
    return {note for each in estimates for note in each.notes}


def changed_ranges(measurements, change):
    """The stream, with `change(time_s, range)` in the place of each range, or nothing where that is None."""
    return [
        m._replace(ranges=tuple(filter(None, (change(m.stamp_ns / NS_PER_S, each) for each in m.ranges))))
        if isinstance(m, RangeEpoch)
        else m
        for m in measurements
    ]


@pytest.mark.long_run
@pytest.mark.parametrize("sensors", [{}, {"imu": {}}, {"odometry": {}}])
def test_a_sound_site_is_tracked_throughout_with_no_note_and_a_useful_protection_level(sensors):
    errors_m, levels_m = [], []
    for seed in range(6):
        radio = {"noise": 0.08, "link_bias": 0.05, "outliers": {"share": 0.02}, "spells": {"share": 0.05}}
        run = Simulated(20, radio=radio, anchors=RING, known=LEVEL, seed=seed, **sensors)
        estimates = during(run.track(), 3)
        assert np.mean([each.status is Status.TRACKING for each in estimates]) > 0.97
        assert not notes(estimates) - {note for note in notes(estimates) if "at times" in note or "meanwhile" in note}
        errors_m += list(np.linalg.norm(run.errors(estimates)[:, :2], axis=1))
        levels_m += [each.protection_level_m for each in estimates]
    assert np.mean(np.greater(errors_m, levels_m)) <= 0.003
    assert np.median(levels_m) < 8 * math.sqrt(np.mean(np.square(errors_m)))


def test_along_one_wall_it_covers_both_sides_and_does_not_say_tracking():
    last = Simulated(12, radio=NOISY, anchors=WALL, known=LEVEL).track()[-1]
    assert abs(last.position_m[1]) > 4
    assert last.status is Status.COASTING
    assert last.protection_level_m > 2 * abs(last.position_m[1])
    assert math.sqrt(last.position_covariance[1, 1]) > abs(last.position_m[1])


@pytest.mark.parametrize("side", [1, -1])
def test_an_area_says_which_side_of_two_anchors_the_body_is_on(side):
    pair = {"A": (0, 0, 1), "B": (3, 0, 1)}
    room = Zone(((-1, 0), (9, 0), (9, 7 * side), (-1, 7 * side)))
    site = dataclasses.replace(hall(pair, height=1.0), zones={"room": room})
    site = dataclasses.replace(site, bodies={n: dataclasses.replace(b, area="room") for n, b in site.bodies.items()})
    last = after(estimator("fusion", site), [epoch(step / 10, (4, 3 * side, 1), anchors=pair) for step in range(20)])
    assert last.status is Status.TRACKING
    np.testing.assert_allclose(last.position_m, (4, 3 * side, 1), atol=0.02)


@pytest.mark.long_run
@pytest.mark.parametrize("flip", [1, -1])
@pytest.mark.parametrize("seed", range(2))
def test_the_turns_of_the_wheels_tell_a_path_from_its_mirror_image(flip, seed):
    points = [[x, flip * y] for x, y in ((2, 1.5), (6, 1.2), (6.6, 4), (4, 4.8), (1.5, 4))]
    run = Simulated(25, path={"points": points}, radio=NOISY, anchors=WALL, known=LEVEL, seed=seed, odometry={})
    estimates = run.track()
    assert misleading(run, estimates) == 0
    assert run.rms_m(estimates, 18) < 0.3
    assert estimates[-1].status is Status.TRACKING


@pytest.mark.parametrize("seed", range(3))
def test_with_one_anchor_it_coasts_and_is_found_again_when_the_others_return(seed):
    run = Simulated(35, radio=NOISY, anchors=RING, known=LEVEL, seed=seed)
    estimates = run.track(changed_ranges(run.measurements, lambda t, r: r if r[0] == "A" or not 10 < t < 25 else None))
    assert all(each.status is not Status.TRACKING for each in during(estimates, 12, 25))
    assert misleading(run, estimates) < 0.01
    assert run.rms_m(estimates, 28) < 0.15


@pytest.mark.parametrize("seed", range(3))
def test_swapped_anchors_are_named_and_end_tracking(seed):
    run, swap = Simulated(20, radio=NOISY, anchors=CORNERS, known=LEVEL, seed=seed), {"C": "D", "D": "C"}
    estimates = run.track(changed_ranges(run.measurements, lambda _, r: r._replace(anchor=swap.get(r[0], r[0]))))
    assert SWAPPED.format("C and D") in estimates[-1].notes
    assert misleading(run, estimates) < 0.01
    assert all(each.status is not Status.TRACKING for each in during(estimates, 5))


def test_an_anchor_that_reads_short_is_named_and_one_that_reads_long_is_not():
    run = Simulated(20, radio=NOISY, anchors=RING, known=LEVEL)
    short, long = (run.track(lengthened(run.measurements, lambda _, a, by=by: by * (a == "C"))) for by in (-1.5, 1.5))
    assert (notes(short), notes(long)) == ({MOVED.format("C")}, set())
    assert max(run.rms_m(short), run.rms_m(long)) < 0.15


def test_one_wild_anchor_of_four_is_left_out_from_the_start():
    run = Simulated(10, radio=NOISY | {"rate": 2}, anchors=CORNERS, known=LEVEL)
    estimates = run.track(lengthened(run.measurements, lambda _, anchor: 150 * (anchor == "B")))
    assert run.rms_m(estimates, 0) < 0.2


@pytest.mark.long_run
@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("start_s", [0, 10])
def test_standing_behind_a_wall_it_is_not_wrong_and_sure(start_s, seed):
    run = Simulated(25, path={"points": [[5, 4]], "then": "stop"}, radio=NOISY, anchors=RING, known=LEVEL, seed=seed)
    estimates = run.track(lengthened(run.measurements, lambda t, anchor: 1.2 * (anchor in "BC" and t >= start_s)))
    assert misleading(run, estimates) < 0.03


def test_frozen_ranges_are_named_and_the_wheels_are_believed():
    run, held = Simulated(22, radio=NOISY, anchors=RING, known=LEVEL, odometry={}), {}
    estimates = run.track(changed_ranges(run.measurements, lambda t, r: held.setdefault(r[0], r) if t > 15 else r))
    assert FROZEN.format("A") in estimates[-1].notes
    assert estimates[-1].status is Status.COASTING
    assert run.rms_m(estimates, 15) < 0.3


def test_a_noiseless_radio_that_repeats_itself_at_rest_is_believed():
    run = Simulated(25, path={"points": [[2, 2], [5, 3]], "then": "stop"}, radio=EXACT, anchors=RING, known=LEVEL)
    estimates = run.track()
    assert not notes(estimates)
    assert all(each.status is Status.TRACKING for each in estimates)


@pytest.mark.parametrize(("sensors", "follows"), [({}, True), ({"imu": {}}, False)])
def test_values_that_leap_to_another_place_are_followed_unless_an_imu_felt_nothing(sensors, follows):
    run = Simulated(23, path={"points": [[2, 2], [5, 3], [5, 5]], "then": "stop"}, radio=NOISY, **sensors)
    anchors_m = {name: each.position_m for name, each in run.site.anchors.items()}
    elsewhere = {name: math.dist(at_m, (2, 3, 1)) for name, at_m in list(anchors_m.items())[:6]}
    stream = changed_ranges(
        run.measurements, lambda t, r: r._replace(distance_m=elsewhere.get(r[0], r[1]) + t / 1e4) if t > 21 else r
    )
    assert (math.dist(run.track(stream)[-1].position_m, (2, 3, 1)) < 0.5) == follows


@pytest.mark.long_run
@pytest.mark.parametrize(
    ("mount", "note"), [((0, 1, 0, -1, 0, 0, 0, 0, 1), TURNED), ((1, 0, 0, 0, -1, 0, 0, 0, -1), UPSIDE_DOWN)]
)
def test_a_wrongly_mounted_imu_is_named(mount, note):
    run, mount = Simulated(40, radio=NOISY, known=LEVEL, imu={}, odometry={}), np.reshape(mount, (3, 3))
    stream = [
        ImuSample(*m[:2], *(tuple(mount @ each) for each in m[2:])) if isinstance(m, ImuSample) else m
        for m in run.measurements
    ]
    assert note in notes(run.track(stream))
    assert note not in notes(run.track())


def test_swapped_tags_are_named_and_covered():
    run = Simulated(30, radio=NOISY, known=LEVEL | {"tags": {"F": [0.9, 0, 0], "R": [0.1, 0, 0]}}, odometry={})
    stream = [m._replace(tag="FR".replace(m.tag, "")) if isinstance(m, RangeEpoch) else m for m in run.measurements]
    estimates = during(run.track(stream), 8)
    assert TAGS_OR_ODOMETRY in notes(estimates)
    assert misleading(run, estimates) < 0.03


def test_an_offset_that_cannot_be_told_from_the_height_at_rest_is_within_the_covariance():
    errors = dict.fromkeys(CORNERS, 0.6)
    stream = [epoch(step / 10, (3, 2, 1), anchors=CORNERS, errors=errors) for step in range(15)]
    last = after(estimator("fusion", hall(CORNERS)), stream)
    assert abs(last.position_m[2] - 1) < 3 * math.sqrt(last.position_covariance[2, 2])


def test_a_radio_that_ranges_once_a_second_is_tracked_until_it_misses_a_turn():
    run = Simulated(20, radio=NOISY | {"rate": 1}, anchors=RING, known=LEVEL, odometry={})
    estimates = run.track([m for m in run.measurements if not (isinstance(m, RangeEpoch) and m.stamp_ns > 15.5e9)])
    assert all(each.status is Status.TRACKING for each in during(estimates, 4, 15.5))
    assert all(each.status is Status.COASTING for each in during(estimates, 17))


def test_a_tag_that_is_slowly_lowered_is_followed_and_not_taken_for_bias():
    follower, heights_m = estimator("fusion"), np.interp(np.arange(260), (200, 240), (1.8, 0.8))
    stream = [epoch(step / 10, (2 + step / 80, 3, z)) for step, z in enumerate(heights_m)]
    assert max(abs(after(follower, [e]).position_m[2] - z) for e, z in zip(stream, heights_m, strict=True)) < 0.15
