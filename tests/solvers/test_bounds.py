import itertools

import numpy as np
import pytest

from uwbloc.models.ranging import predict_ranges
from uwbloc.solvers.bounds import best_subset, least_rms_error, range_bound, tdoa_bound

SQUARE = np.array([[1.0, 0, 0], [0, 1, 0], [-1, 0, 0], [0, -1, 0]])
SCATTERED = np.random.default_rng(0).uniform(-3, 3, (8, 3))


@pytest.mark.parametrize("bound", [range_bound, tdoa_bound])
def test_centre_of_a_square(bound):
    assert bound(np.zeros(3), SQUARE, 0.1, axes=2) == pytest.approx(0.005 * np.eye(2))


@pytest.mark.parametrize("reference", [0, 5])
def test_tdoa_bound_is_that_of_correlated_differences(reference):
    point, stds = np.array([4.0, 1, 1]), np.linspace(0.02, 0.2, 8)
    matrix = np.delete(np.eye(8) - np.eye(8)[reference], reference, axis=0)
    jacobian = matrix @ predict_ranges(point, SCATTERED)[1]
    information = jacobian.T @ np.linalg.solve(matrix @ np.diag(stds**2) @ matrix.T, jacobian)
    assert tdoa_bound(point, SCATTERED, stds) == pytest.approx(np.linalg.inv(information))


@pytest.mark.parametrize("bound", [range_bound, tdoa_bound])
def test_an_anchor_of_infinite_deviation_is_not_heard(bound):
    points = np.array([[4.0, 1, 1], [0, 0, 0]])
    stds = np.array([[0.1] * 6 + [np.inf] * 2, [np.inf] * 8])
    bounds = bound(points, SCATTERED, stds)
    assert bounds[0] == pytest.approx(bound(points[0], SCATTERED[:6], 0.1))
    assert np.isinf(bounds[1]).all()


def test_height_in_the_plane_of_the_anchors_has_no_bound():
    assert least_rms_error(range_bound(np.array([0.3, 0.2, 0]), SQUARE, 0.1)) == np.inf


def test_best_subset_is_the_least_of_all():
    points = np.array([[6.0, 0, 1], [0, 6, 1]])
    costs = {
        subset: least_rms_error(tdoa_bound(points, SCATTERED[list(subset)], 1.0)[:, :2, :2]).mean()
        for subset in itertools.combinations(range(8), 5)
    }
    assert tuple(best_subset(points, SCATTERED, 5)) == min(costs, key=costs.get)


def test_best_subset_of_many_keeps_those_that_surround_the_point():
    huddle = np.array([20.0, 20, 0]) + np.random.default_rng(1).normal(0, 0.1, (16, 3))
    chosen = best_subset(np.zeros((1, 3)), np.vstack((SQUARE, huddle)), 4, axes=2)
    assert sum(index < 4 for index in chosen) >= 3


def test_best_subset_refuses_more_than_there_are():
    with pytest.raises(ValueError, match="5 of 4"):
        best_subset(np.zeros((1, 3)), SQUARE, 5)
