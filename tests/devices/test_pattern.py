"""Lines of home-made firmware, as a site file describes them."""

import pytest

from support.kits import lengths, round_of
from support.paths import FORMATS
from uwbloc.devices.kits import radios_for
from uwbloc.devices.lines import LineParser
from uwbloc.errors import InputError, Problems
from uwbloc.measurements import Range
from uwbloc.site.loading import load_site, site_from_mapping
from uwbloc.site.model import Kit
from uwbloc.site.writing import write_site


def described(pattern, each=None):
    radio = {"pattern": pattern} | ({"each": each} if each else {})
    return radios_for(site_from_mapping({"version": 1, "radio": radio}).radio)


def parse(line, *pattern):
    problems = Problems()
    return LineParser(problems, described(*pattern)).parse(line), problems.total


@pytest.mark.parametrize(
    ("pattern", "line", "distances_m"),
    [
        (["{anchor}: {range_m} m"], "north:   2.5 m", {"north": 2.5}),
        (["d={range_cm}cm to {anchor} ({_})"], "d= 250cm to 0xa1 (ok!)", {"00A1": 2.5}),
        (["{range_mm:A},{range_mm:B},{range_mm:C}"], "1500,-1,nan", {"A": 1.5}),
        (['{"{anchor}":{range_m},"{anchor}":{range_m}}'], '{"A":1,"B":2e0}', {"A": 1, "B": 2}),
        (["R [{ranges}]", "{anchor}={range_mm}"], "R [A=1000, B=2000;C=0 D=3000]", {"A": 1, "B": 2, "D": 3}),
    ],
)
def test_ranges(pattern, line, distances_m):
    report, damaged = parse(line, *pattern)
    assert (lengths(report.ranges), damaged) == (distances_m, 0)


def test_every_other_field():
    pattern = "{time_ms} {tag} #{seq} {anchor} {range_m} {rx_power}/{fp_power} {x_cm} {y_cm} {z_cm}"
    report, _ = parse("1500 T1 #7 A 2.5 -80/-83.5 100 -200 50", pattern)
    assert (report.uptime_ns, report.tag, report.counter, report.position_m) == (1_500_000_000, "T1", 7, (1, -2, 0.5))
    assert report.ranges == (Range("A", 2.5, None, -80, -83.5),)


@pytest.mark.parametrize("line", ["1 A=1 A=2", "1 A=1x", "1 A=", "nan A=1", "1e99 A=1", "A=1"])
def test_a_line_that_does_not_fit_is_counted(line):
    assert parse(line, "{time_s} {ranges}", "{anchor}={range_m}") == (None, 1)


def test_no_pattern_can_make_matching_slow():
    assert parse("a" * 4000, "{_}a" * 200 + "{range_m:A}!") == (None, 1)


@pytest.mark.parametrize(
    ("pattern", "words"),
    [
        (["{anchor} {range}"], "needs its unit: {range_m}"),
        (["{ancor} {range_m}"], "did you mean 'anchor'"),
        (["{anchor}{range_m}"], "two fields touch"),
        (["{range_m}"], "each range needs an {anchor}"),
        (["{tag}"], "no field for a range"),
        (["{x_m} {y_m}"], "needs all of"),
        (["{ranges}"], "give both"),
        (["{ranges}", "{tag} {range_m:A}"], "'each' takes"),
    ],
)
def test_a_pattern_that_cannot_work_is_refused_with_its_key(pattern, words):
    with pytest.raises(InputError, match=r"radio\.pattern") as refusal:
        described(*pattern)
    assert words in str(refusal.value)


@pytest.mark.parametrize(
    "pattern", [["{time_us},{anchor},{range_cm}"], ["{tag} {seq}: {ranges}", "{anchor}={range_m}"]]
)
def test_the_emulation_prints_what_the_pattern_reads(pattern):
    [radio], epoch = described(*pattern), round_of("mauwb")
    lines = radio.emulation({}).hear(epoch).decode().splitlines()
    assert tuple(each for line in lines for each in parse(line, *pattern)[0].ranges) == epoch.ranges


def test_the_stored_sample_opens_and_is_written_whole(tmp_path):
    site = load_site(FORMATS / "site-radio-v1.yaml")
    assert site.radio == Kit("pattern", 57_600, 0.25, "{tag}: {ranges}", "{anchor}={range_mm}")
    write_site(site, tmp_path / "site.yaml")
    assert load_site(tmp_path / "site.yaml") == site
