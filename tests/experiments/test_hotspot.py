import numpy as np
import pytest

from support.hotspot import hall
from uwbloc.estimators.published.hotspot.table_file import model_table
from uwbloc.experiments.hotspot import monte_carlo, published, reproduce
from uwbloc.experiments.hotspot.tables import gains


@pytest.fixture(scope="module")
def outcome():
    return monte_carlo.run(
        model_table(published.hotspot()), published.path("first"), published.VELOCITY_VARIANCES, 1000, 0
    )


def test_hcekf_gains_within_12_points_of_table_2(outcome):
    assert gains(outcome.mean_error_m)[:, 2] == pytest.approx([54.94, 54.73, 46.58, 31.14], abs=12)


def test_hcekf_is_the_best_and_none_diverges(outcome):
    assert [monte_carlo.METHODS[index] for index in outcome.mean_error_m.argmin(axis=1)] == ["HCEKF"] * 4
    assert (outcome.worst_m <= 1.2 * outcome.worst_m[:, :1]).all()


def test_the_set_up_is_the_papers():
    assert published.hotspot().anchors_m.mean(axis=0) == pytest.approx([0.8938, 0.0063, 1.6362], abs=1e-3)  # eq. 52
    for name, length_m in published.LENGTHS_M.items():
        assert np.linalg.norm(np.diff(published.path(name), axis=0), axis=1).sum() == pytest.approx(length_m, rel=0.02)
    riding = hall(1).site.bodies["agv"].anchors
    assert {name: each.position_m for name, each in riding.items()} == dict(published.hotspot().anchors)


@pytest.mark.long_run
def test_the_page_has_every_table_beside_the_papers_and_every_plot(tmp_path):
    result = reproduce(20, 0)
    assert all(each in result.text() for each in ("Table II:", "(54.9)", "Table III:", "(14.7)", "Fig. 10", "Fig. 12"))
    assert "nan" not in result.text()
    assert len(result.plots) == 5
