"""Scenario files, and `uwbloc simulate`."""

import dataclasses
import re

import pytest
from click.testing import CliRunner

from support.paths import ROOT
from uwbloc.cli import main
from uwbloc.recordings.opening import open_recording
from uwbloc.simulation import description
from uwbloc.simulation.parsing import key_of
from uwbloc.simulation.placements import PLACEMENTS
from uwbloc.simulation.scenario import load_scenario, scenario_names
from uwbloc.simulation.simulator import simulate
from uwbloc.tracking.tracker import Tracker

SAMPLE = ROOT / "tests/formats/scenario-v1.yaml"
DOCS = (ROOT / "docs/simulation.md").read_text(encoding="utf-8")


def run(*arguments):
    return CliRunner().invoke(main, ["simulate", *map(str, arguments)])


@pytest.mark.parametrize("name", scenario_names())
def test_every_built_in_scenario_runs(name):
    simulation = simulate(load_scenario(name, {"duration": 2}))
    assert {pose.body for pose in simulation.truth()} == set(simulation.scenario.bodies)
    assert any(hasattr(each, "tag") for each in simulation.measurements())


def test_version_1_opens_with_ids_as_typed_and_the_nearest_radio_keys():
    scenario = load_scenario(SAMPLE)
    assert (list(scenario.site.anchors), list(scenario.anchors)) == (["0123", "1E10", "0C0A"], ["0123"])
    radios = {**scenario.bodies["cart"].tags, **scenario.bodies["visitor"].tags}
    assert {tag: radio.noise_m for tag, radio in radios.items()} == {"T": 0.03, "U": 0.02, "visitor": 0.04}
    assert radios["visitor"].placement == PLACEMENTS["chest"]


def test_the_docs_name_every_key_and_their_example_runs(tmp_path):
    kinds = [
        each
        for each in vars(description).values()
        if dataclasses.is_dataclass(each) and each.__module__ == description.__name__
    ]
    keys = {key_of(field) for kind in kinds for field in dataclasses.fields(kind)}
    assert keys - set(re.findall(r"\w+", " ".join(re.findall(r"`([^`\n]+)`", DOCS)))) == set()
    (tmp_path / "example.yaml").write_text(re.search(r"```yaml\n(.*?)```", DOCS, re.DOTALL)[1])
    simulation = simulate(load_scenario(tmp_path / "example.yaml", {"duration": 12}))
    assert {each.body for each in Tracker(simulation.site, "ekf-p").run(simulation.measurements())} == {
        "cart",
        "visitor",
    }


def test_extends_merges_removes_and_finds_files_beside_each_file(tmp_path):
    (tmp_path / "base").mkdir()
    (tmp_path / "base/hall.yaml").write_text("version: 1\nanchors: {A: [1, 2, 3]}")
    (tmp_path / "base/one.yaml").write_text(
        "version: 1\nduration: 5\nsite: hall.yaml\nradio: {rate: 2, noise: 1}\nbodies: {a: {}, b: {}}"
    )
    (tmp_path / "two.yaml").write_text("version: 1\nextends: base/one.yaml\nradio: {noise: 3}\nbodies: {a: null}")
    scenario = load_scenario(tmp_path / "two.yaml")
    radio = scenario.bodies["b"].tags["b"]
    assert (list(scenario.bodies), list(scenario.site.anchors), radio.rate_hz, radio.noise_m) == (["b"], ["A"], 2, 3)


