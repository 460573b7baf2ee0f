import numpy as np
import pytest

from support.siting import CART, HALL_M, between, drive, log_of, site_of
from uwbloc.recordings.base import MemoryRecording
from uwbloc.siting.adjustment import Adjustment, Beliefs, Layout, Noise
from uwbloc.siting.walk import Walk
from uwbloc.solvers.least_squares import huber, jacobian_of


@pytest.mark.parametrize("reports", ["ranges", "tdoa"])
@pytest.mark.parametrize("with_truth", [False, True])
def test_derivatives(reports, with_truth):
    site = site_of(HALL_M, {"motion": CART["motion"], "tags": {"T": [0.3, 0.1, 0.2], "U": [-0.3, 0, 0]}})
    run = drive(site, radio={"reports": reports}, sensors={"odometry": {}}, duration=2)
    walk = Walk.of(log_of(MemoryRecording(site, [*run.stream, *between(HALL_M).stream]), site))
    random, anchors_m = np.random.default_rng(0), np.array(list(HALL_M.values()))
    truth = np.array([(t, 1 + t, 1 + t**2, 0.5, 0, 0, 0.6, 0.8) for t in np.linspace(-1, 3, 41)])
    truths = {"cart": truth} if with_truth else {}
    lifts = np.linspace(-1, 1, 6)
    beliefs = Beliefs(anchors_m, np.ones((6, 3)), np.zeros(8), 1.0, 0.02, np.array([0.1]), truths=truths, lifts=lifts)
    start = Layout(anchors_m, np.zeros(8), 1.01, random.uniform(1, 3, (len(walk.knot_times_s), 4)))
    problem = Adjustment(walk, start, beliefs, Noise(), huber)
    state, step = problem.unknowns.start, random.normal(0, 1e-6, len(problem.unknowns.start))

    def residuals(state):
        return np.concatenate([term.residuals for term in problem(state)[:-1]])  # the last has no residuals

    numerical = (residuals(state + step) - residuals(state - step)) / 2
    assert jacobian_of(problem(state)[:-1], len(state)) @ step == pytest.approx(numerical, rel=1e-4, abs=1e-11)
