import numpy as np
import pytest
from click.testing import CliRunner

from support.hotspot import errors_of, hall
from uwbloc.cli import main
from uwbloc.tracking.offline import track

SCENARIO = """
version: 1
extends: hotspot
duration: 40
truth_rate: 10
radio: {rate: 5, noise: 0.06, reports: arrivals}
bodies: {walker: null, visitor: null, picker: {velocity: null}, agv: {odometry: {rate: 5}}}
"""


def run(*words):
    return CliRunner().invoke(main, [str(word) for word in words])


@pytest.fixture
def folder(tmp_path, request):
    (tmp_path / "noisy.yaml").write_text(SCENARIO)
    result = run(
        "simulate", tmp_path / "noisy.yaml", "--duration", getattr(request, "param", 40), "-o", tmp_path / "run"
    )
    assert result.exit_code == 0, result.output
    return tmp_path / "run"


def test_a_table_from_a_driving_vehicle_makes_the_ellipses_of_a_noisy_radio_honest(folder, tmp_path):
    table = tmp_path / "table.json"
    assert run("table", folder, "-o", table).exit_code == 0
    other = hall(40, 1, {"rate": 5, "noise": 0.06}, picker={})
    modelled, measured = (
        np.mean(errors_of(track(other, "linhps", settings), other, "picker")[1] < 5.99)
        for settings in ({}, {"table": table})
    )
    assert modelled < 0.65 < 0.82 < measured

    site = folder / "site.yaml"
    site.write_text(site.read_text().replace("2.9121", "2.8121"))
    result = run("track", folder, "--estimator", "hcekf", "--set", f"table={table}", "-o", tmp_path / "track.csv")
    assert result.exit_code == 2
    assert "stale: anchor 'A0' has moved by 0.100 m" in result.output
    assert not (tmp_path / "track.csv").exists()


@pytest.mark.parametrize("folder", [3], indirect=True)
def test_too_little_or_no_truth_is_refused(folder, tmp_path):
    short = run("table", folder, "-o", tmp_path / "table.json")
    (folder / "truth.csv").unlink()
    blind = run("table", folder, "-o", tmp_path / "table.json")
    assert (short.exit_code, blind.exit_code) == (2, 2)
    assert "needs 50 TDoA epochs" in short.output
    assert "with truth" in blind.output
    assert not (tmp_path / "table.json").exists()
