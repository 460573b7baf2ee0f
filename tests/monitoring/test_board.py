import json
import math

import pytest

from uwbloc.measurements import NS_PER_S
from uwbloc.monitoring import documents, history
from uwbloc.monitoring.board import Board
from uwbloc.monitoring.figures import AnchorCondition as Anchor
from uwbloc.monitoring.figures import AnchorFigures, BodyFigures, Frame
from uwbloc.monitoring.figures import BodyCondition as Body
from uwbloc.monitoring.incidents import Incident, Incidents
from uwbloc.monitoring.incidents import IncidentKind as Kind
from uwbloc.monitoring.merging import merged_anchors
from uwbloc.monitoring.weakness import Weakness
from uwbloc.site.model import Site

STEP_NS = history.PERIOD_NS


def body(name="b", condition=Body.TRACKING, x_m=0.0, std_m=0.1):
    return BodyFigures(name, condition, (x_m, 0.0, 0.0), None, (std_m**2 / 2, 0.0, std_m**2 / 2))


def anchor(condition, name="A", **keys):
    return AnchorFigures(name, condition, (0.0, 0.0, 0.0), **keys)


def board_of(frames, *, is_live=False):
    board = Board("site", Site(), is_live=is_live)
    for frame in frames:
        board.post(frame)
    return board


def test_the_worst_come_first_and_nothing_is_nan():
    bodies = body("a"), body("b", Body.COASTING, math.nan), BodyFigures("c", Body.WAITING), body("d", Body.LOST)
    anchors = tuple(anchor(each, each.value, residual_m=math.inf) for each in reversed(Anchor))
    document = json.loads(json.dumps(documents.frame_document(Frame(0, bodies, anchors)), allow_nan=False))
    assert [each["name"] for each in document["bodies"]] == ["d", "b", "c", "a"]
    assert [each["name"] for each in document["anchors"]] == ["dead", "moved", "obstructed", "unheard", "healthy"]


def test_any_time_gives_the_frame_that_held_then():
    board = board_of(Frame(count * STEP_NS, (body(x_m=count),)) for count in range(5, 20))
    asked = {0: 5, 7 * STEP_NS - 1: 6, 7 * STEP_NS: 7, 99 * STEP_NS: 19, None: 19}
    assert {time: documents.state_document(board, time)["bodies"][0]["at"][0] for time in asked} == asked
    assert [each.bodies[0].position_m[0] for each in board.frames(9 * STEP_NS, 2 * STEP_NS)] == [7, 8, 9]


@pytest.mark.parametrize("is_live", [False, True])
def test_a_long_run_takes_bounded_memory(is_live):
    crowd = (BodyFigures("b", Body.WAITING),) * 300
    board = board_of((Frame(count * STEP_NS, crowd) for count in range(1, 5001)), is_live=is_live)
    assert 200 < len(board.frames(None, 10**15)) <= 500
    assert board.span_ns()[1] == 5000 * STEP_NS
    assert (board.span_ns()[0] == STEP_NS) is not is_live


def test_a_bag_that_loops_starts_a_new_past():
    board = board_of((Frame(time_s * NS_PER_S, (body(),)) for time_s in range(100, 110)), is_live=True)
    board.tell(Incident(105 * NS_PER_S, Kind.ANCHOR_DEAD, "A", None, ""))
    edition = board.edition
    board.post(Frame(100 * NS_PER_S))
    assert (board.span_ns(), board.incidents()) == ((100 * NS_PER_S,) * 2, [])
    assert board.edition != edition


def test_an_incident_that_two_trackers_tell_or_one_repeats_counts_once():
    incidents, lost = Incidents(), Incident(5, Kind.BODY_LOST, "A", None, "")
    kinds = Kind.ANCHOR_DEAD, Kind.ANCHOR_DEAD, Kind.ANCHOR_BACK, Kind.ANCHOR_BACK, Kind.ANCHOR_DEAD
    told = [lost, lost, *(Incident(stamp_ns, kind, "A", None, "") for stamp_ns, kind in enumerate(kinds))]
    assert [incidents.add(each) for each in told] == [True, False, True, False, True, False, True]
    assert [each.stamp_ns for each in incidents] == [5, 4, 2, 0]


@pytest.mark.parametrize(
    ("other", "condition"),
    [
        (anchor(Anchor.UNHEARD), Anchor.DEAD),
        (anchor(Anchor.HEALTHY, heard_ns=50 * NS_PER_S), Anchor.DEAD),
        (anchor(Anchor.HEALTHY, heard_ns=99 * NS_PER_S), Anchor.HEALTHY),
        (anchor(Anchor.MOVED, heard_ns=99 * NS_PER_S), Anchor.MOVED),
    ],
)
def test_an_anchor_is_dead_unless_another_tracker_hears_it(other, condition):
    assert merged_anchors([[anchor(Anchor.DEAD)], [other]], 100 * NS_PER_S)[0].condition is condition


def test_weak_places_are_marked_where_they_are_at_any_size_of_site():
    weakness = Weakness()
    for x_m in range(20_000):
        weakness.add([body(x_m=x_m, std_m=0.5 if x_m < 1000 else 0.1), body(condition=Body.LOST, x_m=-50)])
    weakness.add([body(condition=Body.COASTING, x_m=-20)])
    cells = {column * weakness.cell_m: cell for (_, column, _), cell in weakness.cells.items()}
    assert len(cells) <= 4000
    assert [cells[x_m].deviation_m for x_m in (0, 16_000)] == pytest.approx([0.5, 0.1])
    assert [cell.untracked_share for x_m, cell in cells.items() if x_m < 0] == [1]
