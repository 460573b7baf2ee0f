import math

import numpy as np
import pytest

from uwbloc.models.protection import protection_level_m


def share_outside(radius_m, major_m2, minor_m2):
    angles = (np.arange(2000) + 0.5) * math.pi / 4000
    return np.exp(-(radius_m**2) / (2 * (major_m2 * np.cos(angles) ** 2 + minor_m2 * np.sin(angles) ** 2))).mean()


def test_it_is_a_close_upper_bound_for_every_shape_and_direction():
    for minor_m2, angle in zip(np.linspace(0, 4, 201), np.linspace(0, 20, 201), strict=True):
        axes = np.array([[math.cos(angle), -math.sin(angle)], [math.sin(angle), math.cos(angle)]])
        (xx, xy), (_, yy) = axes @ np.diag([4, minor_m2]) @ axes.T
        level_m = protection_level_m(xx, xy, yy)
        assert share_outside(level_m, 4, minor_m2) <= 1e-3 < share_outside(level_m / 1.004, 4, minor_m2)


def test_one_drawn_error_in_a_thousand_is_beyond_it():
    errors_m = np.random.default_rng(1).multivariate_normal((0, 0), [[0.04, -0.015], [-0.015, 0.02]], 1_000_000)
    beyond = np.hypot(*errors_m.T) > protection_level_m(0.04, -0.015, 0.02)
    assert beyond.mean() == pytest.approx(1e-3, rel=0.12)


def test_no_covariance_gives_zero_and_an_unknown_one_stays_unknown():
    assert protection_level_m(0.0, 0.0, 0.0) == 0
    assert math.isnan(protection_level_m(math.nan, 0.0, 1.0))
