"""Rows depend on no later measurement, and late measurements leave no trace."""

import os
import subprocess
import sys

import numpy as np
import pytest

from support.runs import Simulated, numbers
from uwbloc.measurements import NS_PER_S
from uwbloc.recordings.opening import open_recording
from uwbloc.tracking.offline import offline_tracker
from uwbloc.tracking.reordering import DUPLICATE, LATE
from uwbloc.tracking.tracker import Tracker


@pytest.fixture(scope="module")
def run():
    return Simulated(8, imu={"rate": 200}, odometry={})


def final(tracker, stream):
    list(tracker.run(stream))
    return numbers([tracker.estimate("body")])


@pytest.mark.parametrize("name", ["isas-walk1", "labyrinth", "tiers-2tag-rotation"])
def test_cutting_a_recording_short_changes_no_earlier_row(shared, name):
    recording = open_recording(shared / "recordings" / name)
    stream = list(recording.measurements())
    stream = stream[: len(stream) // 2]
    whole, cut = (numbers(offline_tracker(recording.site).run(each)) for each in (stream, stream[: len(stream) // 2]))
    assert len(cut) > 50
    np.testing.assert_array_equal(cut[:-1], whole[: len(cut) - 1])


@pytest.mark.long_run
@pytest.mark.parametrize("seed", range(3))
def test_measurements_up_to_half_a_second_late_leave_the_same_state(run, seed):
    dice = np.random.default_rng(seed)
    late = sorted(run.measurements, key=lambda each: each.stamp_ns + (dice.random() < 0.1) * dice.uniform(0, 0.5e9))
    tracker = Tracker(run.site)
    np.testing.assert_array_equal(final(tracker, late), final(offline_tracker(run.site), run.measurements))
    assert not tracker.problems.counts


def test_a_duplicate_and_one_that_is_too_late_are_counted_and_change_nothing(run):
    old = next(each for each in run.measurements if each.stamp_ns > 6 * NS_PER_S)
    tracker = Tracker(run.site)
    state = final(tracker, [*run.measurements, run.measurements[-3], old])
    np.testing.assert_array_equal(state, final(Tracker(run.site), run.measurements))
    assert tracker.problems.counts == {DUPLICATE: 1, LATE: 1}


def test_asking_for_an_estimate_changes_nothing(run):
    tracker, estimates = Tracker(run.site), []
    for index, measurement in enumerate(run.measurements):
        estimates += tracker.update(measurement)
        if index % 50 == 0:
            tracker.estimate("body", measurement.stamp_ns + NS_PER_S)
    np.testing.assert_array_equal(numbers(estimates + tracker.flush()), numbers(run.track()))


def test_the_rate_is_capped(run):
    assert np.diff([each.stamp_ns for each in run.track()]).min() == NS_PER_S // 50


@pytest.mark.parametrize("options", [[], ["--smooth"], ["--estimator", "ekf-pv"]])
def test_compiled_kernels_give_what_plain_numpy_gives(tmp_path, options):
    pytest.importorskip("numba")
    command = [sys.executable, "-m", "uwbloc"]
    subprocess.run([*command, "simulate", "demo", "--duration", "8", "-o", tmp_path / "run"], check=True)
    tracks = []
    for switch in "01":
        path, environment = tmp_path / f"{switch}.csv", os.environ | {"NUMBA_DISABLE_JIT": switch}
        subprocess.run([*command, "track", tmp_path / "run", *options, "-o", path], env=environment, check=True)
        tracks.append(np.genfromtxt(path, delimiter=",", skip_header=1))
    assert len(tracks[0]) > 70
    np.testing.assert_allclose(*tracks, atol=1e-5, rtol=1e-5)
