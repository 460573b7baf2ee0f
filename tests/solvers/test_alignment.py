import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uwbloc.solvers.alignment import FloorMove, fit_floor, spreads, turned_misfit

POINTS_M = np.random.default_rng(0).uniform(-5, 5, (12, 3))


@pytest.mark.parametrize("mirrored", [False, True])
def test_a_move_of_the_floor_is_found_despite_an_outlier(mirrored):
    targets_m = FloorMove(2.5, np.array([3.0, -1.0, 0.0]), mirrored)(POINTS_M)
    targets_m[0] += 4.0
    move = fit_floor(POINTS_M, targets_m, mirrored=mirrored, robust=True)
    assert (move.yaw_rad, *move.shift_m) == pytest.approx((2.5, 3, -1, 0), abs=1e-3)


def test_a_turn_leaves_no_misfit_and_a_mirroring_does():
    turned_m = Rotation.from_rotvec([0.3, -1.0, 2.0]).apply(POINTS_M)
    turned_m2, mirrored_m2 = turned_misfit(np.stack((turned_m, -turned_m)), POINTS_M)
    assert abs(turned_m2) < 1e-9 < 10 < mirrored_m2


def test_spreads():
    assert spreads(np.array([(0, 0), (6, 0), (6, 2), (0, 2)], dtype=float)) == pytest.approx([1, 3])
