"""Dates and times of day."""

import pytest

from uwbloc.tables.dates import Calendar

MAY_13_NS = 1_715_594_400_250_000_000  # 2024-05-13 10:00:00.25 UTC


def stamps_ns(*cells):
    calendar = Calendar(lambda: cells)
    return [calendar.stamp_ns(cell) for cell in cells]


@pytest.mark.parametrize(
    "cell",
    [
        "2024-05-13 10:00:00.250",
        "2024-05-13T10:00:00.25Z",
        "2024-05-13T12:30:00,25+02:30",
        "2024-05-13 05:00:00.25 -0500",
        "2024/05/13 10:00:00:250",
        "20240513_10:00:00.25",
        "13.05.2024 10:00:00,25",
        "13/05/24 10:00:00.25",
        "5/13/2024 10:00:00.25 AM",
        "13-May-2024 10:00:00.25",
        "May 13, 2024 10:00:00.25 UTC",
    ],
)
def test_each_spelling_is_the_same_instant(cell):
    assert stamps_ns(cell) == [MAY_13_NS]


@pytest.mark.parametrize(
    ("before", "after"),
    [
        ("23:59:59.5", "00:00:00.5"),
        ("11:59:59.5 PM", "12:00:00.5 AM"),
        ("11:59:59.5 am", "12:00:00.5 pm"),
        ("59:59.5", "00:00.5"),
        ("01/02/2024 23:59:59.5", "02/02/2024 00:00:00.5"),
        ("01/02/2024 23:59:59.5", "01/03/2024 00:00:00.5"),
    ],
)
def test_a_second_stays_a_second_when_the_clock_turns_over(before, after):
    first_ns, second_ns, third_ns = stamps_ns(before, after, before)
    assert (second_ns - first_ns, third_ns) == (10**9, first_ns)


@pytest.mark.parametrize("cell", ["2024-02-30 10:00:00", "10:00", "25:00:00", "2024-05-13", "13:00:00 pm"])
def test_what_is_no_instant_is_refused(cell):
    with pytest.raises(ValueError, match="date"):
        stamps_ns(cell)
