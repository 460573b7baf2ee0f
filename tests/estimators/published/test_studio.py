"""`ekf-p` and `ekf-pv`, and what they share with `particle`: the start, the triangle rule and the mean of the tags."""

import copy
import itertools
import math

import numpy as np
import pytest
from scipy.linalg import block_diag

from support.filterpy_ekf import FilterPyEkf
from support.hall import ANCHORS, SHOULDERS, after, epoch, estimator, hall
from uwbloc.estimates import Status
from uwbloc.estimators.published.studio import equations
from uwbloc.estimators.published.studio.ekf import START_STD_M, START_STD_MPS
from uwbloc.estimators.published.studio.triangle import TriangleRule
from uwbloc.measurements import NS_PER_S, Range, RangeEpoch
from uwbloc.models.rotations import yaw_of
from uwbloc.recordings.opening import open_recording
from uwbloc.site.model import Radio
from uwbloc.tracking.tracker import Tracker

EKFS = ("ekf-p", "ekf-pv")
ALL = (*EKFS, "particle")
SPOT = np.array((3.0, 2.0, 1.5))
CEILING = {"A": (0, 0, 3), "B": (8, 0, 3), "C": (8, 6, 3), "D": (0, 6, 3)}
TIMES = np.arange(30) / 10
START_COVARIANCE = np.diag(np.repeat((START_STD_M**2, START_STD_MPS**2), 3))


def shoulders(time_s, position=SPOT, lag_s=0.0, errors=None):
    """An epoch of each tag of a person who faces +x. `errors` are the right tag's."""
    return [
        epoch(time_s, position + SHOULDERS["L"], "L"),
        epoch(time_s + lag_s, position + SHOULDERS["R"], "R", errors=errors),
    ]


def test_ekf_pv_agrees_with_filterpy_on_a_real_recording(shared):
    recording = open_recording(shared / "recordings/isas-walk1")
    anchors = {name: anchor.position_m for name, anchor in recording.site.anchors.items()}
    epochs = [each for each in recording.measurements() if isinstance(each, RangeEpoch)]
    ours = estimator("ekf-pv", hall(anchors, tags={epochs[0].tag: (0, 0, 0)}))
    start = after(ours, epochs[:5])
    theirs = FilterPyEkf([*start.position_m, 0, 0, 0], START_COVARIANCE)
    found, expected = [], []
    for before, each in itertools.pairwise(epochs[4:]):
        names, distances = zip(*(one[:2] for one in each.ranges), strict=True)
        step_s = (each.stamp_ns - before.stamp_ns) / NS_PER_S
        state = theirs.step(step_s, np.array([anchors[name] for name in names]), np.array(distances))
        expected.append([*state, *theirs.ekf.P[:3, :3].flat, *theirs.ekf.P[3:, 3:].flat])
        found.append(np.concatenate([part.ravel() for part in after(ours, [each])[2:6]]))
    assert len(found) > 800
    np.testing.assert_allclose(found, expected, rtol=0, atol=1e-9)


