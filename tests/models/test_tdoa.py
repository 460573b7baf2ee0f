import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uwbloc.measurements import Arrival, ArrivalEpoch, Tdoa
from uwbloc.measurements.kinds.tdoa import METRES_PER_TICK, TICKS_PER_WRAP, arrivals_to_tdoa
from uwbloc.models.tdoa import difference_matrix, predict_differences, pseudoranges

STAR = [Tdoa("a", "b", 1.0), Tdoa("a", "c", 3.0), Tdoa("a", "d", 4.0)]


def test_a_shared_reference_correlates_the_differences():
    names, matrix = difference_matrix(STAR)
    assert names == list("abcd")
    assert matrix @ matrix.T == pytest.approx(np.eye(3) + 1)


def test_difference_is_b_minus_a_and_its_jacobian_is_right():
    anchors = np.array([[0.0, 0, 0], [3, 4, 0], [0, 2, 1], [-1, 0, 2]])
    matrix = difference_matrix(STAR)[1]
    assert predict_differences(np.zeros(3), anchors, matrix)[0][0] == pytest.approx(5)
    tag = np.array([2.0, -1, 0.5])
    numerical = [
        (predict_differences(tag + step, anchors, matrix)[0] - predict_differences(tag - step, anchors, matrix)[0])
        / 2e-6
        for step in 1e-6 * np.eye(3)
    ]
    assert predict_differences(tag, anchors, matrix)[1] == pytest.approx(np.transpose(numerical), abs=1e-7)


@given(st.integers(-400, 400) | st.integers(0, TICKS_PER_WRAP), st.permutations([("a", 0), ("b", 100), ("c", 350)]))
def test_arrivals_give_the_same_differences_wherever_the_counter_wraps(start, delays):
    arrivals = tuple(Arrival(name, (start + delay) % TICKS_PER_WRAP) for name, delay in delays)
    differences = arrivals_to_tdoa(ArrivalEpoch(7, "tag", arrivals)).differences
    assert differences == (Tdoa("a", "b", 100 * METRES_PER_TICK), Tdoa("a", "c", 350 * METRES_PER_TICK))


@pytest.mark.parametrize("arrivals", [(), (Arrival("a", 5),)])
def test_under_two_arrivals_give_no_difference(arrivals):
    assert arrivals_to_tdoa(ArrivalEpoch(0, "tag", arrivals)).differences == ()


def test_a_ring_gives_the_pseudoranges_of_a_star():
    ring = [Tdoa("c", "d", 1.0), Tdoa("a", "b", 1.0), Tdoa("b", "c", 2.0), Tdoa("d", "a", -4.0)]
    assert pseudoranges(ring) == [pytest.approx({"a": -2, "b": -1, "c": 1, "d": 2})]
    assert pseudoranges(STAR) == [pytest.approx({"a": -2, "b": -1, "c": 1, "d": 2})]


def test_anchors_that_no_difference_joins_stay_apart():
    groups = pseudoranges([Tdoa("a", "b", 2.0), Tdoa("c", "d", 4.0)])
    assert groups == [pytest.approx({"a": -1, "b": 1}), pytest.approx({"c": -2, "d": 2})]
