import shutil

import pytest
from click.testing import CliRunner

from uwbloc.cli import main
from uwbloc.experiments.tune import values_to_try


def uwbloc(*arguments):
    return CliRunner().invoke(main, list(map(str, arguments)))


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    """A walk whose ranges are all 0.3 m long."""
    folder = tmp_path_factory.mktemp("tune")
    (folder / "long.yaml").write_text("version: 1\nextends: sport-walk\nduration: 5\nradio: {bias: 0.3, spells: null}")
    assert uwbloc("simulate", folder / "long.yaml", "-o", folder / "run").exit_code == 0
    return folder / "run"


def test_it_finds_the_bias_alone_or_in_parallel_and_the_answer_can_be_pasted(run, tmp_path):
    sweep = ("tune", run, "--estimator", "ekf-pv", "--sweep", "bias=0:0.6:3", "-o", tmp_path / "plot.png")
    alone, parallel = (uwbloc(*sweep, "--jobs", jobs) for jobs in (1, 2))
    assert alone.output == parallel.output
    answer = alone.output.splitlines()[-1]
    assert answer == "--set bias=0.3"
    assert "end of the sweep" not in alone.output
    assert (tmp_path / "plot.png").read_bytes().startswith(b"\x89PNG")
    assert uwbloc("track", run, "--estimator", "ekf-pv", *answer.split(), "-o", tmp_path / "track.csv").exit_code == 0


@pytest.mark.parametrize(
    ("sweep", "expected"),
    [("bias=0,0.1,0.2", "at an end of the sweep"), ("path_determination", "path_determination=true ")],
)
def test_an_edge_is_pointed_out_and_choices_are_swept(run, tmp_path, sweep, expected):
    result = uwbloc("tune", run, "--estimator", "ekf-p", "--sweep", sweep, "--jobs", 1, "-o", tmp_path / "plot.svg")
    assert (result.exit_code, expected in result.output) == (0, True)


@pytest.mark.parametrize(
    ("request_", "values"),
    [
        ("bias=0.2, -0.1,0.2", ["-0.1", "0.2"]),
        ("bias=-0.1:0.1:3", ["-0.1", "0", "0.1"]),
        ("range_std=0.01:1:3", ["0.01", "0.1", "1"]),
        ("particles=10:13:9", ["10", "11", "12", "13"]),
        ("resampling", ["multinomial", "stratified", "systematic"]),
        ("acceleration_std", ["0.333", "0.78", "1.83", "4.27", "10", "23.4", "54.8", "128", "300"]),
    ],
)
def test_the_values_of_a_sweep(request_, values):
    assert values_to_try("particle", request_) == (request_.partition("=")[0], values)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("ekf-p --sweep bais=0:1", "did you mean 'bias'?"),
        ("ekf-p --sweep bias", "its default gives no scale"),
        ("ekf-p --sweep bias=1:0", "write LOW:HIGH"),
        ("ekf-p --sweep bias=0:1:1e9", "2 to 200 values"),
        ("ekf-p --sweep bias=0,99", "bias=99: expected a number from -10 to 10"),
        ("ekf-p --sweep nlos --set nothing=1", "unknown setting 'nothing'"),
        ("ekf-p --sweep nlos -o plot.txt", "must end with .png"),
        ("fusion --sweep bias=0:1", "'fusion' has no setting"),
        ("linhps --sweep solver", "gave no estimate"),
    ],
)
def test_bad_requests_are_refused(run, tmp_path, monkeypatch, arguments, message):
    monkeypatch.chdir(tmp_path)
    result = uwbloc("tune", run, "--jobs", 1, "--estimator", *arguments.split())
    assert (result.exit_code, list(tmp_path.iterdir())) == (2, [])
    assert message in result.output


def test_a_recording_without_truth_is_refused(run, tmp_path):
    shutil.copytree(run, tmp_path / "blind", ignore=shutil.ignore_patterns("truth.csv"))
    result = uwbloc(
        "tune", run, tmp_path / "blind", "--estimator", "ekf-p", "--sweep", "nlos", "-o", tmp_path / "a.png"
    )
    assert (result.exit_code, "blind: the recording has no truth" in result.output) == (2, True)
