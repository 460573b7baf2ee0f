import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from uwbloc.measurements import Arrival, ArrivalEpoch, Tdoa
from uwbloc.measurements.kinds.tdoa import METRES_PER_TICK, TICKS_PER_WRAP, arrivals_to_tdoa
from uwbloc.models.tdoa import difference_matrix, pseudoranges

STAR = [Tdoa("a", "b", 1.0), Tdoa("a", "c", 3.0), Tdoa("a", "d", 4.0)]


def test_a_shared_reference_correlates_the_differences():
    names, matrix = difference_matrix(STAR)
    assert names == list("abcd")
    assert matrix @ matrix.T == pytest.approx(np.eye(3) + 1)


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
