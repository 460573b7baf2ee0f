"""The studio experiment, in simulation."""

import math

import pytest
from click.testing import CliRunner

from uwbloc.cli import main
from uwbloc.experiments import studio
from uwbloc.experiments.runs import errors_on, recorded
from uwbloc.recordings.opening import open_recording
from uwbloc.simulation.scenario import load_scenario


def rms(recordings, estimator, **settings):
    return errors_on(recordings, estimator, settings).statistics("3D").rms


def test_the_studio_is_the_papers():
    scenario = load_scenario("studio-static")
    anchors = [each.position_m for each in scenario.site.anchors.values()]
    assert [z for _, _, z in anchors] == [4] * 4 + [6.5] * 4
    assert all(7.5 < math.hypot(x, y) < 8.5 for x, y, _ in anchors)
    assert len(set(scenario.bodies["presenter"].path.points_m)) == 25


@pytest.mark.parametrize("outfit", studio.PUBLISHED_RANGING)
def test_the_ranging_is_within_a_fifth_of_the_papers(outfit):
    mean, std, available = studio.ranging_statistics(outfit, seed=0)
    published_mean, published_std, published_available = studio.PUBLISHED_RANGING[outfit]
    assert mean == pytest.approx(published_mean, rel=0.2, abs=0.02)  # the tripod's mean is zero
    assert std == pytest.approx(published_std, rel=0.2)
    assert available == pytest.approx(published_available or 1, rel=0.2)
    assert available == pytest.approx(published_available or 1, abs=0.02)  # a fifth of 96% would say little


@pytest.mark.long_run
def test_a_second_tag_takes_three_quarters_off_the_error():
    outfits = ("shoulder, 1 tag", "shoulder, 2 tags")
    one, two = ([recorded(*run) for run in studio.standing_runs(outfit, 1, seed=0)] for outfit in outfits)
    for estimator, key in studio.MODELS.values():
        best_of_one = min(rms(one, estimator, **{key: sigma}) for sigma in studio.SIGMAS)
        assert rms(two, estimator, **{key: 0.1}) <= min(0.12, best_of_one / 4)


@pytest.mark.parametrize("estimator", ["ekf-p", "ekf-pv"])
def test_so_it_does_on_an_independent_simulation_with_the_defaults(shared, estimator):
    one, two = (rms(map(open_recording, shared.glob(f"simulated/studio-{tags}tag-*")), estimator) for tags in (1, 2))
    assert two <= min(0.12, one / 4)


def test_the_command_prints_the_tables_and_writes_the_plots(tmp_path, monkeypatch):
    for name, fewer in (("TEST_POINTS", (0,)), ("HEADINGS_DEG", (90.0,)), ("SIGMAS", (0.1, 4.0))):
        monkeypatch.setattr(studio, name, fewer)
    result = CliRunner().invoke(main, ["reproduce", "studio", "--runs", "1", "-o", str(tmp_path / "studio.html")])
    assert result.exit_code == 0, result.output
    page = (tmp_path / "studio.html").read_text(encoding="utf-8")
    for text in ("Simulated", "Sottile", "(0.667)", "(0.107)", "walking, default"):
        assert text in result.output
        assert text in page
    assert page.count("<img") == 2
