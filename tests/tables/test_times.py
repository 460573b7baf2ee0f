"""Times that are not in seconds, and slow recordings that are."""

import random

import pytest

from uwbloc.errors import InputError, Problems
from uwbloc.measurements.kinds import TABLES
from uwbloc.outputs.track_reader import read_track
from uwbloc.tables import read_rows


def notes_on(tmp_path, times, *, header="time", stagger=0, shuffled=False):
    rows = [f"{time + stagger * link},T,A{link},3.5" for time in times for link in range(4)]
    if shuffled:
        random.Random(0).shuffle(rows)
    (path := tmp_path / "ranges.csv").write_text("\n".join((f"{header},tag,anchor,range", *rows)))
    problems = Problems()
    assert len(list(read_rows(path, TABLES["ranges"].columns, problems))) == len(rows)
    return " ".join(problems.notes)


def every(step, count=100, start=0):
    return [start + step * number for number in range(count)]


@pytest.mark.parametrize(
    ("times", "unit"),
    [
        (every(100, count=12), "milliseconds"),
        (every(100, start=86_400_000), "milliseconds"),
        (every(10_000), "milliseconds or microseconds"),
        (every(10**5), "microseconds"),
        (every(10**5, start=1_700_000_000), "microseconds"),
        (every(10**8), "nanoseconds"),
        (every(10**9), "nanoseconds"),
    ],
)
def test_an_interval_that_no_radio_has_is_refused_with_its_unit(tmp_path, times, unit):
    with pytest.raises(InputError, match=f"ranges.csv: 'time' seems to be in {unit}: "):
        notes_on(tmp_path, times)


def test_a_radio_that_sends_one_value_at_a_time_is_judged_by_each_link(tmp_path):
    with pytest.raises(InputError, match="in milliseconds: as seconds, its rows repeat each 100 s"):
        notes_on(tmp_path, every(100), stagger=1)


@pytest.mark.parametrize("times", [every(5), every(10), every(60.2), every(300, count=8)])
def test_an_interval_that_may_be_real_is_read_with_a_note(tmp_path, times):
    assert "ranges.csv: 'time' may be in milliseconds" in notes_on(tmp_path, times)


@pytest.mark.parametrize(
    ("times", "how"),
    [
        (every(1), {}),
        (every(10, start=1_700_000_000), {}),
        (every(300, start=1_700_000_000), {}),
        (every(300), {"header": "Time (s)"}),
        (every(0.1) + every(0.1, start=10**6), {}),
        (every(1, count=20_000), {"shuffled": True}),
    ],
)
def test_seconds_are_read_without_a_word(tmp_path, times, how):
    assert not notes_on(tmp_path, times, **how)


@pytest.mark.parametrize("name", [*TABLES, "track"])
def test_every_table_is_checked(tmp_path, name):
    columns = TABLES.get(name, TABLES["truth"]).columns
    names = [column.name for column in columns if column.required]
    rows = (f"{time}" + ",1" * (len(names) - 1) for time in every(100))
    (path := tmp_path / "table.csv").write_text("\n".join((",".join(names), *rows)))
    with pytest.raises(InputError, match="seems to be in milliseconds"):
        list(read_track(path, Problems(), "") if name == "track" else read_rows(path, columns))
