import numpy as np
import pytest

from uwbloc.models.ellipsoid import ellipsoid_95


def test_the_ellipsoid_holds_95_percent():
    covariance = np.array([[4.0, 1.0, 0.2], [1.0, 1.0, -0.1], [0.2, -0.1, 0.3]])
    axes, radii_m = ellipsoid_95(covariance)
    errors_m = np.random.default_rng(1).multivariate_normal(np.zeros(3), covariance, 20_000)
    assert np.mean(np.linalg.norm(errors_m @ axes / radii_m, axis=1) <= 1) == pytest.approx(0.95, abs=0.005)
    assert np.linalg.det(axes) == pytest.approx(1)
