import numpy as np
import pytest

from uwbloc.models.ranging import predict_ranges


@pytest.mark.parametrize("shape", [(3,), (5, 3), (2,)])
def test_distances_and_the_jacobian_against_a_numerical_one(shape):
    dice = np.random.default_rng(0)
    tags, anchors = dice.normal(0, 5, shape), dice.normal(0, 5, (5, shape[-1]))
    distances, jacobian = predict_ranges(tags, anchors)
    assert distances == pytest.approx(np.linalg.norm(tags - anchors, axis=1))
    steps = 1e-6 * np.eye(shape[-1])
    slopes = [(predict_ranges(tags + h, anchors)[0] - predict_ranges(tags - h, anchors)[0]) / 2e-6 for h in steps]
    np.testing.assert_allclose(jacobian, np.transpose(slopes), atol=1e-7)


def test_at_the_anchor_the_jacobian_is_zero():
    distances, jacobian = predict_ranges(np.ones(3), np.ones((1, 3)))
    assert (distances.tolist(), jacobian.tolist()) == ([0], [[0, 0, 0]])
