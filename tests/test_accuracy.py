"""`fusion` on the real recordings must stay as good as `docs/accuracy.md` says."""

import re
import statistics

import pytest

import accuracy
import fit
import situations
from scoring import Run, rms, run_of
from support.paths import ROOT

LEEWAY = 1.05
PAGE = (ROOT / "docs/accuracy.md").read_text()


def documented(heading):
    """The rows of the first table under a heading, by their first cell."""
    table = re.search(rf"^## {heading}\n.*?^(\|.*?)\n\n", PAGE, re.MULTILINE | re.DOTALL)[1]
    rows = ([cell.strip() for cell in line.strip("|").split("|")] for line in table.splitlines()[2:])
    return {name: cells for name, *cells in rows}


def scores(folder, name, **options):
    paths = [folder / name] if (folder / name).exists() else sorted(folder.glob(f"{name}-*"))
    return [run_of(path).track(**options) for path in paths]


@pytest.mark.parametrize("name", documented("Live"))
def test_live(shared, name):
    results = scores(shared / "recordings", name)
    assert rms(each.rms_m for each in results) < LEEWAY * float(documented("Live")[name][0])
    assert min(each.coverage for each in results) >= 0.98
    assert statistics.mean(each.inside95 for each in results) >= float(documented("Live")[name][4]) - 0.05
    assert statistics.mean(each.misleading for each in results) <= 0.01
    if heading := documented("Live")[name][6]:
        assert rms(each.heading_deg for each in results) < LEEWAY * float(heading.rstrip("°"))


@pytest.mark.parametrize("name", documented("With hindsight"))
def test_with_hindsight(shared, name):
    results = scores(shared / "recordings", name, smooth=True)
    assert rms(each.rms_m for each in results) < LEEWAY * float(documented("With hindsight")[name][0])
    assert statistics.mean(each.inside95 for each in results) >= 0.8
    assert statistics.mean(each.misleading for each in results) <= 0.005


@pytest.mark.parametrize("name", documented("What a DWM1001 gives"))
def test_thinned_it_is_ahead_of_a_tuned_ekf(shared, name):
    ours_m, tuned_m = accuracy.thinned_errors(shared / "recordings" / name)
    assert ours_m < min(tuned_m, LEEWAY * float(documented("What a DWM1001 gives")[name][0]))


@pytest.mark.parametrize("name", documented("Simulated"))
def test_simulated(shared, name):
    results = scores(shared / "simulated", name)
    assert rms(each.rms_m for each in results) < LEEWAY * float(documented("Simulated")[name][1])


@pytest.mark.parametrize("name", ["out-of-coverage", "ids-swapped-of-four", "tdoa-behind-wall", "slow-radio-fast-turn"])
def test_hard_situations_seldom_mislead(shared, situation_folder, name):
    results = [Run(situation_folder / str(seed) / name).track() for seed in range(5)]
    assert statistics.mean(each.misleading for each in results) <= 0.03


@pytest.mark.parametrize("name", ["carried-off", "two-anchors"])
def test_hindsight_does_not_mislead_where_the_filter_was_late_or_on_the_wrong_side(shared, situation_folder, name):
    results = [Run(situation_folder / str(seed) / name).track(smooth=True) for seed in range(3)]
    assert max(each.misleading for each in results) == 0
    assert max(each.rms_m for each in results) < 0.25


@pytest.fixture(scope="module")
def situation_folder(tmp_path_factory):
    if not (generator := ROOT.parent / "shared/tools/situations.py").exists():
        pytest.skip("the generator of the situations is not in ../shared")
    situations.write(generator, folder := tmp_path_factory.mktemp("situations"), range(5))
    return folder


def test_the_fit_does_not_see_the_source_that_is_left_out():
    start = {"a-1": 1.0, "b-1": 1.0, "c-1": 1.0}
    trials = {("X", 2.0): start | {"a-1": 0.5}, ("Y", 2.0): {"a-1": 1.0, "b-1": 0.9, "c-1": 0.9}}
    assert fit.fitted(start, trials, {"a", "b", "c"}) == (("X", 2.0), ("Y", 2.0))
    assert fit.fitted(start, trials, {"b", "c"}) == (("Y", 2.0),)
