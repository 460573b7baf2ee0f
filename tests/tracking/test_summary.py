from support.hall import hall
from support.tracks import estimate
from uwbloc.tracking.summary import Summary
from uwbloc.tracking.tracker import Tracker

SWAPPED = "anchors A2 and A3 may be swapped"


def test_a_lasting_note_is_not_crowded_out_by_passing_ones():
    notes = [(f"anchor A1 reads {row} mm long", *[SWAPPED] * (2500 < row < 2600)) for row in range(5000)]
    summary = Summary()
    list(summary.watch(estimate(row, (0, 0, 0), body="body", notes=each) for row, each in enumerate(notes)))
    lines = summary.lines(Tracker(hall()))
    assert (lines[1], len(lines)) == (f"note: {SWAPPED}", 22)
    assert lines[-1].startswith("and more notes")
