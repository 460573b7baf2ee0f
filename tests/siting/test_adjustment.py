import numpy as np
import pytest

from support.factors import derivative_error
from support.siting import CART, HALL_M, between, drive, log_of, site_of
from uwbloc.recordings.base import MemoryRecording
from uwbloc.siting.adjustment import Adjustment, Beliefs, Layout, Noise
from uwbloc.siting.placing import path_of
from uwbloc.siting.walk import Walk

POSES = np.array([(t, 1 + t, 1 + t**2, 0.5, 0, 0, 0.6, 0.8, 0.1, 0.02) for t in np.linspace(-1, 3, 41)])


@pytest.mark.parametrize("reports", ["ranges", "tdoa"])
@pytest.mark.parametrize("noise", [Noise(), None], ids=["given noise", "adapting noise"])
@pytest.mark.parametrize(
    "path", [{}, {"truths": {"cart": path_of(POSES)}}, {"localised": {"cart": POSES}}], ids=["free", "truth", "poses"]
)
def test_derivatives(reports, noise, path):
    site = site_of(HALL_M, {"motion": CART["motion"], "tags": {"T": [0.3, 0.1, 0.2], "U": [-0.3, 0, 0]}})
    run = drive(site, radio={"reports": reports}, sensors={"odometry": {}}, duration=2)
    walk = Walk.of(log_of(MemoryRecording(site, [*run.stream, *between(HALL_M).stream]), site))
    anchors_m, times_s = np.array(list(HALL_M.values())), walk.knot_times_s
    beliefs = Beliefs(anchors_m, np.full((6, 3), 0.1), np.zeros(8), 1.0, 0.02, np.array([0.1]), **path)
    poses = np.column_stack((2 + times_s, 2 + times_s**2, 0.5 + 0 * times_s, 0.1 * times_s))
    problem = Adjustment(walk, Layout(anchors_m, np.zeros(8), 1.01, poses), beliefs, noise)
    assert max(derivative_error(factor, problem.unknowns) for factor in problem.factors) < 0.01