@pytest.mark.parametrize("name", EKFS)
def test_a_filter_for_each_tag_is_the_papers_joint_filter(name):
    """Eqs. 3 to 9 on the state of eq. 22 or 25, with each tag hearing anchors of its own."""
    dice, ours = np.random.default_rng(0), estimator(name, hall(tags=SHOULDERS), triangle_rule=False)
    after(ours, [each for time_s in TIMES[:5] for each in shoulders(time_s)])
    if name == "ekf-p":
        size, transition, noise = 3, np.eye(3), (0.1 * 4.0) ** 2 * np.eye(3)
    else:
        gain = np.kron([[0.1**2 / 2], [0.1]], np.eye(3))
        size, transition, noise = 6, np.kron([[1, 0.1], [0, 1]], np.eye(3)), 3.0**2 * gain @ gain.T
    x = np.concatenate([np.append(SPOT + mount, np.zeros(3))[:size] for mount in SHOULDERS.values()])
    p, f, q = (block_diag(each, each) for each in (START_COVARIANCE[:size, :size], transition, noise))
    for time_s in TIMES[5:]:
        x, p = f @ x, f @ p @ f.T + q
        rows, residuals = [], []
        for index, (tag, mount) in enumerate(SHOULDERS.items()):
            heard = {
                str(each): ANCHORS[each] for each in dice.choice(list(ANCHORS), dice.integers(1, 9), replace=False)
            }
            errors = {each: dice.normal(0, 0.1) for each in heard}
            measured = epoch(time_s, SPOT + mount + (time_s / 2, 0, 0), tag, heard, errors)
            ours.update(measured)
            rays = x[index * size :][:3] - np.array(list(heard.values()))
            lengths = np.linalg.norm(rays, axis=1)
            rows.append(np.pad(rays / lengths[:, None], ((0, 0), (0, size - 3))))
            residuals += list([each.distance_m for each in measured.ranges] - lengths)
        h = block_diag(*rows)
        k = p @ h.T @ np.linalg.inv(h @ p @ h.T + 0.1**2 * np.eye(len(h)))
        x, p = x + k @ residuals, (np.eye(len(x)) - k @ h) @ p
        np.testing.assert_allclose(ours.estimate().position_m, (x[:3] + x[size:][:3]) / 2, rtol=0, atol=1e-9)


def test_the_step_is_the_same_compiled_or_not():
    def result(step):
        state, covariance = np.append(SPOT, (1.0, 0.0, 0.0)), START_COVARIANCE.copy()
        anchors = np.array(list(ANCHORS.values()), float)
        step(state, covariance, 0.1, np.ones((2, 3)), anchors, np.linspace(4, 6, 8), np.full(8, 0.1))
        return np.vstack((state, covariance))

    plain = getattr(equations.step, "py_func", equations.step)
    np.testing.assert_allclose(result(plain), result(equations.step), rtol=0, atol=1e-12)


def test_ekf_pv_is_consistent_when_its_model_holds():
    dice, squares = np.random.default_rng(1), []
    for _ in range(60):
        ours, position, velocity = estimator("ekf-pv", acceleration_std=0.5), SPOT, np.zeros(3)
        for time_s in TIMES:
            gained = dice.normal(0, 0.5 * 0.1, 3)
            position, velocity = position + 0.1 * (velocity + gained / 2), velocity + gained
            ours.update(epoch(time_s, position, errors=dict(zip(ANCHORS, dice.normal(0, 0.1, 8), strict=True))))
        found = ours.estimate()
        squares.append(
            (found.position_m - position) @ np.linalg.solve(found.position_covariance, found.position_m - position)
        )
    assert 2.3 < np.mean(squares) < 3.8  # 3, within the 99% bounds of 60 runs


def test_ekf_pv_is_exact_at_constant_velocity_and_predicts():
    ours, velocity = estimator("ekf-pv"), np.array((0.8, 0.3, 0.0))
    found = after(ours, (epoch(time_s, SPOT + velocity * time_s) for time_s in np.arange(51) / 10))
    assert found.velocity_mps == pytest.approx(velocity, abs=1e-5)
    ahead = ours.estimate(6 * NS_PER_S)
    assert ahead.position_m == pytest.approx(SPOT + 6 * velocity, abs=1e-4)
    assert (found.status, ahead.status) == (Status.TRACKING, Status.COASTING)
    assert np.trace(ahead.position_covariance) > 100 * np.trace(found.position_covariance)


