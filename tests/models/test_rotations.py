import math

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from uwbloc.models import rotations

HALF_TURNS = math.pi * np.vstack((np.eye(3), np.ones(3) / math.sqrt(3)))
VECTORS = [np.zeros(3), np.full(3, 1e-9), *HALF_TURNS, *np.random.default_rng(0).normal(0, 2, (40, 3))]


def test_matrices_and_quaternions_agree_with_scipy():
    for vector in VECTORS:
        expected = Rotation.from_rotvec(vector)
        np.testing.assert_allclose(rotations.exp_rotation(vector), expected.as_matrix(), atol=1e-14)
        np.testing.assert_allclose(rotations.rotation_of(-3 * expected.as_quat()), expected.as_matrix(), atol=1e-14)
        quaternion = rotations.quaternion_of(expected.as_matrix())
        assert abs(expected.as_quat() @ quaternion) == pytest.approx(1, abs=1e-14)
        assert quaternion[3] >= 0


def test_skew_is_the_cross_product():
    assert rotations.skew(VECTORS[-1]) @ VECTORS[-2] == pytest.approx(np.cross(VECTORS[-1], VECTORS[-2]))


@pytest.mark.parametrize("yaw", [0.0, 1.0, -2.5, 3.1])
def test_the_heading(yaw):
    assert rotations.yaw_of(2 * Rotation.from_euler("ZYX", (yaw, 0.4, -0.7)).as_quat()) == pytest.approx(yaw)
    level = Rotation.from_rotvec((0, 0, yaw))
    assert rotations.yaw_quaternion(yaw) == pytest.approx(level.as_quat())
    np.testing.assert_allclose(rotations.yaw_rotation(yaw), level.as_matrix(), atol=1e-14)
    assert rotations.wrap_angle(yaw - 3 * math.tau) == pytest.approx(yaw)
