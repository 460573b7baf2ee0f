import numpy as np
import pytest

from support.tracks import estimate
from uwbloc.measurements import NS_PER_S, TruePose
from uwbloc.outputs.evaluation import Errors, evaluate

UNIX_NS = 1_800_000_000 * NS_PER_S


def walk(seconds, body=""):
    return [TruePose(round(time * NS_PER_S), body, (time, 0.0, 1.0)) for time in seconds]


def test_a_known_offset_gives_exact_figures_between_rows_of_the_truth():
    estimates = [estimate(t, (t + 0.3, 0.4 * (-1) ** i, 2.2)) for i, t in enumerate(np.arange(0.05, 2, 0.1))]
    errors = evaluate(estimates, walk([0, 1, 2]))["host"]
    for axes, size in {"x": 0.3, "y": 0.4, "z": 1.2, "2D": 0.5, "3D": 1.3}.items():
        assert errors.statistics(axes) == pytest.approx((size, 0, size, size, size), abs=1e-8)


def test_avg_std_and_rms_differ_as_they_should():
    figures = evaluate([estimate(0, (1, 0, 1)), estimate(1, (8, 0, 1))], walk([0, 1]))["host"].statistics("x")
    assert (figures.avg, figures.std, figures.rms, figures.worst) == pytest.approx((4, 3, 5, 7))


def test_nothing_is_compared_beyond_the_truth_or_across_a_hole_in_it():
    truth = walk([1, 1.5, 2, 2.5, 8, 8.5])
    errors = evaluate([estimate(t, (t, 0, 1)) for t in (0.9, 1, 2.5, 5, 8.2, 8.5, 8.6)], truth)["host"]
    assert (errors.stamps_ns / NS_PER_S).tolist() == [1, 2.5, 8.2, 8.5]


def test_no_overlap_gives_no_figure():
    errors = evaluate([estimate(50, (0, 0, 0))], walk([0, 1]))["host"]
    assert np.isnan([*errors.statistics("3D"), errors.share_inside_95("2D")]).all()


def test_a_truth_of_one_row_is_a_fixed_point_and_the_start_can_be_skipped():
    errors = evaluate([estimate(t, (t, 0, 1)) for t in range(5)], walk([0]), skip_s=3)["host"]
    assert errors.sizes_m("3D").tolist() == [3, 4]


def test_unix_time_loses_no_precision():
    truth = [TruePose(UNIX_NS + ns, "", (float(ns), 0.0, 0.0)) for ns in (0, 100)]
    row = estimate(0, (37, 0, 0))._replace(stamp_ns=UNIX_NS + 37)
    assert evaluate([row], truth)["host"].statistics("x").worst == pytest.approx(0, abs=1e-9)


def test_truth_without_a_name_is_not_given_to_one_of_several_bodies():
    estimates = [estimate(0, (0, 0, 1), body=name) for name in "ab"]
    assert list(evaluate(estimates, walk([0, 1]) + walk([0, 1], "b"))) == ["b"]


@pytest.mark.parametrize("axes", ["x", "2D", "3D"])
def test_an_honest_covariance_holds_the_truth_95_times_in_100(axes):
    covariance = np.array([[1, 0.9, 0], [0.9, 1, 0.1], [0, 0.1, 4]])
    vectors = np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 10_000)
    half = Errors(np.arange(5000), vectors[:5000], np.tile(covariance, (5000, 1, 1)))
    other = Errors(half.stamps_ns, vectors[5000:], half.covariances)
    assert Errors.pooled([half, other]).share_inside_95(axes) == pytest.approx(0.95, abs=0.01)