@pytest.mark.parametrize("name", EKFS)
def test_the_start_takes_the_smallest_of_five_ranges(name):
    """Each anchor is right in only one of the five epochs."""
    errors = [{each: 2.0 * (number % 5 != turn) for number, each in enumerate(ANCHORS)} for turn in range(5)]
    found = after(estimator(name), (epoch(turn / 10, SPOT, errors=errors[turn]) for turn in range(5)))
    assert found.position_m == pytest.approx(SPOT)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(
    "anchors", [{"A": (0, 0, 3), "B": (8, 0, 3)}, {each: (i, i, 3) for i, each in enumerate("ABCD")}]
)
def test_no_estimate_from_two_anchors_or_a_line_of_them(name, anchors):
    assert after(estimator(name, hall(anchors)), (epoch(time_s, SPOT, anchors=anchors) for time_s in TIMES)) is None


@pytest.mark.parametrize(("side", "z"), [({}, 1.5), ({"side": "above"}, 4.5)])
def test_flat_anchors_give_the_side_of_the_site_file_and_a_note(side, z):
    found = after(estimator("ekf-pv", hall(CEILING, side)), (epoch(time_s, SPOT, anchors=CEILING) for time_s in TIMES))
    assert found.position_m == pytest.approx((3, 2, z))
    assert "flat" in found.notes[0]


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize(("body", "settings"), [({"height": 1.0}, {}), ({"height": 7.0}, {"height": 1.0})])
def test_a_known_height_tracks_in_2d_with_three_anchors(name, body, settings):
    three = dict(list(CEILING.items())[:3])
    ours = estimator(name, hall(three, tags={"T": (0, 0, 0.5)}, **body), **settings)
    found = after(ours, (epoch(time_s, SPOT, anchors=three) for time_s in TIMES))
    assert found.position_m[:2] == pytest.approx(SPOT[:2], abs=0.05 if name == "particle" else 1e-9)
    assert found.position_m[2] == 1.0
    assert 0 < ours.estimate(5 * NS_PER_S).position_covariance[2, 2] < 0.1**2


@pytest.mark.parametrize("name", EKFS)
def test_one_range_at_a_time(name):
    turns = list(ANCHORS.items()) * 10
    epochs = (epoch(turn / 50, SPOT, anchors=dict([each])) for turn, each in enumerate(turns))
    assert after(estimator(name), epochs).position_m == pytest.approx(SPOT)


@pytest.mark.parametrize("name", ALL)
def test_after_a_long_silence_it_starts_again(name):
    epochs = [*(epoch(time_s, SPOT) for time_s in TIMES), epoch(10, (7, 5, 1))]
    assert after(estimator(name), epochs).position_m == pytest.approx((7, 5, 1))


