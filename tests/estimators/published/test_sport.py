"""`particle`, and the three options that it shares with the Kalman filters."""

import math

import numpy as np
import pytest

from support.hall import ANCHORS, after, epoch, estimator, hall
from uwbloc.estimators.published.sport.options import Course
from uwbloc.estimators.published.sport.resampling import resample
from uwbloc.measurements import NS_PER_S

ALL = ("ekf-p", "ekf-pv", "particle")
SCHEMES = ("multinomial", "stratified", "systematic")
SPOT = np.array((3.0, 2.0, 1.5))
TIMES = np.arange(40) / 20


def standing(position=SPOT, start_s=0.0, **more):
    return [epoch(start_s + time_s, position, **more) for time_s in TIMES]


def error(name, epochs, truth=SPOT, **settings):
    return math.dist(after(estimator(name, **settings), epochs).position_m, truth)


@pytest.mark.parametrize("scheme", SCHEMES)
def test_resampling_is_unbiased_and_never_picks_a_weight_of_zero(scheme):
    weights, dice = np.array((0.0, 0.5, 0.05, 0.0, 0.3, 0.15, 0.0)), np.random.default_rng(0)
    children = np.array([np.bincount(resample(weights, scheme, dice), minlength=7) for _ in range(1000)])
    assert children.mean(axis=0) == pytest.approx(7 * weights, abs=0.12)
    assert not children[:, weights == 0].any()
    assert (np.abs(children - 7 * weights) < 1).all() == (scheme == "systematic")


@pytest.mark.parametrize("scheme", SCHEMES)
@pytest.mark.parametrize("estimate", ["heaviest", "mean"])
def test_it_follows_a_runner(scheme, estimate):
    epochs = [epoch(time_s, (1 + 3 * time_s, 2, 1.5)) for time_s in TIMES]
    assert error("particle", epochs, (1 + 3 * TIMES[-1], 2, 1.5), resampling=scheme, estimate=estimate) < 0.1


def test_the_weighted_mean_and_its_covariance_are_the_kalman_filters():
    """With Gaussian noise and nearly linear ranges, both are the same posterior."""
    dice, same = np.random.default_rng(0), {"range_std": 0.25, "acceleration_std": 10}
    epochs = [epoch(t, SPOT, errors=dict(zip(ANCHORS, dice.normal(0, 0.25, 8), strict=True))) for t in TIMES]
    kalman = after(estimator("ekf-pv", **same), epochs)
    cloud = after(estimator("particle", particles=10_000, estimate="mean", redraw=0, **same), epochs)
    assert cloud.position_m == pytest.approx(kalman.position_m, abs=0.03)
    assert np.diag(cloud.position_covariance) == pytest.approx(np.diag(kalman.position_covariance), rel=0.2)


def test_the_seed_decides_the_run():
    first, again, other = (error("particle", standing(), seed=seed) for seed in (1, 1, 2))
    assert first == again != other


def test_the_cloud_stays_in_its_area():
    """The ranges say that the tag is 0.3 m inside a hole of the track."""
    track = {"outline": [(0, 0), (8, 0), (8, 6), (0, 6)], "holes": [[(1, 1.7), (7, 1.7), (7, 5), (1, 5)]]}
    kept = after(estimator("particle", hall(site={"zones": {"track": track}}, area="track")), standing())
    assert kept.particles_m.shape == (250, 3)
    assert kept.particles_m[:, 1].max() <= 1.7
    assert kept.position_m == pytest.approx((3, 1.7, 1.5), abs=0.15)
    assert after(estimator("particle"), standing()).position_m[1] > 1.9


def test_a_tag_far_outside_its_area_is_still_followed():
    site = hall(site={"zones": {"lane": [(7, 5), (8, 5), (8, 6), (7, 6)]}}, area="lane")
    assert error("particle", standing(), site=site) < 0.1


def test_redrawn_particles_find_a_tag_that_has_jumped():
    there = SPOT + np.array((1.2, 0, 0))
    epochs = [*standing(), *standing(there, 2.0)[:6]]
    assert error("particle", epochs, there, acceleration_std=1, redraw=0.1) < 0.5
    assert error("particle", epochs, there, acceleration_std=1, redraw=0) > 0.7


def test_a_cloud_that_has_lost_its_tag_starts_again():
    ours, there = estimator("particle", acceleration_std=1, redraw=0), (7.5, 5.5, 1)
    after(ours, standing())
    errors = [math.dist(after(ours, [each]).position_m, there) for each in standing(there, 2.0)[:20]]
    assert errors[3] > 4
    assert min(errors) < 1e-9  # the least squares fix


@pytest.mark.parametrize("name", ALL)
def test_bias_removal_undoes_a_shift_of_every_range(name):
    shifted = standing(errors=dict.fromkeys(ANCHORS, 0.5))
    assert error(name, shifted, bias=0.5) == pytest.approx(error(name, standing()), abs=1e-6)
    assert error(name, shifted) > 0.2


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    ("gap_db", "threshold", "helps"), [(12, {}, True), (8, {}, False), (8, {"nlos_threshold": 6}, True)]
)
def test_a_range_with_a_weak_first_path_counts_for_less(name, gap_db, threshold, helps):
    epochs = [
        each._replace(ranges=(each.ranges[0]._replace(rx_power_dbm=-80, fp_power_dbm=-80 - gap_db), *each.ranges[1:]))
        for each in standing(errors={"A0": 1.0})
    ]
    weighted, plain = error(name, epochs, nlos=True, nlos_std=2, **threshold), error(name, epochs)
    assert weighted < plain / 4 if helps else weighted == plain


@pytest.mark.parametrize("name", ALL)
def test_a_ranges_own_deviation_is_used(name):
    epochs = [
        each._replace(ranges=(each.ranges[0]._replace(std_m=5.0), *each.ranges[1:]))
        for each in standing(errors={"A0": 1.0})
    ]
    assert error(name, epochs) < 0.1


@pytest.mark.parametrize("way", [(1, 2), (-1, 2), (-1, -2), (1, -2), (0, 1), (0, 0)])
def test_the_course_keeps_its_quadrant(way):
    course = Course(0, SPOT).continued(NS_PER_S // 2, SPOT + np.array((*way, 0.3)))
    assert course.velocity_mps == pytest.approx(2 * np.array(way))


@pytest.mark.parametrize(
    ("name", "stiff"),
    [("ekf-p", {"velocity_std": 0.5}), ("ekf-pv", {"acceleration_std": 0.1}), ("particle", {"acceleration_std": 1})],
)
def test_path_determination_takes_away_the_lag_of_a_stiff_filter(name, stiff):
    epochs = [*standing(), *(epoch(2 + t, SPOT + np.array((t, 0, 0))) for t in TIMES)]
    stiff |= {"estimate": "mean", "redraw": 0} if name == "particle" else {}
    end = SPOT + np.array((TIMES[-1], 0, 0))
    steered, plain = (error(name, epochs, end, path_determination=each, **stiff) for each in (True, False))
    assert steered < plain
