"""One step of each filter against the paper's equations, written out."""

import numpy as np
import pytest

from uwbloc.estimators.published.hotspot import equations
from uwbloc.estimators.published.hotspot.equations import Belief, Fix

T, FORGETTING, VARIANCE = 0.5, 0.3, 0.01
R = np.array([[0.09, 0.04], [0.04, 0.03]])
FIX = Fix(np.array([4.3, 1.2]), np.array([0.05, -0.02]), R)
MOVED = T * np.array([0.8, 0.1])


def random_belief(size):
    roots = np.random.default_rng(size).normal(0, 0.2, (2, size, size))
    return Belief(np.array([4.0, 1, 0.7, -0.2])[:size], roots[0] @ roots[0].T, roots[1] @ roots[1].T)


def corrected(state, covariance, process_noise):
    h = np.eye(2, len(state))
    gain = covariance @ h.T @ np.linalg.inv(h @ covariance @ h.T + R)
    innovation = FIX.position_m - h @ state
    return (
        state + gain @ (innovation - FIX.bias_m),
        (np.eye(len(state)) - gain @ h) @ covariance,
        FORGETTING * process_noise + (1 - FORGETTING) * gain @ np.outer(innovation, innovation) @ gain.T,
    )


def test_arekf_and_hirekf():
    s, f, q = belief = random_belief(4)
    a = np.kron([[1, T], [0, 1]], np.eye(2))
    radio = equations.arekf(belief, FIX, T, FORGETTING)
    for ours, expected in zip(radio, corrected(a @ s, a @ f @ a.T + q, q), strict=True):
        assert ours == pytest.approx(expected)
    blend = equations.hirekf(belief, radio, MOVED, 0.7).state
    assert blend == pytest.approx([*(0.7 * radio.state[:2] + 0.3 * (s[:2] + MOVED)), *radio.state[2:]])


def test_hncekf():
    s, f, q = belief = random_belief(2)
    step = equations.hncekf(belief, FIX, MOVED, T**2 * VARIANCE, FORGETTING)
    for ours, expected in zip(step, corrected(s + MOVED, f + T**2 * VARIANCE * np.eye(2) + q, q), strict=True):
        assert ours == pytest.approx(expected)


def test_hcekf_adapts_nothing():
    s, f, q = belief = equations.position_of(random_belief(4))
    step = equations.hcekf(belief, FIX, MOVED, T**2 * VARIANCE)
    state, covariance, _ = corrected(s + MOVED, f + T**2 * VARIANCE * np.eye(2), q)
    assert step.state == pytest.approx(state)
    assert step.covariance == pytest.approx(covariance)
    assert not step.process_noise.any()
