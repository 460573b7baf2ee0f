import numpy as np
import pytest
from scipy.optimize import least_squares

from uwbloc.models.ranging import predict_ranges
from uwbloc.solvers.least_squares import Term, Unknowns, cauchy, huber, jacobian_of, prior, robust_std, solve, squared

ANCHORS = np.array([[0.0, 0.0], [8.0, 0.0], [8.0, 6.0], [0.0, 6.0], [4.0, -1.0], [4.0, 7.0]])
POINT = np.array([2.0, 3.5])
EXACT = predict_ranges(POINT, ANCHORS)[0]


def locate(measured, loss=squared, start=(7.0, 1.0), free=True, **options):
    unknowns = Unknowns()
    point = unknowns.add(start, free)

    def terms(state):
        distances, directions = predict_ranges(state[point], ANCHORS)
        return [Term((distances - measured) / 0.1, [(point, directions / 0.1)], loss)]

    return solve(terms, unknowns, **options), point


def random_walk(count, *, pinned):
    unknowns = Unknowns()
    places = unknowns.add(np.zeros(count))

    def terms(state):
        steps = Term((np.diff(state) - 1.0) / 0.5, [(places[1:, None], 2.0), (places[:-1, None], -2.0)])
        return [steps, prior(state, places[:1], 3.0, 0.1)] if pinned else [steps]

    return solve(terms, unknowns), places


@pytest.mark.parametrize("loss", [squared, huber, cauchy])
def test_exact_data_give_the_exact_answer(loss):
    solution, point = locate(EXACT, loss)
    assert solution.converged
    assert solution.state[point] == pytest.approx(POINT, abs=1e-6)


@pytest.mark.parametrize("loss", [squared, huber, cauchy])
def test_a_weight_is_the_slope_of_the_cost_over_the_residual(loss):
    residuals = np.linspace(-9.0, 9.0, 20)
    slopes = (loss(residuals + 1e-6)[0] - loss(residuals - 1e-6)[0]) / 2e-6
    assert loss(residuals)[1] == pytest.approx(slopes / residuals, rel=1e-5)


@pytest.mark.parametrize(("loss", "name", "width"), [(huber, "huber", 1.345), (cauchy, "cauchy", 2.385)])
def test_an_outlier_is_resisted_as_scipy_does(loss, name, width):
    measured = EXACT + np.array([0.05, -0.03, 5.0, 0.02, 0.0, -0.04])
    solution, point = locate(measured, loss, tolerance=1e-12)
    theirs = least_squares(lambda p: (predict_ranges(p, ANCHORS)[0] - measured) / 0.1, POINT, loss=name, f_scale=width)
    assert solution.state[point] == pytest.approx(theirs.x, abs=1e-4)
    assert np.linalg.norm(solution.state[point] - POINT) < 0.1 < np.linalg.norm(locate(measured)[0].state - POINT)


def test_the_covariance_matches_a_monte_carlo_run():
    random = np.random.default_rng(1)
    squares = []
    for _ in range(200):
        solution, point = locate(EXACT + random.normal(0, 0.1, len(EXACT)), start=POINT)
        error = solution.state[point] - POINT
        squares.append(error @ np.linalg.solve(solution.covariance(point), error))
    assert np.mean(squares) == pytest.approx(2.0, abs=0.3)


@pytest.mark.parametrize("count", [10, 3000])
def test_the_marginals_of_a_random_walk_grow_as_they_should(count):
    solution, places = random_walk(count, pinned=True)
    assert solution.state == pytest.approx(3.0 + np.arange(count), abs=1e-2)
    first, last = 0.01 + 0.25 * 4, 0.01 + 0.25 * (count - 1)
    assert solution.covariance(places[[4, -1]]) == pytest.approx(np.array([[first, first], [first, last]]), rel=1e-2)


@pytest.mark.parametrize("count", [10, 300])
def test_what_the_data_leave_free_has_a_huge_deviation(count):
    solution, places = random_walk(count, pinned=False)
    assert np.diff(solution.state) == pytest.approx(1.0)
    assert solution.std(places[:1]) > 100


def test_a_fixed_unknown_keeps_its_value_and_has_no_variance():
    solution, point = locate(EXACT, start=(2.0, 1.0), free=(False, True))
    assert solution.state[point] == pytest.approx(POINT)
    assert solution.std(point)[0] == 0 < solution.std(point)[1]
    assert locate(EXACT, free=False)[0].std(point).tolist() == [0, 0]


def test_running_out_of_steps_or_into_nan_is_not_convergence():
    assert not locate(EXACT, max_steps=1)[0].converged
    assert not locate(EXACT * np.nan)[0].converged


def test_derivatives_are_broadcast_and_summed():
    twice = Term(np.zeros(2), [(np.array([0, 2]), np.array([[1.0, 2.0], [3.0, 4.0]])), (np.array([[0], [1]]), 10.0)])
    empty = Term(np.zeros(0), [(np.array(1), 1.0)])
    assert jacobian_of([empty, twice], 3).toarray().tolist() == [[11, 0, 2], [3, 10, 4]]


def test_the_robust_deviation_ignores_outliers():
    errors = np.random.default_rng(0).normal(0, 0.1, 2000)
    errors[:40] = 50.0
    assert robust_std(errors) == pytest.approx(0.1, rel=0.1)
