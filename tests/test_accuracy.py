"""`fusion` on the real recordings must stay as good as `docs/accuracy.md` says."""

import re
import statistics

import pytest

import accuracy
from scoring import rms, run_of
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
    if name in {"cuhksz-3tag-fast", "tiers-2tag-rotation"}:
        assert results[0].heading_deg <= 5


@pytest.mark.parametrize("name", documented("With hindsight"))
def test_with_hindsight(shared, name):
    results = scores(shared / "recordings", name, smooth=True)
    assert rms(each.rms_m for each in results) < LEEWAY * float(documented("With hindsight")[name][0])


@pytest.mark.parametrize("name", documented("What a DWM1001 gives"))
def test_thinned_it_is_ahead_of_a_tuned_ekf(shared, name):
    ours_m, tuned_m = accuracy.thinned_errors(shared / "recordings" / name)
    assert ours_m < min(tuned_m, LEEWAY * float(documented("What a DWM1001 gives")[name][0]))


@pytest.mark.parametrize("name", documented("Simulated"))
def test_simulated(shared, name):
    results = scores(shared / "simulated", name)
    assert rms(each.rms_m for each in results) < LEEWAY * float(documented("Simulated")[name][1])
