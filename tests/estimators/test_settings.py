import dataclasses

import pytest

from support.paths import ROOT
from uwbloc.errors import InputError
from uwbloc.estimators.registry import ESTIMATORS, estimator_class
from uwbloc.estimators.settings import make_settings, split_assignments


def particle(*assignments):
    return make_settings(estimator_class("particle").Settings, split_assignments(assignments))


def test_text_becomes_typed_values():
    settings = particle(" particles = 2e3 ", "nlos=On", "resampling=Systematic", "height=-1.5", "bias=.096")
    assert (settings.particles, settings.nlos, settings.resampling) == (2000, True, "systematic")
    assert (type(settings.particles), settings.height, settings.bias) == (int, -1.5, 0.096)
    assert particle("height=none").height is None


@pytest.mark.parametrize(
    ("assignment", "message"),
    [
        ("particles", "write it as KEY=VALUE"),
        ("particle=5", "unknown setting 'particle'; did you mean 'particles'"),
        ("particles=10.5", "a whole number from 10 to 100000"),
        ("particles=1e9", "a whole number from 10 to 100000"),
        ("range_std=0", "a number from 0.0001 to 100"),
        ("range_std=nan", "range_std=nan: expected a number"),
        ("range_std=0,1", "expected a number"),
        ("range_std=", "expected a number"),
        ("nlos=perhaps", "choose from"),
        ("estimate=maen", "did you mean 'mean'"),
    ],
)
def test_bad_settings_are_refused(assignment, message):
    with pytest.raises(InputError, match=message):
        particle(assignment)


def test_an_unknown_estimator_is_refused():
    with pytest.raises(InputError, match="did you mean 'ekf-pv'"):
        estimator_class("ekf_pv")


@pytest.mark.parametrize("name", ESTIMATORS)
def test_every_default_can_be_written_as_text(name):
    kind = estimator_class(name).Settings
    assert make_settings(kind, {key: str(value) for key, value in dataclasses.asdict(kind()).items()}) == kind()


@pytest.mark.parametrize("name", ["ekf-p", "ekf-pv", "particle"])
def test_the_docs_name_every_setting(name):
    page = (ROOT / "docs/methods.md").read_text(encoding="utf-8")
    assert [
        each.name for each in dataclasses.fields(estimator_class(name).Settings) if f"`{each.name}`" not in page
    ] == []
