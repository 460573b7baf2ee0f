"""The Jacobians of every sensor model and of the motion, and the filter's algebra."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.hall import hall
from uwbloc.estimators.anchors import Anchors
from uwbloc.estimators.fusion import layout as at
from uwbloc.estimators.fusion import predict
from uwbloc.estimators.fusion.adaptation import mix_prior
from uwbloc.estimators.fusion.sensors import MODELS
from uwbloc.estimators.fusion.state import State
from uwbloc.estimators.fusion.update import dense
from uwbloc.kernels import record
from uwbloc.measurements import GRAVITY_MPS2, RangeEpoch
from uwbloc.models.ranging import predict_ranges, range_hessians
from uwbloc.site.model import Datum

CORE_SIZE = len(at.CORE.priors)
ROTATION = Rotation.from_euler("xyz", (0.1, -0.2, 2.0)).as_matrix()
READINGS = np.array((0.5, -0.3, 9.9, 0.1, 0.2, -0.4))
EXAMPLES = [
    pytest.param(model, stream, id=f"{model.__name__}-{type(stream[-1]).__name__}")
    for model in MODELS
    for stream in model.examples()
]


def numerical(function, mean):
    return np.transpose([(function(mean + h) - function(mean - h)) / 2e-6 for h in 1e-6 * np.eye(len(mean))])


def moving_mean(size):
    """No state is zero, which would hide a term, but for the attitude's error: the Jacobians are taken there."""
    mean = np.random.default_rng(0).normal(0, 0.05, size)
    mean[at.POSITION], mean[at.VELOCITY], mean[at.ATTITUDE] = (2.0, 3.5, 1.0), (0.8, -0.5, 0.1), 0.0
    return mean


def with_a_batch(model, stream):
    """A sensor that has heard a stream as the filter would give it, and a state that it has something to say of."""
    site, layout = replace(hall(tags={"T": (0.3, -0.1, 0.2)}), geo=Datum(50, 4)), at.CORE.copy()
    sensor = model(site.bodies["body"], Anchors(site), layout)
    for measurement in stream:
        if sensor.batch:
            sensor.clear()
        sensor.add(measurement)
        sensor.readings(measurement.stamp_ns)
    state = State.prior(layout, 0)
    state.mean[:], state.rotation, state.oriented = moving_mean(len(state.mean)), ROTATION.copy(), True
    sensor.prepare(state)
    if sensor.linearize(state) is None:  # some measure only at rest
        state.mean[at.VELOCITY], state.history["still_s"] = 0.0, 1e3
    return sensor, state


def test_every_model_has_an_example():
    assert {example.values[0] for example in EXAMPLES} == set(MODELS)


@pytest.mark.parametrize("biased", [False, True])
@pytest.mark.parametrize(("model", "stream"), EXAMPLES)
def test_a_sensors_jacobian_against_a_numerical_one(model, stream, biased):
    sensor, state = with_a_batch(model, stream)
    state.mean[CORE_SIZE:] *= biased

    def predicted(mean):
        twin = state.copy()
        twin.mean[:] = mean
        return -sensor.linearize(twin).innovations

    rows, expected = sensor.linearize(state.copy()), numerical(predicted, state.mean)
    # The radio takes the features of its biases as given, so its pose columns are exact only where those are zero.
    checked = slice(CORE_SIZE if biased and RangeEpoch in model.records else 0, None)
    assert expected[:, checked].any()
    jacobian = dense(rows.columns, rows.jacobian, len(state.mean))
    np.testing.assert_allclose(jacobian[:, checked], expected[:, checked], rtol=0, atol=1e-7)


def test_a_ranges_hessian_against_a_numerical_one():
    tag_m, anchors_m = np.array((2.0, 3.5, 1.0)), np.array([(8.0, 1.0, 3.0)])
    expected = numerical(lambda point_m: predict_ranges(point_m[None], anchors_m)[1][0], tag_m)
    np.testing.assert_allclose(range_hessians(*predict_ranges(tag_m[None], anchors_m))[0], expected, atol=1e-7)


def motion_model(free=(1, 1, 1), drag_per_s=0.0):
    model = record(predict.MODEL)
    model["free"], model["drag_per_s"] = free, drag_per_s
    return model


@pytest.mark.parametrize("free", [(1, 1, 1), (1, 1, 0)])
@pytest.mark.parametrize("readings", [predict.NO_READINGS, READINGS], ids=["alone", "imu"])
def test_the_motions_jacobian_against_a_numerical_one(readings, free):
    model, mean = motion_model(free, (0.1, 0.2, 3.0)), moving_mean(at.DRIVEN)
    mean[at.YAW_RATE] = 0.7
    nominal, jacobian = predict.move(mean.copy(), ROTATION, model, readings, 0.02)

    def moved(mean):
        rotation = predict.move(mean, ROTATION, model, readings, 0.02)[0]
        mean[at.ATTITUDE] = Rotation.from_matrix(rotation @ nominal.T).as_rotvec()
        return mean[: at.KINEMATIC]

    # The smallest true term, that of a gyro's bias on the position, is 2e-5.
    np.testing.assert_allclose(jacobian, numerical(moved, mean), rtol=0, atol=1e-6)


def test_an_imu_at_rest_moves_nothing():
    mean, readings = np.zeros(CORE_SIZE), np.append(GRAVITY_MPS2 * ROTATION[2], np.zeros(3))
    np.testing.assert_allclose(predict.move(mean, ROTATION, motion_model(), readings, 0.02)[0], ROTATION, atol=1e-12)
    np.testing.assert_allclose(mean, 0, atol=1e-12)


def test_the_prediction_equals_the_textbooks():
    dice, size = np.random.default_rng(0), CORE_SIZE + 9
    covariance = (root := dice.normal(size=(size, size))) @ root.T
    decay, noise = dice.uniform(0.5, 1, size), dice.uniform(0.1, 1, size)
    jacobian = predict.move(moving_mean(size), ROTATION, motion_model(), READINGS, 0.1)[1]
    whole = np.eye(size)
    whole[: at.KINEMATIC, : at.DRIVEN] = jacobian
    expected = whole @ (np.diag(decay) @ covariance @ np.diag(decay) + np.diag(noise)) @ whole.T
    predict.propagate(covariance, decay, noise, jacobian)
    np.testing.assert_allclose(covariance, expected, atol=1e-10)


def test_a_mixed_prior_gives_the_exact_posterior_mean():
    shares, means, variances = mixture = np.array((0.8, 0.2)), np.array((0.0, 0.3)), np.array((0.05, 0.4)) ** 2
    measured, noise, prior_std = 0.25, 0.1**2, 0.07
    covariance = np.array([[1 / (1 / noise + 1 / prior_std**2)]])
    mean = covariance[0] * measured / noise
    mix_prior(mean, covariance, at.Block("bias", (prior_std,)).processes[0], 0, mixture)

    grid = np.linspace(-2, 2, 4001)[:, None]
    density = np.sum(shares * np.exp(-((grid - means) ** 2) / variances / 2) / np.sqrt(variances), axis=1)
    density *= np.exp(-((grid[:, 0] - measured) ** 2) / noise / 2)
    assert mean[0] == pytest.approx(density @ grid[:, 0] / density.sum(), abs=1e-6)
