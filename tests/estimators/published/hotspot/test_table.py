import dataclasses
import json

import numpy as np
import pytest

from support.hotspot import SITE, epoch
from support.paths import FORMATS
from uwbloc.errors import InputError
from uwbloc.estimators.published.hotspot import table_file
from uwbloc.estimators.published.hotspot.calibration import calibrated_table
from uwbloc.estimators.published.hotspot.table import ErrorTable, read_twice
from uwbloc.estimators.published.hotspot.table_file import model_table, read_table, write_table
from uwbloc.experiments.hotspot.published import hotspot
from uwbloc.site.model import Body, Radio
from uwbloc.tracking.tracker import Tracker

SAMPLE = FORMATS / "hotspot-table-v1.json"


def test_the_models_table_has_the_papers_grid_and_the_errors_of_independent_draws():
    table, point = model_table(hotspot()), np.array([4.1, -3.3])
    assert table.biases_m.shape == (19, 180, 3)
    fixes = hotspot().simulate_fixes(point, np.random.default_rng(1).standard_normal((20_000, 12)))[:, :2]
    bias, covariance = table.errors(point)
    assert bias[:2] == pytest.approx(fixes.mean(axis=0) - point, abs=0.015)
    assert np.linalg.eigvalsh(covariance[:2, :2]) == pytest.approx(np.linalg.eigvalsh(np.cov(fixes.T)), rel=0.15)


def test_reading_interpolates_wraps_and_saturates():
    table = read_table(SAMPLE)

    def bias(distance, degrees):
        angle = np.radians(degrees)
        return table.errors(table.hotspot.centre_m + distance * np.array([np.cos(angle), np.sin(angle)]))[0]

    assert bias(5, 315) == pytest.approx(table.biases_m[:, [3, 0]].mean(axis=(0, 1)))
    assert bias(0.5, 90) == pytest.approx(table.biases_m[0, 1])
    assert bias(500, 180) == pytest.approx(table.biases_m[1, 2])


def test_the_second_reading_is_where_the_first_puts_the_tag():
    assert read_twice(lambda point: (point / 10, point), np.array([10.0]))[1] == pytest.approx([9])


def test_the_cache_is_used_and_a_damaged_one_is_replaced(tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path))
    five, uncached = hotspot((0, 1, 2, 6, 9)), model_table.__wrapped__
    built = uncached(five)
    (path,) = tmp_path.glob("uwbloc/*")
    write_table(dataclasses.replace(built, biases_m=built.biases_m + 1), path)
    assert uncached(five).biases_m == pytest.approx(built.biases_m + 1)
    path.write_text(path.read_text()[:5000])
    assert uncached(five).biases_m == pytest.approx(built.biases_m)
    assert read_table(path).biases_m == pytest.approx(built.biases_m)


def test_calibration_finds_a_bias_where_it_was_measured_and_a_noise_everywhere():
    model, here, elsewhere = model_table(hotspot()), np.array([5.9, 0.0, 1.5]), np.array([-4.0, 0.5])
    noisy = dataclasses.replace(hotspot(), std_m=0.045)
    fixes = noisy.simulate_fixes(here[:2], np.random.default_rng(0).standard_normal((3000, 12))) + np.array([0.2, 0, 0])
    table = calibrated_table(model, np.tile(here, (3000, 1)), fixes)
    bias, covariance = table.errors(here)
    assert bias == pytest.approx((fixes - here).mean(axis=0), abs=0.01)
    assert np.diag(covariance) == pytest.approx(fixes.var(axis=0), rel=0.1)
    assert table.errors(elsewhere)[0] == pytest.approx(model.errors(elsewhere)[0])
    assert 1.8 < table.errors(elsewhere)[1][0, 0] / model.errors(elsewhere)[1][0, 0] < 3.5


def test_a_stored_table_of_version_1_is_still_read_and_used(tmp_path):
    table = read_table(SAMPLE)
    assert (table.hotspot, table.distances_m.tolist()) == (hotspot(), [2, 8])
    write_table(table, tmp_path / "copy.json")
    assert json.loads((tmp_path / "copy.json").read_text()) == json.loads(SAMPLE.read_text())
    (estimate,) = Tracker(SITE, "linhps", {"table": SAMPLE}).run([epoch(0, (30, 0))])
    assert estimate.position_covariance[0, 0] == pytest.approx(0.507 + table.biases_m[1, 0, 0] ** 2, rel=0.01)


@pytest.mark.parametrize(
    ("change", "settings", "cause"),
    [
        ({"A3": Radio((0.6756, -0.8127, 1.6078))}, {}, "'A3' has moved by 0.050 m"),
        ({"new": Radio()}, {}, "'new' has been added"),
        ({"A3": None}, {}, "'A3' is gone"),
        ({}, {"solver": "chan"}, "solver linhps, not chan"),
    ],
)
def test_a_stale_table_is_refused_before_a_live_run(change, settings, cause):
    anchors = {name: each for name, each in (SITE.anchors | change).items() if each}
    with pytest.raises(InputError, match=f"stale: .*{cause}"):
        Tracker(dataclasses.replace(SITE, anchors=anchors), "hcekf", {"table": SAMPLE, **settings}).warm_up()


def test_a_vehicles_table_is_not_stale_for_other_anchors_on_the_site():
    bodies = {**SITE.bodies, "agv": Body("agv", anchors=SITE.anchors)}
    site = dataclasses.replace(SITE, anchors={"door": Radio((9, 9, 2))}, bodies=bodies)
    tracker = Tracker(site, "hcekf", {"table": SAMPLE})
    tracker.warm_up()
    assert next(tracker.run([epoch(0, (4, 1))])).position_m == pytest.approx([4, 1, 1.5], abs=1e-3)


@pytest.mark.parametrize(
    ("key", "value"),
    [
        ("version", 2),
        ("anchors", []),
        ("solver", "best"),
        ("height", "tall"),
        ("distances", [8, 2]),
        ("biases", [[], []]),
        ("biases", np.full((2, 4, 3), np.nan).tolist()),
        ("covariances", np.zeros((2, 4, 3, 3)).tolist()),
    ],
)
def test_a_bad_key_is_named(tmp_path, key, value):
    (tmp_path / "t.json").write_text(json.dumps(json.loads(SAMPLE.read_text()) | {key: value}))
    with pytest.raises(InputError, match=f"t.json: .*key '{key}'"):
        read_table(tmp_path / "t.json")


def test_what_is_no_table_is_refused(tmp_path):
    (tmp_path / "binary").write_bytes(bytes(range(256)))
    (tmp_path / "deep").write_text("[" * 100_000)
    with (tmp_path / "vast").open("wb") as file:
        file.truncate(table_file.MAX_BYTES + 1)
    for name in ("binary", "deep", "vast", "absent", "."):
        with pytest.raises(InputError, match="table"):
            read_table(tmp_path / name)


def test_level_anchors_have_a_table_too():
    square = (("a", (0, 0, 2)), ("b", (2, 0, 2)), ("c", (2, 1.5, 2)), ("d", (0, 1.2, 2)))
    table = ErrorTable.simulate(dataclasses.replace(hotspot(), anchors=square), np.array([2.0, 3.0]), 8)
    assert np.linalg.eigvalsh(table.covariances).min() > 0