def test_the_triangle_rule_cuts_to_the_smaller_range_plus_the_spacing():
    tags = {"L": Radio((0, 0.2, 0)), "R": Radio((0, -0.2, 0)), "N": Radio((0, 0.3, 0))}
    rule = TriangleRule(tags, window_s=0.1)
    left = RangeEpoch(0, "L", (Range("A", 5.0), Range("B", 5.0), Range("C", 8.0)))
    right = RangeEpoch(0, "R", (Range("A", 7.0), Range("B", 5.3), Range("C", 6.0), Range("D", 9.0)))
    nape = RangeEpoch(NS_PER_S // 20, "N", (Range("A", 6.0),))
    late = RangeEpoch(NS_PER_S // 5, "N", (Range("B", 6.0),))
    for each in (left, right, nape, late):
        rule.note(each)
    assert rule.cut(left, 0.0) == pytest.approx((5.0, 5.0, 6.4))
    assert rule.cut(right, 0.0) == pytest.approx((5.4, 5.3, 6.0, 9.0))
    assert rule.cut(nape, 2.0) == pytest.approx((5.0 + 0.1 + 2.0 * 0.05,))
    assert rule.cut(late, 0.0) == (6.0,)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("lag_s", [-0.03, 0.0, 0.03])
def test_a_reflection_is_cut_whichever_tag_reports_first(name, lag_s):
    def error(**settings):
        epochs = sorted(each for time_s in TIMES for each in shoulders(1 + time_s, lag_s=lag_s, errors={"A0": 3.0}))
        return math.dist(after(estimator(name, hall(tags=SHOULDERS), **settings), epochs).position_m, SPOT)

    assert error() < 0.35 < 0.5 < error(triangle_rule=False)
    assert (error(pair_window=0.01) > 0.5) == bool(lag_s)


@pytest.mark.parametrize("count", [2, 3, 8])
def test_the_mean_of_any_number_of_tags_is_moved_to_the_origin(count):
    mounts = {
        f"T{i}": (0.5 + 0.4 * math.cos(i * math.tau / count), 0.4 * math.sin(i * math.tau / count), 0.1 * i)
        for i in range(count)
    }
    places = {tag: SPOT + np.array((-y, x, z)) for tag, (x, y, z) in mounts.items()}  # a quarter turn
    epochs = (epoch(time_s, place, tag) for time_s in TIMES[:10] for tag, place in places.items())
    found = after(estimator("ekf-pv", hall(tags=mounts)), epochs)
    assert found.position_m == pytest.approx(SPOT)
    assert yaw_of(found.orientation) == pytest.approx(math.pi / 2)


@pytest.mark.parametrize("name", EKFS)
def test_a_tag_that_drops_out_does_not_hold_the_body_back(name):
    ours = estimator(name, hall(tags=SHOULDERS))
    after(ours, [each for time_s in TIMES for each in shoulders(time_s)])
    found = after(ours, (shoulders(3 + time_s, SPOT + np.array((time_s, 0, 0)))[0] for time_s in TIMES))
    assert found.position_m == pytest.approx((5.9, 2.2, 1.5), abs=0.02)
    assert (found.status, found.orientation) == (Status.TRACKING, None)
    assert found.position_covariance[1, 1] > 0.2**2 / 2  # it could be on any side of the tag that is left


def test_slow_tags_that_take_turns_both_count():
    epochs = (each for time_s in range(6) for each in shoulders(time_s, lag_s=0.5))
    assert after(estimator("ekf-pv", hall(tags=SHOULDERS)), epochs).position_m == pytest.approx(SPOT)


def noisy_pairs():
    dice = np.random.default_rng(2)
    errors = ({name: dice.exponential(0.4) for name in ANCHORS} for _ in TIMES)
    return [each for time_s in TIMES for each in shoulders(time_s, lag_s=0.02, errors=next(errors))]


@pytest.mark.parametrize("name", ALL)
def test_a_copy_is_a_twin_and_an_estimate_changes_nothing(name):
    ours, epochs = estimator(name, hall(tags=SHOULDERS), path_determination=True), noisy_pairs()
    after(ours, epochs[:31]).position_m[:] = 99
    twin = copy.deepcopy(ours)
    ours.estimate(9 * NS_PER_S)
    expected = after(ours, epochs[31:]).position_m
    assert after(twin, epochs[31:]).position_m.tolist() == expected.tolist()


@pytest.mark.parametrize("name", ALL)
def test_a_late_epoch_is_worked_in(name):
    def last(epochs):
        return list(Tracker(hall(tags=SHOULDERS), name).run(epochs))[-1].position_m.tolist()

    epochs = noisy_pairs()
    assert last([*epochs[:51], *epochs[52:57], epochs[51], *epochs[57:]]) == last(epochs)
    assert last([*epochs[:51], *epochs[52:]]) != last(epochs)


@pytest.mark.parametrize("name", ALL)
@pytest.mark.parametrize("range_std", [1e-4, 100])
@pytest.mark.parametrize("process", [0, 1000])
def test_the_ends_of_the_settings_stay_finite(name, range_std, process):
    key = "velocity_std" if name == "ekf-p" else "acceleration_std"
    ours = estimator(name, hall(tags=SHOULDERS), range_std=range_std, **{key: process})
    found = after(ours, (each._replace(stamp_ns=each.stamp_ns * 20) for each in noisy_pairs()))
    assert all(np.isfinite(part).all() for part in found[2:6])
    assert (np.diag(found.position_covariance) >= 0).all()
