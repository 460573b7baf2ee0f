import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from support.hall import hall
from uwbloc.estimators.fusion import motion, priors, ranging
from uwbloc.estimators.fusion import state as at
from uwbloc.estimators.fusion.adaptation import mix_prior
from uwbloc.estimators.fusion.odometry import odometry_residuals
from uwbloc.estimators.fusion.sensors import Alive
from uwbloc.estimators.fusion.smoother import step_back
from uwbloc.measurements import GRAVITY_MPS2

SIZE = at.FIXED_SIZE + 9
TAG, ANCHOR, LINK, REFERENCE, REFERENCE_LINK = at.FIXED_SIZE, *range(SIZE - 4, SIZE)
ROTATION = Rotation.from_euler("xyz", (0.1, -0.2, 2.0)).as_matrix()


def numerical(function, state):
    return np.transpose([(function(state + h) - function(state - h)) / 2e-6 for h in 1e-6 * np.eye(len(state))])


def moving_state():
    state = np.zeros(SIZE)
    state[: at.ATTITUDE] = 2.0, 3.0, 1.0, 0.8, -0.5, 0.1
    return state


def drive_of(*, imu, step_s):
    drive = priors.dynamics(hall().bodies["body"], Alive(imu=imu), oriented=True).drive
    drive[motion.STEP_S], drive[motion.FORCE : motion.FORCE + 6] = step_s, (0.5, -0.3, 9.9, 0.1, 0.2, -0.4)
    return drive


def covariance_of(dice):
    root = dice.normal(size=(SIZE, SIZE))
    return root @ root.T


@pytest.mark.parametrize("kind", [ranging.RANGE, ranging.TDOA, ranging.NEXT_TDOA, ranging.FIX])
def test_a_radio_values_jacobian_and_hessian_against_numerical_ones(kind):
    row = np.zeros(1, ranging.ROW)[0]
    row["kind"], row["age_s"], row["power_dbm"], row["lever_m"] = kind, 0.01, -75, (0.3, -0.1, 0.2)
    row["anchor_m"], row["reference_m"] = (0, 1, 0) if kind == ranging.FIX else (8, 1, 3), (0, 6, 0.3)
    row["tag"], row["anchor"], row["link"] = TAG, ANCHOR, LINK
    row["reference"], row["reference_link"] = REFERENCE, REFERENCE_LINK
    learnt = np.zeros(at.LEARNT_SIZE)
    _, jacobian, hessian = ranging.expect(moving_state(), ROTATION, row, learnt)
    slopes = numerical(lambda state: ranging.expect(state, ROTATION, row, learnt)[0], moving_state())
    bends = numerical(lambda state: ranging.expect(state, ROTATION, row, learnt)[1][:3], moving_state())
    np.testing.assert_allclose(jacobian, slopes, atol=1e-7)
    np.testing.assert_allclose(hessian, bends[:, :3], atol=1e-7)


@pytest.mark.parametrize("imu", [False, True])
def test_the_motions_jacobian_against_a_numerical_one(imu):
    drive = drive_of(imu=imu, step_s=0.02)
    nominal, jacobian = motion.move(moving_state(), ROTATION, drive)

    def moved(state):
        state = state.copy()
        rotation = motion.move(state, ROTATION, drive)[0]
        state[at.ATTITUDE : at.TRAVEL] = Rotation.from_matrix(rotation @ nominal.T).as_rotvec()
        return state[: at.KINEMATIC]

    # It leaves out terms of the second order in the step, such as a gyro's bias turning gravity.
    np.testing.assert_allclose(jacobian, numerical(moved, moving_state())[:, : at.DRIVEN], atol=GRAVITY_MPS2 * 0.02**2)


def test_the_odometrys_jacobian_against_a_numerical_one():
    def residuals(state):
        return odometry_residuals(state, at.attitude_of(state, ROTATION), 0.1, np.array((0.2, 0.03, 0.0)), 0.05)

    slopes = numerical(lambda state: residuals(state)[1], moving_state())
    np.testing.assert_allclose(residuals(moving_state())[0], -slopes, atol=1e-7)


def test_an_imu_at_rest_moves_nothing():
    state, drive = np.zeros(SIZE), drive_of(imu=True, step_s=0.02)
    drive[motion.FORCE : motion.FORCE + 6] = *(GRAVITY_MPS2 * ROTATION[2]), 0, 0, 0
    np.testing.assert_allclose(motion.move(state, ROTATION, drive)[0], ROTATION, atol=1e-12)
    np.testing.assert_allclose(state, 0, atol=1e-12)


def test_the_prediction_and_the_step_back_equal_the_textbooks():
    dice = np.random.default_rng(0)
    covariance, next_covariance, change = covariance_of(dice), covariance_of(dice), dice.normal(size=SIZE)
    kept, noise = dice.uniform(0.5, 1, SIZE), dice.uniform(0.1, 1, SIZE)
    jacobian = motion.move(moving_state(), ROTATION, drive_of(imu=True, step_s=0.1))[1]
    whole = np.eye(SIZE)
    whole[: at.KINEMATIC, : at.DRIVEN] = jacobian
    expected = whole @ (np.diag(kept) @ covariance @ np.diag(kept) + np.diag(noise)) @ whole.T
    gain = covariance @ (whole * kept).T @ np.linalg.inv(expected)

    state, smoothed = step_back(np.zeros(SIZE), covariance, (kept, noise, jacobian), change, next_covariance)
    np.testing.assert_allclose(state, gain @ change, atol=1e-5)
    np.testing.assert_allclose(smoothed, covariance + gain @ (next_covariance - expected) @ gain.T, atol=1e-3)
    motion.propagate(covariance, kept, noise, jacobian)
    np.testing.assert_allclose(covariance, expected, atol=1e-10)


def test_a_mixed_prior_gives_the_exact_posterior_mean():
    shares, means, variances = mixture = np.array((0.8, 0.2)), np.array((0.0, 0.3)), np.array((0.05, 0.4)) ** 2
    measured, noise, prior = 0.25, 0.1**2, 0.07**2
    processes, covariance = np.array([priors.link_process()]), np.array([[1 / (1 / noise + 1 / prior)]])
    processes["unobserved"] = prior
    state = covariance[0] * measured / noise
    mix_prior(state, covariance, processes[0], 0, mixture)

    grid = np.linspace(-2, 2, 4001)[:, None]
    density = np.sum(shares * np.exp(-((grid - means) ** 2) / variances / 2) / np.sqrt(variances), axis=1)
    density *= np.exp(-((grid[:, 0] - measured) ** 2) / noise / 2)
    assert state[0] == pytest.approx(density @ grid[:, 0] / density.sum(), abs=1e-6)