def test_the_folder_holds_what_was_simulated(tmp_path):
    assert run(SAMPLE, "--seed", 3, "--duration", 1, "-o", tmp_path / "run").exit_code == 0
    stored, simulation = open_recording(tmp_path / "run"), simulate(load_scenario(SAMPLE, {"duration": 1}), 3)
    assert stored.site == simulation.site
    for streams in ((stored.measurements(), simulation.measurements()), (stored.truth(), simulation.truth())):
        for read, made in zip(*streams, strict=True):
            assert (type(read), read[0], read[1] or "cart") == (type(made), *made[:2])
            if hasattr(made, "ranges"):
                assert sorted(read.ranges) == sorted(made.ranges)
            else:
                assert read[2] == pytest.approx(made[2], abs=1e-4)
    before = (tmp_path / "run/ranges.csv").read_bytes()
    assert run("demo", "-o", tmp_path / "run").exit_code == 2
    assert (tmp_path / "run/ranges.csv").read_bytes() == before


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("duration: -1", "duration: expected a number from 0.001"),
        ("duration: .nan", "duration: expected a number"),
        ("duration: null", "duration: missing"),
        ("radio: {nois: 1}", "radio.nois: unknown key; did you mean 'noise'?"),
        ("radio: {loss: 5}", "radio.loss: expected a number from 0 to 1, not '5'"),
        ("radio: {placement: hed}", "did you mean 'head'?"),
        ("radio: {outliers: {excess: [3, 1]}}", "radio.outliers.excess: give the smaller number first"),
        ("radio: {present: [[9, 2]]}", "radio.present[0]: give the smaller number first"),
        ("radio: [1]", "radio: expected keys with values"),
        ("walls: [{excess: [0, 1]}]", "walls[0].ends: missing"),
        ("anchors: {B7: {}}", "anchors.B7: the site does not place this anchor"),
        ("bodies: {robot: null}", "there is none to simulate"),
        ("bodies: {591A: {}}", "this is a tag of the body 'robot'"),
        ("bodies: {robot: {tags: {X: {}}}}", "the site gives this body no such tag"),
        ("bodies: {robot: {path: {points: []}}}", "expected a list of [x, y]"),
        ("bodies: {robot: {path: {points: [[0, 0], [1, 1, 1]]}}}", "expected a list of [x, y]"),
        ("bodies: {robot: {path: {points: [[0, 0], [1, 1]]}}}", "a loop needs three points"),
        ("bodies: {robot: {path: {points: [[0, 0], [0, 0]], then: stop}}}", "a point repeats"),
        ("bodies: {robot: {path: {then: lop}}}", "did you mean 'loop'?"),
        ("bodies: {robot: {path: {level: loft}}}", "path.level: the site has no such level"),
        ("bodies: {robot: {gnss: {}}}", "robot.gnss: the site needs the key 'geo'"),
        ("bodies: {robot: {pose: {area: [[0, 0], [1, 1]]}}}", "pose.area: a polygon needs three"),
        ("radio: {peers: [591B]}", "no simulated body has a tag '591B'"),
        ("radio: {peers: [[1]]}", "radio.peers[0]: expected a name"),
        ("radio: {peers: [591A], reports: tdoa}", "only a tag that reports ranges"),
        ("site: {obstacles: {rack: {height: 2}}}", "obstacles.rack: give either an outline"),
        ("site: {obstacles: {rack: [[0, 0], [1, 1], [1, 0], [0, 1]]}}", "obstacles.rack: not a simple polygon"),
        ("site: nowhere.yaml", "nowhere.yaml"),
        ("site: {anchors: {A: [1]}}", "anchors"),
        ("radio: {", "line"),
    ],
)
def test_a_bad_scenario_is_refused_by_file_and_key(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(f"version: 1\nextends: demo\n{text}\n")
    result = run(tmp_path / "bad.yaml", "-o", tmp_path / "run")
    assert (result.exit_code, (tmp_path / "run").exists()) == (2, False)
    assert result.output.count("bad.yaml") == 1
    assert message in result.output


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "version"),
        ("version: 2", "'version: 1'"),
        ("version: 1\nextends: bad.yaml", "does one extend itself?"),
        ("version: 1\nextends: dmo", "did you mean 'demo'?"),
    ],
)
def test_a_bad_version_or_base_is_refused(tmp_path, text, message):
    (tmp_path / "bad.yaml").write_text(text)
    result = run(tmp_path / "bad.yaml", "-o", tmp_path / "run")
    assert (result.exit_code, message in result.output) == (2, True)
