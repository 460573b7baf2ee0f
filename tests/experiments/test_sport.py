"""The sport experiment, in simulation."""

import dataclasses

import numpy as np
import pytest
from click.testing import CliRunner

from uwbloc.cli import main
from uwbloc.experiments import sport
from uwbloc.experiments.runs import errors_on, recorded, seeds
from uwbloc.recordings.opening import open_recording
from uwbloc.simulation.placements import POSTURE_LOSSES, SPORT_LOSSES
from uwbloc.simulation.scenario import load_scenario
from uwbloc.simulation.simulator import simulate

LOSSES_PERCENT = {place: np.mean(losses) for place, losses in SPORT_LOSSES.items()} | {
    f"{place}/{posture}": loss for place, losses in POSTURE_LOSSES.items() for posture, loss in losses.items()
}


def test_the_ranging_is_within_a_fifth_of_the_papers():
    assert sport.ranging_statistics_mm(seed=0) == pytest.approx(tuple(sport.PUBLISHED_RANGING_MM.values()), rel=0.2)


@pytest.mark.parametrize("placement", LOSSES_PERCENT)
def test_so_is_the_packet_loss(placement):
    assert 100 * sport.standing(placement, seed=0).losses.mean() == pytest.approx(LOSSES_PERCENT[placement], rel=0.2)


@pytest.mark.long_run
@pytest.mark.parametrize("scenario", sport.MOVEMENTS.values())
def test_both_filters_are_within_21_cm_and_bias_removal_helps(scenario):
    recordings = [recorded(load_scenario(scenario), seed) for seed in seeds(0, 5)]
    for estimator in sport.FILTERS:
        plain, unbiased = (
            sport.mean_error_mm(recordings, estimator, sport.OPTIONS[each]) for each in ("none", "bias removal")
        )
        assert unbiased < plain <= 210


@pytest.mark.parametrize("estimator", ["ekf-pv", "particle"])
def test_so_they_are_on_an_independent_simulation_with_the_defaults(shared, estimator):
    recordings = [open_recording(shared / "simulated/sport-eight")]
    plain, unbiased = (errors_on(recordings, estimator, {"bias": bias}).statistics("2D").avg for bias in (0, 0.096))
    assert unbiased < plain <= 0.21


def test_a_lap_of_the_velodrome_is_250_m_at_9_mps():
    scenario = load_scenario("velodrome")
    positions, _ = simulate(scenario).world.trajectories["athlete"].pose(10 + np.array((0, 125, 250)) / 9)
    assert len(scenario.site.anchors) == 28
    assert positions[2] == pytest.approx(positions[0], abs=0.2)
    assert positions[1, :2] == pytest.approx(-positions[0, :2], abs=0.2)


def test_the_command_prints_the_tables_and_writes_the_plots(tmp_path, monkeypatch):
    monkeypatch.setattr(sport, "load_scenario", lambda *given: dataclasses.replace(load_scenario(*given), duration_s=2))
    result = CliRunner().invoke(main, ["reproduce", "sport", "--runs", "1", "-o", str(tmp_path / "sport.html")])
    assert result.exit_code == 0, result.output
    page = (tmp_path / "sport.html").read_text(encoding="utf-8")
    for text in ("Simulated", "Ridolfi", "(216)", "thigh-front", "velodrome"):
        assert text in result.output
        assert text in page
    assert page.count("<img") == 3
