import itertools

import numpy as np
import pytest

from uwbloc.solvers.bounds import least_rms_error, tdoa_bound
from uwbloc.solvers.hyperbolic import chan, linhps, taylor

CLUSTER = np.random.default_rng(3).uniform((-1, -1, 0), (1, 1, 3), (12, 3))
ROOM = np.array(list(itertools.product((-5.0, 6.0), (-4.0, 5.0), (0.2, 3.0))))
POINTS = np.array([[4.0, -3, 1.5], [-3, 0.5, 1.0], [1.5, 2.5, 2.0]])
SOLVERS = [linhps, chan, taylor]


def distances(points, anchors):
    return np.linalg.norm(points[..., None, :] - anchors, axis=-1)


@pytest.mark.parametrize("solve", SOLVERS)
@pytest.mark.parametrize("anchors", [CLUSTER, ROOM, CLUSTER[:5], CLUSTER[:4, :2]])
def test_exact_without_noise_whatever_the_offset(solve, anchors):
    points = POINTS[:, : anchors.shape[1]]
    assert solve(anchors, distances(points, anchors) - 17) == pytest.approx(points, abs=1e-3)
    assert solve(anchors, distances(points[0], anchors)) == pytest.approx(points[0], abs=1e-3)


@pytest.mark.parametrize("solve", [chan, taylor])
@pytest.mark.parametrize("anchors", [CLUSTER, ROOM])
def test_within_a_tenth_of_the_bound_at_low_noise(solve, anchors):
    std_m = 0.005
    noise = np.random.default_rng(0).normal(0, std_m, (2000, len(POINTS), len(anchors)))
    errors = solve(anchors, distances(POINTS, anchors) + noise) - POINTS
    rms = np.sqrt(np.mean(np.sum(errors**2, axis=-1), axis=0))
    assert rms == pytest.approx(least_rms_error(tdoa_bound(POINTS, anchors, std_m)), rel=0.1)


@pytest.mark.parametrize("solve", SOLVERS)
def test_level_with_the_reference_and_equally_far_from_all(solve):
    for point in (np.array([5.0, 4.0, 0.2]), ROOM.mean(axis=0)):
        assert solve(ROOM, distances(point, ROOM)) == pytest.approx(point, abs=1e-4)


def test_linhps_places_a_point_under_four_level_anchors():
    anchors = np.array([[0, 0, 2.0], [1.5, 0, 2], [1.2, 1, 2], [0, 0.8, 2]])
    assert linhps(anchors, distances(POINTS[0], anchors)) == pytest.approx([4, -3, 2], abs=1e-4)


def test_taylor_converges_from_a_poor_start():
    assert taylor(ROOM, distances(POINTS, ROOM), np.zeros((3, 3))) == pytest.approx(POINTS, abs=1e-4)


@pytest.mark.parametrize("solve", SOLVERS)
def test_impossible_differences_give_finite_positions(solve):
    assert np.isfinite(solve(CLUSTER, np.random.default_rng(0).uniform(-500, 500, (500, 12)))).all()
