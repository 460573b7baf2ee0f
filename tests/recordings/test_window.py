"""Naming a stretch of time."""

import time
from datetime import datetime

import pytest

from uwbloc.errors import InputError
from uwbloc.measurements import NS_PER_S, AnchorReport, PositionFix
from uwbloc.recordings.base import MemoryRecording
from uwbloc.recordings.window import ALWAYS, Window, Windowed, window_of
from uwbloc.site.model import Site


def utc(text):
    return round(datetime.fromisoformat(f"2026-03-{text}+00:00").timestamp()) * NS_PER_S


NIGHT = Window(utc("27 12:00"), utc("29 06:00"))  # in Central Europe, the clocks go forward at 01:00 UTC on the 29th


@pytest.fixture(autouse=True)
def _in_central_europe(monkeypatch):
    with monkeypatch.context() as patch:
        patch.setenv("TZ", "CET-1CEST,M3.5.0,M10.5.0/3")
        time.tzset()
        yield
    time.tzset()


@pytest.mark.parametrize(
    ("since", "until", "start", "end"),
    [
        ("22:00", None, "28 21:00", None),
        ("22:00", "6:30", "28 21:00", "29 04:30"),
        ("07:15:30", None, "29 05:15:30", None),
        (None, "22:00", None, "28 21:00"),
        ("2026-03-27 22:00", "23:00", "27 21:00", "27 22:00"),
        ("2026-03-28T22:00:00Z", None, "28 22:00", None),
        ("8h", "30 min", "28 22:00", "29 05:30"),
        ("90", None, "27 12:01:30", None),
    ],
)
def test_the_forms_of_a_time(since, until, start, end):
    expected = Window(utc(start) if start else ALWAYS.start_ns, utc(end) if end else ALWAYS.end_ns)
    assert window_of(since, until, NIGHT) == expected


@pytest.mark.parametrize(
    ("since", "until", "cause"),
    [
        ("25:00", None, "expected 22:00"),
        ("last night", None, "expected 22:00"),
        ("1h", "2h", "is not after"),
        ("2026-04-01", None, "only from 2026-03-27 13:00:00 CET to 2026-03-29 08:00:00 CEST"),
    ],
)
def test_a_bad_time_is_explained(since, until, cause):
    with pytest.raises(InputError, match=cause):
        window_of(since, until, NIGHT)


def test_an_anchor_that_was_reported_before_the_window_is_known_in_it():
    report, fixes = AnchorReport(0, "A", (1, 2, 3)), [PositionFix(n, "T", (1, 1, 1)) for n in range(1, 6)]
    part = Windowed(MemoryRecording(Site(), [report, *fixes]), Window(2, 4))
    assert list(part.measurements()) == [report._replace(stamp_ns=2), *fixes[1:4]]
