"""`uwbloc plan`, `survey` and `calibrate` as commands: their files, their reports and their refusals."""

import shutil
from dataclasses import replace

import numpy as np
import pytest
from click.testing import CliRunner

from support.paths import FORMATS
from support.siting import HALL_M, drive, misses_m, positions_m, site_of
from uwbloc.cli import main
from uwbloc.recordings.writing import write_bag, write_folder
from uwbloc.site.loading import load_site
from uwbloc.site.writing import write_site

ODD = "<B>$^$"
ANCHORS_M = {ODD if name == "F" else name: position_m for name, position_m in HALL_M.items()}
SITE = """version: 1
anchors: anchors.csv
bodies: {cart: {motion: vehicle, height: 0.5, tags: {T: [0, 0, 0]}}}
zones: {dock: [[0, 0], [2, 0], [2, 2]]}
"""


@pytest.fixture(scope="module")
def tour():
    return drive(site_of(ANCHORS_M), radio={"bias": 0.2, "rate": 2}, duration=35)


@pytest.fixture
def folder(tour, tmp_path):
    write_folder(tour, tmp_path / "run")
    (tmp_path / "run/site.yaml").write_text(SITE)
    rows = "".join(f"{name},{x},{y},{z}\n" for name, (x, y, z) in ANCHORS_M.items())
    (tmp_path / "run/anchors.csv").write_text(f"id,x,y,z\n{rows}")
    return tmp_path / "run"


def uwbloc(*arguments, status=0):
    result = CliRunner().invoke(main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


def contents(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


def test_survey_writes_a_site_that_stands_alone_and_a_page(folder, tmp_path):
    (folder / "anchors.csv").unlink()
    output = uwbloc("survey", folder, "-o", tmp_path / "new/site.yaml", "--report", tmp_path / "survey.html")
    shutil.rmtree(folder)
    site = load_site(tmp_path / "new/site.yaml")
    assert misses_m(site, ANCHORS_M).max() < 0.12
    assert (site.bodies["cart"].height_m, list(site.zones)) == (0.5, ["dock"])
    assert "Surveyed 6 anchors" in output
    page = (tmp_path / "survey.html").read_text()
    assert "&lt;B&gt;$^$" in page
    assert ODD not in page


def test_calibrate_shows_before_and_after_and_replaces_the_input_when_asked(folder, tmp_path):
    output = uwbloc("calibrate", folder, "-o", folder / "site.yaml", "--overwrite", "--report", tmp_path / "page.html")
    (folder / "anchors.csv").unlink()
    site = load_site(folder / "site.yaml")
    assert positions_m(site, ANCHORS_M) == pytest.approx(np.array(list(ANCHORS_M.values())))
    assert [anchor.offset_m for anchor in site.anchors.values()] == pytest.approx([0.2] * 6, abs=0.02)
    before_m, after_m = (float(output.split(f" m {when}")[0].split()[-1]) for when in ("before", "after"))
    assert after_m < 0.04 < 0.2 < before_m
    assert "&lt;B&gt;$^$" in (tmp_path / "page.html").read_text()


@pytest.mark.parametrize("command", ["survey", "calibrate"])
def test_the_input_is_never_replaced_unasked(folder, tmp_path, command):
    before = contents(folder)
    (tmp_path / "link.yaml").symlink_to(folder / "site.yaml")
    for output in (folder / "site.yaml", folder / "../run/site.yaml", tmp_path / "link.yaml"):
        assert "--overwrite" in uwbloc(command, folder, "-o", output, status=2)
    for name in ("ranges.csv", "anchors.csv", "truth.csv"):
        assert "part of the input" in uwbloc(command, folder, "-o", folder / name, "--overwrite", status=2)
    uwbloc(command, folder, "-o", tmp_path / "new.yaml", "--report", folder / "site.yaml", "--overwrite", status=2)
    uwbloc(command, folder, "-o", tmp_path / "new.yaml", "--report", tmp_path / "new.yaml", status=2)
    assert contents(folder) == before
    assert not (tmp_path / "new.yaml").exists()


def test_the_inputs_error_map_is_not_replaced_either(folder, tmp_path):
    shutil.copy(FORMATS / "errors-v1.json", folder / "old.errors.json")
    (folder / "site.yaml").write_text(SITE + "calibration: {errors: old.errors.json}")
    for output in ("old.yaml", "old.errors.json"):
        assert "part of the input" in uwbloc("calibrate", folder, "-o", folder / output, status=2)
    uwbloc("calibrate", folder, "-o", tmp_path / "new.yaml", "--report", tmp_path / "new.errors.json", status=2)


@pytest.mark.parametrize("command", ["survey", "calibrate"])
def test_a_refusal_names_the_recording_and_writes_nothing(tmp_path, command):
    write_folder(drive(duration=0.5), tmp_path / "brief")
    assert "brief: " in uwbloc(command, tmp_path / "brief", "-o", tmp_path / "site.yaml", status=2)
    assert not (tmp_path / "site.yaml").exists()


def test_map_poses_from_a_topic_of_a_bag(tour, tmp_path):
    pytest.importorskip("rosbags")
    poses = [pose._replace(position_m=(pose.position_m[0] + 3, pose.position_m[1] - 2, 0.0)) for pose in tour.truth()]
    write_bag(replace(tour, true_poses=poses), tmp_path / "bag")
    output = uwbloc("calibrate", tmp_path / "bag", "--no-truth", "--map-poses", "truth", "-o", tmp_path / "site.yaml")
    pose = load_site(tmp_path / "site.yaml").in_map
    assert (*pose.position_m, pose.yaw_rad) == pytest.approx((3, -2, 0, 0), abs=0.05)
    assert "In 'map', the frame 'site' is at" in output


def test_plan_draws_a_map(folder, tmp_path):
    output = uwbloc("plan", folder / "site.yaml", "--reach", 7, "-o", tmp_path / "plan.png")
    assert (tmp_path / "plan.png").read_bytes().startswith(b"\x89PNG")
    for expected in ("the nearest 4 anchors within 7 m", "Horizontal error: median 0.1", "further anchor at", "no fix"):
        assert expected in output


@pytest.mark.parametrize(
    ("count", "options", "cause"),
    [(2, (), "3 or more"), (6, ("--zone", "hall"), "no zone 'hall'"), (6, ("--body", "kart"), "did you mean 'cart'")],
)
def test_plan_refuses(tmp_path, count, options, cause):
    write_site(site_of(dict(list(HALL_M.items())[:count])), tmp_path / "site.yaml")
    assert cause in uwbloc("plan", tmp_path / "site.yaml", *options, "-o", tmp_path / "plan.png", status=2)
