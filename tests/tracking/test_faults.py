"""Faults, put into real recordings."""

import itertools
import math
import pickle

import numpy as np
import pytest

from scoring import rms, run_of
from support.runs import Simulated, during, lengthened, without
from uwbloc.estimates import Status
from uwbloc.estimators.fusion.sensors.imu import IN_DEGREES, IN_G
from uwbloc.measurements import GRAVITY_MPS2, NS_PER_S, ImuSample, RangeEpoch
from uwbloc.tracking.anchor_health import MOVED, OBSTRUCTED, SILENT
from uwbloc.tracking.offline import offline_tracker

EIGHT_ANCHORS = ["starloc-2tag-a", "util-twr", "cuhksz-3tag-fast"]


class Real:
    """A recording, on a clock that starts with its radio."""

    def __init__(self, shared, name):
        self.run = run_of(shared / "recordings" / name)
        self.stream, self.start_s = self.run.measurements, self.run.radio_s[0]
        self.normal = self.track(self.stream)

    def track(self, stream):
        self.tracker = offline_tracker(self.run.site)
        return list(self.tracker.run(stream))

    def during(self, items, start_s, end_s=math.inf):
        return during(items, self.start_s + start_s, self.start_s + end_s)

    def rms_m(self, estimates, start_s=5, end_s=math.inf):
        estimates = self.during(estimates, start_s, end_s)
        truth_m = self.run.truth_at(np.array([each.stamp_ns for each in estimates]) / NS_PER_S)
        return rms(np.linalg.norm(([each.position_m for each in estimates] - truth_m)[:, self.run.axes], axis=1))


@pytest.fixture(scope="module", params=EIGHT_ANCHORS)
def real(request, shared):
    return Real(shared, request.param)


@pytest.mark.parametrize("name", ["isas-walk1", "starloc-2tag-a", "starloc-decawave-a", "tiers-2tag-rotation"])
def test_ten_seconds_with_no_radio(shared, name):
    real = Real(shared, name)
    estimates = real.track(without(real.stream, RangeEpoch, real.start_s + 20, real.start_s + 30))
    silent = real.during(estimates, 20.75, 30)
    assert silent[0].stamp_ns / NS_PER_S < real.start_s + 21
    assert {each.status for each in silent} == {Status.COASTING}
    assert np.trace(silent[-1].position_covariance) > 2 * np.trace(silent[0].position_covariance)
    assert {each.status for each in real.during(estimates, 32, 35)} == {Status.TRACKING}
    assert real.rms_m(estimates, 32, 35) < 1.5 * max(real.rms_m(real.normal), real.rms_m(real.normal, 32, 35))


@pytest.mark.parametrize("silence_s", [0.2, 4])
def test_a_body_that_is_carried_5_m_is_found_within_3_s(shared, silence_s):
    """The recording is cut, and goes on from where the body was that far away."""
    real = Real(shared, "starloc-decawave-a")
    times_s = np.arange(8, 60, 0.1)
    places_m = real.run.truth_at(real.start_s + times_s)
    pairs = itertools.combinations(range(len(times_s)), 2)
    off_s, on_s = times_s[list(next(p for p in pairs if math.dist(places_m[p[0]], places_m[p[1]]) > 5))]
    shift_ns = round((on_s - off_s - silence_s) * NS_PER_S)
    before = [each._replace(stamp_ns=each.stamp_ns + shift_ns) for each in real.during(real.stream, 0, off_s)]
    estimates = real.track(before + real.during(real.stream, on_s))
    assert real.rms_m(estimates, on_s + 3, on_s + 6) < 0.2


def test_an_anchor_that_is_moved_1_m_is_named_and_does_little_harm(real):
    name, anchor = list(real.run.site.anchors.items())[2]

    def excess_m(time_s, heard):
        if heard != name or time_s < real.start_s + 15:
            return 0.0
        [body_m] = real.run.truth_at(np.array([time_s]))
        return math.dist(np.add(anchor.position_m, (0.8, 0.6, 0)), body_m) - math.dist(anchor.position_m, body_m)

    assert real.rms_m(real.track(lengthened(real.stream, excess_m))) < 1.5 * real.rms_m(real.normal)
    assert real.tracker.suspect_anchors() in ({name: MOVED}, {name: OBSTRUCTED})


def test_an_anchor_that_dies_is_named_and_does_little_harm(real):
    name, death_ns = list(real.run.site.anchors)[2], (real.start_s + 15) * NS_PER_S
    stream = [
        each._replace(ranges=tuple(r for r in each.ranges if r.anchor != name))
        if isinstance(each, RangeEpoch) and each.stamp_ns > death_ns
        else each
        for each in real.stream
    ]
    assert real.rms_m(real.track(stream)) < 1.5 * real.rms_m(real.normal)
    assert real.tracker.suspect_anchors() == {name: SILENT}


def test_a_fifth_of_the_ranges_far_too_long_do_little_harm(real):
    dice = np.random.default_rng(0)
    stream = lengthened(real.stream, lambda *_: dice.uniform(1, 30) * (dice.random() < 0.2))
    assert real.rms_m(real.track(stream)) < 1.5 * real.rms_m(real.normal)


@pytest.mark.parametrize(("force", "rate", "note"), [(1 / GRAVITY_MPS2, 1, IN_G), (1, 180 / math.pi, IN_DEGREES)])
def test_an_imu_in_other_units_is_named_and_left_out(shared, force, rate, note):
    real = Real(shared, "starloc-2tag-a")
    stream = [
        ImuSample(*each[:2], tuple(np.multiply(each[2], force)), tuple(np.multiply(each[3], rate)))
        if isinstance(each, ImuSample)
        else each
        for each in real.stream
    ]
    estimates = real.track(stream)
    assert note in estimates[-1].notes
    assert real.rms_m(estimates) < 2 * real.rms_m(real.track(without(real.stream, ImuSample)))


@pytest.mark.long_run
def test_a_simulated_day_ends_in_no_more_memory_and_with_a_positive_definite_covariance():
    pytest.importorskip("numba", reason="a day takes too long without it")
    run = Simulated(600, radio={"rate": 1 / 1.5, "link_bias": 0.03, "outliers": {"share": 0.02}}, path={"speed": 0.3})
    # Played forwards and backwards in turn, the ten minutes join up.
    laps = itertools.cycle(run.measurements + run.measurements[::-1])
    tracker, sizes = offline_tracker(run.site), []
    for hour in range(24):
        stamps_ns = range(3600 * hour * NS_PER_S, 3600 * (hour + 1) * NS_PER_S, 3 * NS_PER_S // 2)
        estimates = list(tracker.run(next(laps)._replace(stamp_ns=stamp_ns) for stamp_ns in stamps_ns))
        sizes.append(len(pickle.dumps(tracker)))
    assert max(sizes) < 1.02 * sizes[0]
    assert estimates[-1].status is Status.TRACKING
    assert np.linalg.eigvalsh(estimates[-1].position_covariance).min() > 0
    [belief] = tracker._tracks["body"].estimator.caught_up()._filter.states  # noqa: SLF001
    uncertain = np.diag(belief.covariance) > 0
    np.linalg.cholesky(belief.covariance[uncertain][:, uncertain])
