import numpy as np
import pytest
from filterpy.common import Q_discrete_white_noise

from uwbloc.models.motion import constant_velocity, held_acceleration_noise


def test_constant_velocity_moves_only_the_position():
    assert (constant_velocity(0.5, 2) @ (1, 2, 4, -2)).tolist() == [3, 1, 4, -2]


@pytest.mark.parametrize("axes", [2, 3])
def test_the_noise_is_filterpys(axes):
    expected = Q_discrete_white_noise(2, 0.3, 4.0**2, block_size=axes, order_by_dim=False)
    np.testing.assert_allclose(held_acceleration_noise(0.3, 4.0, axes), expected)
