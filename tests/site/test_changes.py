"""The list of what an edit has changed."""

from support.hall import ANCHORS, hall
from uwbloc.site.changes import changes_between

SQUARE = [[0, 0], [1, 0], [1, 1], [0, 1]]


def test_each_change_is_named_in_the_files_own_words():
    old = hall(site={"zones": {"dock": SQUARE, "gate": SQUARE}}, height=0.5)
    anchors = {**ANCHORS, "A1": (8, 0.5, 3), "A2": {"position": ANCHORS["A2"], "offset": 0.1}, "new": (1, 1, 3)}
    del anchors["A7"]
    site = {"zones": {"dock": [*SQUARE, [-1, 0.5]]}, "calibration": {"scale": 1.01}}
    assert changes_between(old, old) == []
    assert changes_between(old, hall(anchors, site, tags={"T": (0, 0, 0), "U": (1, 0, 0)})) == [
        "anchor A1 moved by 0.500 m",
        "anchor A2 offset changed from the default to 0.1",
        "anchor A7 removed",
        "anchor new added",
        "body body height changed from 0.5 to the default",
        "body body tag U added",
        "zone dock outline changed",
        "zone gate removed",
        "calibration scale changed from the default to 1.01",
    ]
